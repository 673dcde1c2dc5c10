"""Sets the zero of the networks' evidence from the pile itself, so that pieces which only look alike gain nothing.

Two blank edges say more on a full page than on an empty one, and the networks have not seen every paper. So each
stretch of edge gets a bias, by Sinkhorn's scaling, with which its likelihood ratios against the pile's other stretches
have a mean of 1.

That still rewards any two sides whose ruling or lines of text are level, at every line and every seam, though it is one
coincidence. So a stretch whose ink fits its likely partners far better than chance gives some of that back.
"""

from collections.abc import Sequence

import numpy as np

# The evidence of two facing points is `first @ FORM @ second`, for codes of a bias and 1.
FORM = np.array([[0.0, 1], [1, 0]])
BLOCK = 500  # edges in one matrix product
MOST_SCORE = 60  # keeps its exponential in range

# Scores are in log-odds.
STRETCH_POINTS = 40  # of a side, that share a bias
COMPARED_STRETCHES = 600  # that each is compared with
SCALING_ROUNDS = 12
MOST_BIAS = 0.3  # a stretch with rare strokes meets none like it among so few, and would get too much
FREE_LEVEL_GAIN = 2.0  # what a stretch may gain from level lines for nothing,
MOST_LEVEL_GAIN = 4.5  # and what it is taken to gain at most
LEVEL_EXCESS_WEIGHT = 1.4  # the factor on the excess that is taken back, if all stretches have some


class _Stretches:
    """Equally long stretches that cover all edges."""

    def __init__(self, edges: Sequence[np.ndarray], form: np.ndarray, length: int) -> None:
        self._edges = edges
        self._form = form.astype(np.float32)
        self._length = length
        self._rows = [self._cover(len(edge)) for edge in edges]
        self._firsts = np.cumsum([0, *map(len, self._rows)])  # by edge, its first stretch; and their count

    def scaled(self) -> tuple[np.ndarray, np.ndarray]:
        """Each one's bias, and its partners' mean score if each counts by its ratio: 0 if blank, more if lined."""
        count = self._firsts[-1]
        partners = np.random.default_rng(0).permutation(count)[:COMPARED_STRETCHES]
        scores = self._scores_against(partners).clip(-MOST_SCORE, MOST_SCORE)
        ratios = np.exp(scores)
        ratios[partners, np.arange(len(partners))] = 0  # against itself
        bias = np.zeros(count, np.float32)
        for _ in range(SCALING_ROUNDS):
            means = ratios @ np.exp(bias[partners]) / len(partners) + 1e-30
            bias = np.minimum((bias - np.log(means)) / 2, MOST_BIAS)
        weights = ratios * np.exp(bias[partners]) + 1e-30
        mean_scores = ((scores + bias[partners]) * weights).sum(axis=1) / weights.sum(axis=1)
        return bias, mean_scores + bias

    def by_point(self, values: np.ndarray) -> list[np.ndarray]:
        """Spreads a value for each stretch over the points of the edges."""
        by_edge = np.split(values / self._length, self._firsts[1:-1])
        parts = zip(self._edges, self._rows, by_edge, strict=True)
        return [np.interp(np.arange(len(edge)), rows.mean(axis=1), own) for edge, rows, own in parts]

    def _scores_against(self, partners: np.ndarray) -> np.ndarray:
        """Stretch, partner: the evidence that the two meet."""
        owners = np.searchsorted(self._firsts, partners, "right") - 1
        reversed_codes = []
        for edge, partner in zip(owners, partners, strict=True):
            rows = self._rows[edge][partner - self._firsts[edge]]
            reversed_codes.append(self._edges[edge][rows[::-1]])
        facing = (np.array(reversed_codes) @ self._form).reshape(len(partners), -1).T
        blocks = []
        for first in range(0, len(self._edges), BLOCK):
            some = zip(self._edges[first : first + BLOCK], self._rows[first : first + BLOCK], strict=True)
            codes = np.vstack([edge[rows] for edge, rows in some])
            blocks.append(codes.reshape(-1, len(facing)) @ facing)
        return np.vstack(blocks)

    def _cover(self, points: int) -> np.ndarray:
        """Rows of indices. Those of an edge that is too short repeat."""
        if points <= self._length:
            return np.linspace(0, points - 1, self._length).round().astype(int)[None]
        starts = np.linspace(0, points - self._length, round(points / self._length))
        return starts.round().astype(int)[:, None] + np.arange(self._length)


def biases(edges: Sequence[np.ndarray], form: np.ndarray, stretch: int = STRETCH_POINTS) -> list[np.ndarray]:
    """Takes the codes of each edge, whose evidence is `first @ form @ second`. Gives the bias of each point."""
    stretches = _Stretches(edges, form, stretch)
    bias, _ = stretches.scaled()
    return stretches.by_point(bias)


def level_biases(sides: Sequence[np.ndarray], form: np.ndarray) -> list[np.ndarray]:
    """By point, the bias that takes back what level lines give. The `form` must be that of the ink alone."""
    stretches = _Stretches(sides, form, STRETCH_POINTS)
    _, gains = stretches.scaled()
    excess = gains.clip(FREE_LEVEL_GAIN, MOST_LEVEL_GAIN) - FREE_LEVEL_GAIN
    # Where few edges have lines, each line that goes on is a coincidence of its own.
    lined_share = (excess > 0).mean()
    return stretches.by_point(-LEVEL_EXCESS_WEIGHT * lined_share * excess / 2)
