"""Pieces that somebody has cut out already, so that the file's alpha is their outline."""

import cv2
import numpy as np

from reseam.scans.segment.card import LEAST_TINT, SHEET_PIXELS, Backing
from reseam.scans.segment.dust import regions_of, solid_part
from reseam.scans.segment.segmentation import Segmentation

FRINGE_DEPTH_PIXELS = 2  # how far a fringe may reach into a piece
LEAST_TINTED_SHARE = 0.25  # of the outermost pixels, that have another hue than the paper
LEAST_TINT_EXCESS = 5.0  # how many times as common that hue is there as further in; coloured print runs on inwards
PUREST_SHARE = 0.05  # of the tinted pixels: the most tinted ones show the backing's own colour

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


def without_fringe(pixels: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, Backing | None]:
    """The paper's coverage, and the backing that shows in the fringe. Without a fringe these are `alpha` and None.

    An editor leaves such a fringe along the rim. Left on, it would read as ink all along the cut.
    """
    solid = (alpha >= 128).view(np.uint8)
    below, core, deeper = (
        cv2.erode(solid, np.ones((2 * depth + 1,) * 2, np.uint8))
        for depth in (1, FRINGE_DEPTH_PIXELS, FRINGE_DEPTH_PIXELS + 1)
    )
    outer = pixels[solid > below].astype(float)
    inner = pixels[core > deeper].astype(float)
    if not len(inner):
        return alpha, None
    paper = np.maximum(np.median(inner, axis=0), 1)
    tints, inner_tints = (
        np.linalg.norm(ring - np.outer(ring @ paper / (paper @ paper), paper), axis=1) for ring in (outer, inner)
    )
    tinted = tints > LEAST_TINT
    if tinted.mean() < max(LEAST_TINTED_SHARE, LEAST_TINT_EXCESS * (inner_tints > LEAST_TINT).mean()):
        return alpha, None
    backing = Backing(np.median(outer[tints >= np.quantile(tints[tinted], 1 - PUREST_SHARE)], axis=0), paper)
    if backing.hides_ink:
        return alpha, None
    return np.where(core > 0, alpha, np.minimum(alpha, backing.coverage(pixels))), backing
