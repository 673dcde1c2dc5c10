"""Pieces that somebody has cut out already, so that the file's alpha is their outline."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.scans.segment.card import LEAST_TINT, SHEET_PIXELS, Backing
from reseam.scans.segment.dust import regions_of, solid_part
from reseam.scans.segment.segmentation import Segmentation


@dataclass(frozen=True)
class FringeParams:
    """What counts as a fringe.

    depth: how many pixels it may reach into a piece.
    least_tinted: the share of the outermost pixels that have another hue than the paper.
    least_excess: how many times as common that hue is there as further in; coloured print runs on inwards.
    purest: the share of the tinted pixels, the most tinted ones, that show the backing's own colour.
    """

    depth: int = 2
    least_tinted: float = 0.25
    least_excess: float = 5.0
    purest: float = 0.05


FRINGE = FringeParams()
LEAST_OPAQUE = 0.8  # share of a sheet that an editor turned or padded
PADDING_DIVISOR = 8  # one such part of each side may be that padding


def is_padded_sheet(alpha: np.ndarray) -> bool:
    """Whether it is transparent at its rim alone, as a scan is that was turned in an editor."""
    rows, columns = (side // PADDING_DIVISOR for side in alpha.shape)
    return bool(
        min(alpha.shape) > 2 * SHEET_PIXELS
        and (alpha[::8, ::8] > 127).mean() > LEAST_OPAQUE
        and alpha[rows:-rows, columns:-columns].min() > 127
    )


def cut_out(pixels: np.ndarray, alpha: np.ndarray) -> Segmentation:
    """Each opaque region is paper, whatever it shows."""
    coverage, tint = without_fringe(pixels, alpha)
    return Segmentation(regions_of(solid_part(coverage)), coverage, tint=tint)


def without_fringe(
    pixels: np.ndarray, alpha: np.ndarray, params: FringeParams = FRINGE
) -> tuple[np.ndarray, Backing | None]:
    """The paper's coverage, and the backing that shows in the fringe. Without a fringe these are `alpha` and None.

    An editor leaves such a fringe along the rim. Left on, it would read as ink all along the cut.
    """
    solid = (alpha >= 128).view(np.uint8)
    below, core, deeper = (
        cv2.erode(solid, np.ones((2 * depth + 1,) * 2, np.uint8)) for depth in (1, params.depth, params.depth + 1)
    )
    outer, inner = pixels[solid > below].astype(float), pixels[core > deeper].astype(float)
    if not len(inner):
        return alpha, None
    paper = np.maximum(np.median(inner, axis=0), 1)
    tints, inner_tints = (
        np.linalg.norm(ring - np.outer(ring @ paper / (paper @ paper), paper), axis=1) for ring in (outer, inner)
    )
    tinted = tints > LEAST_TINT
    if tinted.mean() < max(params.least_tinted, params.least_excess * (inner_tints > LEAST_TINT).mean()):
        return alpha, None
    backing = Backing(np.median(outer[tints >= np.quantile(tints[tinted], 1 - params.purest)], axis=0), paper)
    if backing.hides_ink:
        return alpha, None
    return np.where(core > 0, alpha, np.minimum(alpha, backing.coverage(pixels))), backing
