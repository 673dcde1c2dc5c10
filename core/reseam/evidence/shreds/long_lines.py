"""Lines that run along a shredder's piece, such as a pad's margin line, must go on in the next piece."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.tracing import MM
from reseam.model.piece import Piece

COLUMNS = 24  # at which a piece is sampled across
# The evidence of two facing points is `first @ FORM @ second`, for codes of a line, a term of its own, and 1.
FORM = np.array([[1.0, 0, 0], [0, 0, 1], [0, 1, 0]])

# Lengths are in model pixels.
SIDE_SIGMA = 2 * MM  # smooths the sides between which a piece is sampled
SAMPLED_SHARES = (0.1, 0.9)  # of its width, from the first column to the last
SHORTEST_PIECE = 8 * MM  # that can show a line along it
LINE_PERCENTILE = 35  # of a column's darkness; such a line is dark nearly all the way
HALF_LINE_DARKNESS = 22.0  # in levels of 255, at which it counts half
WIDENED_COLUMNS = 5  # over which a line is spread,
SHIFT_SIGMA_COLUMNS = 1.5  # and by which it may shift
LINE_CONTINUES_ODDS = 6.0  # for an end that is all line, if the other is too,
LINE_STOPS_ODDS = -9.0  # and if the other has none


def long_lines(piece: Piece, dpi: float) -> np.ndarray:
    """Takes a piece that stands on end. By end and column, clockwise: from 0 to 1, whether a line runs into it."""
    scale = MODEL_DPI / dpi
    left = gaussian_filter1d(piece.left, SIDE_SIGMA / scale)
    right = gaussian_filter1d(piece.right, SIDE_SIGMA / scale)
    shares = np.linspace(*SAMPLED_SHARES, COLUMNS, dtype=np.float32)
    xs = left[:, None] + (right - left)[:, None] * shares - 0.5
    ys = np.arange(piece.height, dtype=np.float32)[:, None].repeat(COLUMNS, 1)
    image = cv2.remap(piece.image, xs, ys, cv2.INTER_LINEAR)[::2]
    colours = image[..., :3].astype(np.float32)
    present = image[..., 3] == 255
    if piece.height * scale < SHORTEST_PIECE or not present.any():
        return np.zeros((2, COLUMNS))
    # By its darkest channel, since a red or blue line is faint in grey.
    paper = np.median(colours[present], axis=0)
    dark = np.where(present, (paper - colours).max(axis=2).clip(0), 0)
    top, bottom = (np.percentile(half, LINE_PERCENTILE, axis=0) for half in np.array_split(dark, 2))
    lines = np.array([top, bottom[::-1]])
    lines -= median_filter(lines, (1, COLUMNS // 2), mode="reflect")
    strength = np.clip(lines / HALF_LINE_DARKNESS - 0.5, 0, 1)
    return gaussian_filter1d(maximum_filter1d(strength, WIDENED_COLUMNS), SHIFT_SIGMA_COLUMNS)


def line_code(lines: np.ndarray, points: int) -> np.ndarray:
    """From one end's `long_lines` to its code for FORM, a row for each point."""
    own = np.interp(np.linspace(0, COLUMNS - 1, points), np.arange(COLUMNS), lines)
    product = np.sqrt((LINE_CONTINUES_ODDS - 2 * LINE_STOPS_ODDS) / points) * own
    return np.column_stack([product, LINE_STOPS_ODDS / points * own**2, np.ones(points)])
