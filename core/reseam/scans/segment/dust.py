"""Tells pieces from dust and slivers by their size."""

from collections.abc import Sequence

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from reseam.scans.scale.resolution import assumed_dpi
from reseam.scans.segment.card import SHEET_PIXELS
from reseam.scans.segment.regions import Region, components

# What is as large as the others on its sheet is a piece, whatever the dpi says.
SPECK_MM2 = 2  # anything smaller is never looked at
DUST_MM2 = 12  # anything smaller is dust,
LEAST_AREA_IN_WIDTHS = 0.45  # unless it has so many squares of the sheet's usual width
THINNEST_PIECE_MM = 1.0  # a sliver, a fibre or a line of scanner margin is narrower,
LEAST_WIDTH_SHARE = 0.6  # unless it has so much of the usual width
LEAST_CRUMB_SHARE = 0.05  # of a small file, that its only piece covers however small that is


def assumed_per_mm(shape: tuple[int, ...]) -> float:
    """Pieces are found before the resolution is known."""
    return assumed_dpi(shape) / MM_PER_INCH


def solid_part(coverage: np.ndarray) -> np.ndarray:
    """The mask of the paper, without lines of a single pixel."""
    return cv2.morphologyEx((coverage >= 128).view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))


def regions_of(mask: np.ndarray) -> list[Region]:
    """All but the specks."""
    return components(mask, min(SPECK_MM2 * assumed_per_mm(mask.shape) ** 2, LEAST_CRUMB_SHARE * mask.size))


def sifted(regions: Sequence[Region], shape: tuple[int, ...], per_mm: float) -> tuple[list[Region], list[Region]]:
    """The pieces on a scan of this shape, and what is too thin or small for one."""
    coarsest = min(per_mm, assumed_per_mm(shape))
    large = [r for r in regions if r.area >= DUST_MM2 * coarsest**2 and r.width >= THINNEST_PIECE_MM * coarsest]
    if not large:
        # What would be dust on a sheet is a piece if it has a file of its own.
        least = LEAST_CRUMB_SHARE * shape[0] * shape[1] if min(shape[:2]) <= SHEET_PIXELS else np.inf
        return sorted((region for region in regions if region.area >= least), key=lambda r: r.area)[-1:], []
    width = float(np.median([region.width for region in large]))
    thinnest = min(THINNEST_PIECE_MM * per_mm, LEAST_WIDTH_SHARE * width)
    smallest = min(DUST_MM2 * per_mm**2, LEAST_AREA_IN_WIDTHS * width**2)
    pieces = [region for region in regions if region.width >= thinnest and region.area >= smallest]
    return pieces, [region for region in regions if region not in pieces]
