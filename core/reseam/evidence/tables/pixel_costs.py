"""The pixel costs c1 and c2 of Prandtstetter's thesis, section 4.2.4.

c1 counts the rows in which the two border pixels differ. c2 counts those in which weighted means of five rows differ.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import correlate1d

from reseam.evidence.sources import PIXEL_COSTS, Job, source
from reseam.evidence.tables.scores import Scores
from reseam.model.kernels import kernel
from reseam.model.piece import Piece
from reseam.scans.ink import darkness

# The thesis's values for c2, in twentieths, so that the threshold is met exactly.
C2_ROW_WEIGHTS = (1, 2, 14, 2, 1)
C2_THRESHOLD = 2  # the least difference of two means that counts

BLACK_ABOVE = 127  # darkness, of 255
TORN_INSET_PIXELS = 2  # how far inside a torn outline the border is read; the very edge is bare fibre


@source(revision=1)
def thesis_costs(job: Job, learned: Scores) -> Scores:
    """With the gains of c1 or c2, if one of these is asked for. The odds stay the learned ones."""
    if job.score not in PIXEL_COSTS:
        return learned
    gain, blank_cost = pixel_gains(job.pile.pieces, job.score, learned.AXES)
    return replace(learned, gain=gain, blank_cost=blank_cost, corner_penalty=0.0)


def border_pixels(piece: Piece, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Which pixels of the two sides (axis 0) or ends are black, from the top with each edge turned to the right."""
    black = darkness(piece) > BLACK_ABOVE
    if axis:
        columns = slice(int(np.median(piece.left)), int(np.median(piece.right)))
        return black[0, columns], black[-1, columns][::-1]
    inset = 0.5  # to the middle of the outermost pixel
    if piece.outlined:
        inset += TORN_INSET_PIXELS
    left = np.clip(piece.left + inset, 0, piece.width - 1).astype(int)
    right = np.clip(piece.right - inset, 0, piece.width - 1).astype(int)
    rows = np.arange(piece.height)
    return black[rows, left][::-1], black[rows, right]


def pixel_costs(first: np.ndarray, second: np.ndarray, name: str) -> np.ndarray:
    """The cost c1 or c2 of each row of `first` against each row of `second`, which hold 0 and 1."""
    if name == "c1":
        return _count_differences(first.astype(np.int8), second.astype(np.int8), 1)
    return _count_differences(_weighted_sums(first), _weighted_sums(second), C2_THRESHOLD)


def _weighted_sums(borders: np.ndarray) -> np.ndarray:
    """Those of c2, wherever all five rows exist."""
    margin = len(C2_ROW_WEIGHTS) // 2
    return np.ascontiguousarray(correlate1d(borders.astype(np.int8), C2_ROW_WEIGHTS)[:, margin:-margin])


def pixel_gains(pieces: tuple[Piece, ...], name: str, axes: int) -> tuple[np.ndarray, np.ndarray]:
    """`Scores.gain` and each edge's cost against a virtual blank piece, by the cost `name`, on 1 or 2 axes.

    A seam gains what it costs less than putting the blank between its two edges.
    """
    costs = np.stack([_costs_with_blank(pieces, name, axis) for axis in range(axes)]).astype(np.float32)
    blank_cost = costs[:, :-1, -1]
    return blank_cost[:, :, None] + blank_cost[:, None] - costs[:, :-1, :-1], blank_cost


def _costs_with_blank(pieces: tuple[Piece, ...], name: str, axis: int) -> np.ndarray:
    """The costs of all pairs of edges, centred on each other. The last row and column are the blank's."""
    edges = [border for piece in pieces for border in border_pixels(piece, axis)]
    length = max(len(C2_ROW_WEIGHTS), *map(len, edges))
    borders = np.zeros((len(edges) + 1, length), np.int8)
    for index, border in enumerate(edges):
        # An odd pixel of padding lies at the same end of the piece for both its edges, which run opposite ways.
        odd_pixel = (index + axis + 1) % 2
        start = (length - len(border) + odd_pixel) // 2
        borders[index, start : start + len(border)] = border
    costs = pixel_costs(borders, borders[:, ::-1], name)
    return np.minimum(costs, costs.T)


@kernel
def _count_differences(first: np.ndarray, second: np.ndarray, threshold: int) -> np.ndarray:
    counts = np.zeros((len(first), len(second)), np.int32)
    for i in range(len(first)):
        for j in range(len(second)):
            count = 0
            for y in range(first.shape[1]):
                count += abs(first[i, y] - second[j, y]) >= threshold
            counts[i, j] = count
    return counts
