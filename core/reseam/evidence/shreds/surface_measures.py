"""Measures the paper along the sides of a shredder's piece: its colour, its stains and shading, and the pen's colour.

Tones are logarithms of a level of 255 plus BLACK_LEVEL.
"""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.tracing import MM, Outline, outward_sign
from reseam.evidence.shreds.tracing import SIDES
from reseam.model.piece import Piece

# From the logarithms of red, green and blue to lightness and two colour differences.
TONES = np.array([[1, 1, 1], [3, -3, 0], [0, -3, 3]], np.float32).T / 3
# The measures that are analysed together: of the whole piece, slow and quick changes along a side.
SCALES = slice(0, 5), slice(5, 11), slice(11, 14)

BLACK_LEVEL = 20.0
# Between these lie the band near a side and that behind it. The rim itself has the scanner's shadow.
BAND_DEPTHS_MM = (0.25, 0.75, 1.9)
INK_TONE = 0.2  # a pixel that differs so much from its paper is left out as ink
PEN_TONE = 0.45  # one that is so much darker counts towards the pen's colour
HALF_PEN_PIXELS = 60  # at which the pen's colour counts half
RULING_POINTS = 3  # a median over so many takes out ruled lines
SLOW_SIGMA_POINTS = 5.0  # parts the slow changes along a side from the quick ones
BRIDGING_WEIGHT = 0.1  # of the paper around a point, which stands in where ink hides its own


def surface_measures(piece: Piece, dpi: float, outline: Outline) -> list[np.ndarray]:
    """For the left and the right side, a row of measures for each point. They are NaN if no paper can be seen."""
    present = cv2.erode(piece.image[..., 3], np.ones((5, 5), np.uint8)) > 0
    if not (piece.scanned and present.any()):
        return [np.full((len(outline.of(side)), SCALES[-1].stop), np.nan, np.float32) for side in SIDES]
    logs = np.log(piece.image[..., :3] + np.float32(BLACK_LEVEL))
    usual = np.median(logs[present][::3], axis=0)
    tones = (logs - usual) @ TONES
    of_whole_piece = np.append(usual @ TONES, _pen_colour(tones, present))
    weighted = _weighted_by_bare_paper(piece, tones)
    scale = MODEL_DPI / dpi
    first, middle, last = (round(mm * MM) for mm in BAND_DEPTHS_MM)
    measures = []
    for side in SIDES:
        inside = outline.points[outline.of(side), None] - outward_sign(side) * np.arange(first, last)
        places = (inside / scale + complex(piece.width - 1, piece.height - 1) / 2).astype(np.complex64)
        sums = cv2.remap(weighted, places.real.copy(), places.imag.copy(), cv2.INTER_LINEAR)
        near = _bridged(sums[:, : middle - first].mean(axis=1))
        behind = _bridged(sums[:, middle - first :].mean(axis=1))
        slow = gaussian_filter1d(np.hstack([near, behind]), SLOW_SIGMA_POINTS, axis=0)
        quick = near - slow[:, :3]
        measures.append(np.hstack([np.tile(of_whole_piece, (len(near), 1)), slow, quick], dtype=np.float32))
    return measures


def _pen_colour(tones: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The two colour differences of the writing, for each unit of its darkness."""
    written = tones[present & (tones[..., 0] < -PEN_TONE)]
    return (written[:, 1:] / -written[:, :1]).sum(axis=0) / (len(written) + HALF_PEN_PIXELS)


def _weighted_by_bare_paper(piece: Piece, tones: np.ndarray) -> np.ndarray:
    """By pixel, its tones times the share of bare paper there, and that share."""
    lightness = tones[..., 0]
    inked = cv2.dilate((np.abs(lightness) > INK_TONE).view(np.uint8), np.ones((3, 3), np.uint8))
    paper = (piece.image[..., 3] > 0) & (inked == 0)
    return cv2.blur(np.dstack([tones, np.ones_like(lightness)]) * paper[..., None], (1, 5))


def _bridged(sums: np.ndarray) -> np.ndarray:
    """From weighted tones along a side to plain ones, which go on beneath the ink."""
    around = gaussian_filter1d(sums, SLOW_SIGMA_POINTS / 2, axis=0)
    sums = sums + BRIDGING_WEIGHT * around
    tones = sums[:, :3] / (sums[:, 3:] + 1e-3)
    return median_filter(tones, (RULING_POINTS, 1), mode="mirror")
