"""How well colours go on across a seam: the Mahalanobis gradient compatibility (MGC).

It is from A. Gallagher, Jigsaw Puzzles with Pieces of Unknown Orientation, CVPR 2012. The step in colour across a seam
is set against the steps just inside each edge. Here the cost is summed in short blocks and then damped, so that a
glare or an outline that strays spoils only its own stretch.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from reseam.evidence.tables.elastic import Give, aligned_scores
from reseam.evidence.tables.rivals import Cue, Reading
from reseam.model.edges import SIDES
from reseam.model.piece import Piece
from reseam.model.progress import Progress, silent

QUARTER_TURNS = (2, 0, 3, 1)  # of np.rot90, that bring each side to the right
# An edge is read in square cells. Those of a digital cut are pixels, and are oblong only if it is very long.
MOST_ROWS = 512
MOST_OUTLINED_ROWS = 256  # real paper does not meet to the pixel
# How many cells of the rim are left out. It may hold a shadow, fibres or a drawn border, so each of these is tried.
INSETS = (0, 1, 3)
LEAST_ROW_PAPER = 0.5  # of the usual row's; one with less lies beyond a corner

BLOCK_ROWS = 4
NOISE_LEVELS = 1.0  # of 255, in each colour; it stands for Gallagher's dummy gradients
MOST_SHIFT_SHARE = 0.03  # of an outlined edge's length
USUAL_SHIFT_ROWS = 2.0
STRETCH_ROWS = 0.2
GRADIENTS = Cue(unit=0.3, weights=(1.13, 0.67, 1.88, -0.88, -0.6, -1.9, 2.28))


def gradient_reading(pieces: Sequence[Piece], axis: int, progress: Progress = silent) -> Reading:
    """Minus the mean log of the cost between all sides (axis 0) or all ends, at the clearest of the INSETS."""
    outlined = np.mean([piece.outlined for piece in pieces]) > 1 / 2
    length = float(np.median([piece.width if axis else piece.height for piece in pieces]))
    blocks = max(round(min(length, MOST_OUTLINED_ROWS if outlined else MOST_ROWS) / BLOCK_ROWS), 1)
    rows = blocks * BLOCK_ROWS
    cell = max(length / rows, 1) if outlined else 1
    sides = SIDES[2 * axis : 2 * axis + 2]
    rims = np.stack(
        [_rim(np.rot90(piece.image, QUARTER_TURNS[side]), rows, cell) for piece in pieces for side in sides]
    )
    most_shift = round(MOST_SHIFT_SHARE * rows) if outlined else 0
    give = Give(BLOCK_ROWS, most_shift, USUAL_SHIFT_ROWS, STRETCH_ROWS)
    readings = (_reading(rims[:, :, inset], rims[:, :, inset + 1], give, length / rows, progress) for inset in INSETS)
    return max(readings, key=lambda reading: reading.clarity)


def _reading(outer: np.ndarray, inner: np.ndarray, give: Give, row_pixels: float, progress: Progress) -> Reading:
    """`outer` and `inner` are two adjacent columns of cells, by edge, row and colour."""
    middle = outer.mean(axis=(0, 1))  # taken off, since single precision must hold the squares
    expected = _expectations(outer - middle, outer - inner)
    scores, shifts = aligned_scores(_powers(outer - middle), expected[:, ::-1], give, _damped, progress)
    blocks = outer.shape[1] / give.block
    detail = np.log1p(outer.std(axis=1).mean(axis=1))
    return Reading(GRADIENTS, scores / blocks, shifts * row_pixels, detail)


def _damped(costs: np.ndarray) -> np.ndarray:
    return -np.log1p(np.maximum(costs, 0) / BLOCK_ROWS)


def _expectations(colours: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """For each row, the weights of a neighbour's `_powers` that give its squared Mahalanobis distance."""
    mean_step = steps.mean(axis=1, keepdims=True)
    deviations = steps - mean_step
    covariance = deviations.transpose(0, 2, 1) @ deviations / steps.shape[1]
    precision = np.linalg.inv(covariance + NOISE_LEVELS**2 * np.eye(3))
    expected = colours + mean_step
    pulled = expected @ precision
    squares = np.repeat(precision.reshape(len(precision), 1, -1), steps.shape[1], axis=1)
    constant = (pulled * expected).sum(axis=2, keepdims=True)
    return np.concatenate([squares, -2 * pulled, constant], axis=2, dtype=np.float32)


def _powers(colours: np.ndarray) -> np.ndarray:
    """The products of two colours, the colours, and 1. A quadratic form is linear in these."""
    products = (colours[..., None] * colours[..., None, :]).reshape(*colours.shape[:2], -1)
    return np.concatenate([products, colours, np.ones_like(colours[..., :1])], axis=2)


def _rim(image: np.ndarray, rows: int, cell: float) -> np.ndarray:
    """Row, depth, colour: the cells along the right edge of an RGBA image, from corner to corner."""
    paper = image[..., 3] > 0
    amounts = paper.sum(axis=1)
    full = np.flatnonzero(amounts >= LEAST_ROW_PAPER * np.median(amounts))
    between_corners = np.arange(full[0], full[-1] + 1)
    last = paper.shape[1] - 1 - paper[between_corners, ::-1].argmax(axis=1)
    cells = max(INSETS) + 2
    columns = np.maximum(last[:, None] - np.arange(round(cells * cell)), 0)
    pixels = image[between_corners[:, None], columns, :3].astype(np.float32)
    return cv2.resize(pixels, (cells, rows), interpolation=cv2.INTER_AREA)
