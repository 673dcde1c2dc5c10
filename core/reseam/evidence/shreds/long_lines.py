"""Lines that run along a shredder's piece, such as a pad's margin line, must go on in the next piece."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.tracing import MM
from reseam.model.piece import Piece

COLUMNS = 24  # at which a piece is sampled across
# The evidence of two facing points is `first @ FORM @ second`, for codes of a line, a term of its own, and 1.
FORM = np.array([[1.0, 0, 0], [0, 0, 1], [0, 1, 0]])


@dataclass(frozen=True)
class LongLineParams:
    """Lengths are in model pixels, and darkness is in levels of 255."""

    side_sigma: float = 2 * MM  # smooths the sides between which a piece is sampled
    sampled: tuple[float, float] = (0.1, 0.9)  # the part of its width
    shortest: float = 8 * MM  # a piece that can show a line along it
    percentile: float = 35  # of a column's darkness; such a line is dark nearly all the way
    faintest: float = 22.0  # darkness at which it counts half
    sigma: float = 1.5  # by which it may shift, in columns
    continues: float = 6.0  # log-odds for an end that is all line, if the other is too
    stops: float = -9.0  # and if the other has none


PARAMS = LongLineParams()


def long_lines(piece: Piece, dpi: float) -> np.ndarray:
    """Takes a piece that stands on end. By end and column, clockwise: from 0 to 1, whether a line runs into it."""
    rows, scale = np.arange(piece.height, dtype=np.float32), MODEL_DPI / dpi
    left, right = (gaussian_filter1d(edge, PARAMS.side_sigma / scale) for edge in (piece.left, piece.right))
    xs = left[:, None] + (right - left)[:, None] * np.linspace(*PARAMS.sampled, COLUMNS, dtype=np.float32) - 0.5
    image = cv2.remap(piece.image, xs, rows[:, None].repeat(COLUMNS, 1), cv2.INTER_LINEAR)[::2]
    colours, present = image[..., :3].astype(np.float32), image[..., 3] == 255
    if piece.height * scale < PARAMS.shortest or not present.any():
        return np.zeros((2, COLUMNS))
    # By its darkest channel, since a red or blue line is faint in grey.
    dark = (np.median(colours[present], axis=0) - colours).max(axis=2).clip(0) * present
    top, bottom = (np.percentile(half, PARAMS.percentile, axis=0) for half in np.array_split(dark, 2))
    lines = np.array([top, bottom[::-1]])
    lines -= median_filter(lines, (1, COLUMNS // 2), mode="reflect")
    return gaussian_filter1d(maximum_filter1d(np.clip(lines / PARAMS.faintest - 0.5, 0, 1), 5), PARAMS.sigma)


def line_code(lines: np.ndarray, points: int) -> np.ndarray:
    """From one end's `long_lines` to its code for FORM, a row for each point."""
    own = np.interp(np.linspace(0, COLUMNS - 1, points), np.arange(COLUMNS), lines)
    product = np.sqrt((PARAMS.continues - 2 * PARAMS.stops) / points) * own
    return np.column_stack([product, PARAMS.stops / points * own**2, np.ones(points)])
