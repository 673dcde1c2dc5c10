"""Tells pieces from dust and slivers by their size."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from reseam.scans.scale.resolution import assumed_dpi
from reseam.scans.segment.card import SHEET_PIXELS
from reseam.scans.segment.regions import Region, components


@dataclass(frozen=True)
class SizeParams:
    """What counts as a piece. One that is as large as the others on its sheet does, whatever the dpi says."""

    speck_mm2: float = 2  # anything smaller is never looked at
    dust_mm2: float = 12  # anything smaller is dust,
    least_area: float = 0.45  # unless it has so many squares of the sheet's usual width
    thinnest_mm: float = 1.0  # narrower than any shredder cuts: a sliver, a fibre, or a line of scanner margin,
    least_width: float = 0.6  # unless it has so much of the usual width
    least_crumb: float = 0.05  # share of a small file that its only piece covers, however small that is


SIZES = SizeParams()


def assumed_per_mm(shape: tuple[int, ...]) -> float:
    """Pieces are found before the resolution is known."""
    return assumed_dpi(shape) / MM_PER_INCH


def solid_part(coverage: np.ndarray) -> np.ndarray:
    """The mask of the paper, without lines of a single pixel."""
    return cv2.morphologyEx((coverage >= 128).view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))


def regions_of(mask: np.ndarray) -> list[Region]:
    """All but the specks."""
    return components(mask, min(SIZES.speck_mm2 * assumed_per_mm(mask.shape) ** 2, SIZES.least_crumb * mask.size))


def sifted(regions: Sequence[Region], shape: tuple[int, ...], per_mm: float) -> tuple[list[Region], list[Region]]:
    """The pieces on a scan of this shape, and what is too thin or small for one."""
    coarsest = min(per_mm, assumed_per_mm(shape))
    large = [r for r in regions if r.area >= SIZES.dust_mm2 * coarsest**2 and r.width >= SIZES.thinnest_mm * coarsest]
    if not large:
        # What would be dust on a sheet is a piece if it has a file of its own.
        least = SIZES.least_crumb * shape[0] * shape[1] if min(shape[:2]) <= SHEET_PIXELS else np.inf
        return sorted((region for region in regions if region.area >= least), key=lambda r: r.area)[-1:], []
    width = float(np.median([region.width for region in large]))
    thinnest = min(SIZES.thinnest_mm * per_mm, SIZES.least_width * width)
    smallest = min(SIZES.dust_mm2 * per_mm**2, SIZES.least_area * width**2)
    pieces = [region for region in regions if region.width >= thinnest and region.area >= smallest]
    return pieces, [region for region in regions if region not in pieces]
