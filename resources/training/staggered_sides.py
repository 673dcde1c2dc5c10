"""How the sides of a batch lie along their cuts: staggered, so that most have two neighbours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reseam.evidence.bands import Band
from training.batches import crop

SIDES_PER_CUT = 3  # on either side of it
LEAST_OVERLAP = 0.1  # of two sides, as a share of their length
SIMULATED_SLACK, REAL_SLACK = 1.0, 2.0  # code rows by which a true seam may lie off its stated shift

RealSeams = list[tuple[Band, Band, float]]  # as `aligned_seams` gives them


class Batch(NamedTuple):
    """As many right edges as left ones."""

    edges: np.ndarray  # edge, band row, column; the right edges come first
    seams: np.ndarray  # rows of a right edge, a left one, and by how many code rows the right one lies lower
    slack: float


def staggered_middles(rng: np.random.Generator, rows: int, cuts: int) -> np.ndarray:
    """Cut, right or left, side: the middle of each side of so many band rows, along its cut."""
    staggers = rng.uniform(LEAST_OVERLAP, 1 - LEAST_OVERLAP, cuts)
    numbers = np.arange(SIDES_PER_CUT) - (SIDES_PER_CUT - 1) / 2
    return rows * (numbers + np.outer(staggers, (0.5, -0.5))[..., None])


def batch_of_sides(sides: np.ndarray, middles: np.ndarray, slack: float) -> Batch:
    """`sides` has the rows and columns of each of the `middles`."""
    rows, columns = sides.shape[-2:]
    shifts = middles[:, 0, :, None] - middles[:, 1, None]
    cut, right, left = np.nonzero(np.abs(shifts) < rows)
    seams = cut * SIDES_PER_CUT + right, cut * SIDES_PER_CUT + left, shifts[cut, right, left] / 2
    return Batch(sides.swapaxes(0, 1).reshape(-1, rows, columns), np.column_stack(seams), slack)


def real_crops(
    seams: RealSeams, rows: int, middles: np.ndarray, zoom: float, rng: np.random.Generator
) -> Iterator[tuple[tuple[int, int, int], tuple[np.ndarray, np.ndarray]]]:
    """Each index of the `middles`, with the ink and the shape that a real strip has there."""
    step = rng.choice([-1, 1]) * zoom
    for cut, number in enumerate(np.resize(rng.permutation(len(seams)), len(middles))):
        right, left, down = seams[number]
        room = max(len(right.ink) / 2 - (SIDES_PER_CUT + 1) * rows * zoom / 2, 0)
        offsets = rng.uniform(-room, room) + step * (middles[cut, ..., None] + np.arange(rows) - rows / 2)
        for side in range(SIDES_PER_CUT):
            yield (cut, 0, side), crop(right, offsets[0, side])
            yield (cut, 1, side), crop(left, down - offsets[1, side])
