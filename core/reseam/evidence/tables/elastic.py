"""Scores all pairs of edges whose seams may stretch, as those of creased or curled paper in a photo do.

A seam is cut into blocks, each with a shift of its own that wanders from one block to the next. The score sums over all
such paths, by the forward algorithm of a hidden Markov model, so a pair pays for the freedom that it uses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reseam.model.progress import Progress, map_with_progress, silent

STEP_FREEDOM = 3  # of the Student's t distribution of a step, whose long tails allow for a crease
LEAST_STRETCH = 1e-3  # stands for none, and divides by no zero
LEAST_SHARE = 1e-12  # of the paths, that any shift keeps; far smaller numbers are slow to multiply
LEAST_BLOCK_SCORE = -40.0  # against the block's best shift, for the same reason
VALUES_AT_ONCE = 200_000  # shifts times pairs, in one task of a thread


@dataclass(frozen=True)
class Give:
    """How two edges may lie along each other. All is in rows."""

    block: int  # so many share a shift
    most_shift: int
    usual_shift: float  # the scale of the Cauchy prior on the first block's
    stretch: float  # the usual step of the shift from one block to the next


def aligned_scores(
    own: np.ndarray,
    facing: np.ndarray,
    give: Give,
    rate: Callable[[np.ndarray], np.ndarray] = np.asarray,
    progress: Progress = silent,
) -> tuple[np.ndarray, np.ndarray]:
    """Two symmetric tables of all pairs of edges: the score, and how many rows lower the second lies on average.

    `own` and `facing` are by edge, row and channel: each edge as the left and as the right partner of a seam, with rows
    running down the seam. `rate` turns the dot product of two blocks into a log-likelihood. Beyond its ends an edge
    goes on as it ended.
    """
    count, rows, channels = own.shape
    spare = -rows % give.block
    blocks = (rows + spare) // give.block
    above, below = spare // 2, spare - spare // 2
    beyond_ends = (0, 0), (above + give.most_shift, below + give.most_shift), (0, 0)
    own = np.pad(own, beyond_ends, "edge").reshape(count, -1)
    # By first row, edge and value.
    windows = sliding_window_view(own, give.block * channels, axis=1)[:, ::channels].transpose(1, 0, 2)
    facing = np.pad(facing, ((0, 0), (above, below), (0, 0))).reshape(count, blocks, -1)
    facing = np.ascontiguousarray(facing.transpose(1, 2, 0))

    def align(edges: slice) -> np.ndarray:
        paths = _Paths(give)
        for block in range(blocks):
            first = block * give.block
            products = windows[first : first + len(paths.shifts), edges] @ facing[block]
            paths.advance(rate(products.reshape(len(products), -1)))
        return np.stack([paths.score, paths.summed_shift.sum(axis=0) / blocks]).reshape(2, -1, count)

    step = max(VALUES_AT_ONCE // (count * (2 * give.most_shift + 1)), 1)
    tasks = [slice(start, start + step) for start in range(0, count, step)]
    scores, shifts = np.concatenate(map_with_progress(align, tasks, "Aligning edges", progress), axis=1)
    return (scores + scores.T) / 2, (shifts + shifts.T) / 2


class _Paths:
    """All paths so far, for many pairs at once. The tables are by the latest shift and the pair."""

    def __init__(self, give: Give) -> None:
        self.shifts = np.arange(-give.most_shift, give.most_shift + 1, dtype=np.float32)[:, None]
        distances = (self.shifts - self.shifts.T) / max(give.stretch, LEAST_STRETCH)
        steps = (1 + distances**2 / STEP_FREEDOM) ** (-(STEP_FREEDOM + 1) / 2)
        self._steps = np.where(steps > LEAST_SHARE, steps / steps[give.most_shift].sum(), np.float32(0))
        self._shares = 1 / (1 + (self.shifts / give.usual_shift) ** 2)
        self.summed_shift = np.zeros_like(self._shares)  # along each path, weighted by its share
        self.score = np.zeros(1, np.float32)

    def advance(self, block_scores: np.ndarray) -> None:
        best = block_scores.max(axis=0)
        likelihoods = np.exp(np.maximum(block_scores - best, LEAST_BLOCK_SCORE))
        shares = (self._steps @ self._shares) * likelihoods
        summed_shift = (self._steps @ self.summed_shift) * likelihoods + shares * self.shifts
        total = shares.sum(axis=0)
        self._shares = shares / total + LEAST_SHARE
        self.summed_shift = summed_shift / total + LEAST_SHARE
        self.score = self.score + best + np.log(total)
