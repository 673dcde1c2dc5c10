"""Sets the zero of the networks' evidence from the pile itself, so that pieces which only look alike gain nothing.

Two blank edges say more on a full page than on an empty one, and the networks have not seen every paper. So each
stretch of edge gets a bias, by Sinkhorn's scaling, with which its likelihood ratios against the pile's other stretches
have a mean of 1.

For ink that is not enough: two sides whose lines are level would gain at every line, though it is one coincidence.
There the mean is taken over the partners that fit the next stretch too.
"""

from collections.abc import Sequence

import numpy as np

# The evidence of two facing points is `first @ FORM @ second`, for codes of a bias and 1.
FORM = np.array([[0.0, 1], [1, 0]])
BLOCK = 500  # edges in one matrix product
MOST_SCORE = 30  # keeps the exponential of two in range

# Scores are in log-odds.
COMPARED_STRETCHES = 800  # that each is compared with
SCALING_ROUNDS = 10
MOST_BIAS = 0.5  # a stretch with rare strokes meets none like it among so few, and would get too much
CORNER_POINTS = 12  # at each end of a side, in which a network can tell where it is


class _Stretches:
    """Equally long stretches that follow each other along the middle of every edge."""

    def __init__(self, edges: Sequence[np.ndarray], form: np.ndarray, length: int) -> None:
        self._edges = edges
        self._form = form.astype(np.float32)
        self._length = length
        self._rows = [self._cover(len(edge)) for edge in edges]
        self.owners = np.repeat(np.arange(len(edges)), [len(rows) for rows in self._rows])
        self._firsts = np.searchsorted(self.owners, np.arange(len(edges)))

    def ratios(self, partners: np.ndarray) -> np.ndarray:
        """Stretch, partner: the likelihood ratio that the two meet. It is 0 on one edge."""
        reversed_codes = []
        for edge, partner in zip(self.owners[partners], partners, strict=True):
            rows = self._rows[edge][partner - self._firsts[edge]]
            reversed_codes.append(self._edges[edge][rows[::-1]])
        facing = (np.array(reversed_codes) @ self._form).reshape(len(partners), -1).T
        blocks = []
        for first in range(0, len(self._edges), BLOCK):
            some = zip(self._edges[first : first + BLOCK], self._rows[first : first + BLOCK], strict=True)
            scores = np.vstack([edge[rows] for edge, rows in some]).reshape(-1, len(facing)) @ facing
            blocks.append(np.exp(scores.clip(-MOST_SCORE, MOST_SCORE)))
        ratios = np.vstack(blocks)
        ratios[self.owners[:, None] == self.owners[partners]] = 0
        return ratios

    def by_point(self, values: np.ndarray) -> list[np.ndarray]:
        """Spreads a value for each stretch over the points of the edges."""
        by_edge = np.split(values / self._length, self._firsts[1:])
        parts = zip(self._edges, self._rows, by_edge, strict=True)
        return [np.interp(np.arange(len(edge)), rows.mean(axis=1), own) for edge, rows, own in parts]

    def _cover(self, points: int) -> np.ndarray:
        """Rows of indices. Those of an edge that is too short repeat."""
        if points <= self._length:
            return np.linspace(0, points - 1, self._length).round().astype(int)[None]
        spare = points % self._length
        return (spare // 2 + np.arange(points - spare)).reshape(-1, self._length)


def biases(edges: Sequence[np.ndarray], form: np.ndarray, stretch: int) -> list[np.ndarray]:
    """Takes the codes of each edge, whose evidence is `first @ form @ second`. Gives the bias of each point.

    So many points share one.
    """
    stretches = _Stretches(edges, form, stretch)
    partners = _sample(np.arange(len(stretches.owners)))
    ratios = stretches.ratios(partners)
    bias = np.zeros(len(ratios), np.float32)
    for _ in range(SCALING_ROUNDS):
        means = ratios @ np.exp(bias[partners]) / len(partners) + 1e-30
        bias = np.minimum((bias - np.log(means)) / 2, MOST_BIAS)
    return stretches.by_point(bias)


def level_biases(sides: Sequence[np.ndarray], form: np.ndarray, stretch: int) -> tuple[list[np.ndarray], float]:
    """As `biases`, against the sides whose lines are level. Also gives the log-odds against that by chance."""
    stretches = _Stretches(sides, form, stretch)
    count = len(stretches.owners)
    firsts = np.flatnonzero(np.diff(stretches.owners) == 0)  # of two stretches in a row
    if len(np.unique(stretches.owners[firsts])) < 2:
        return biases(sides, form, stretch), 0.0
    partners = _sample(firsts)
    # Facing sides run opposite ways, so the first of two stretches meets the second of the partner's.
    first_ratios = stretches.ratios(partners + 1)[firsts]
    second_ratios = stretches.ratios(partners)[firsts + 1]
    both_ratios = first_ratios * second_ratios
    owners = np.append(firsts, firsts + 1)
    uses = np.bincount(owners, minlength=count)
    bias = np.zeros(count, np.float32)
    for _ in range(SCALING_ROUNDS):
        met_first, met_second = np.exp(bias[partners + 1]), np.exp(bias[partners])
        both = both_ratios @ (met_first * met_second) + 1e-30
        wanted = np.log(np.append(second_ratios @ met_second, first_ratios @ met_first) / np.tile(both, 2) + 1e-30)
        by_stretch = np.where(uses, np.bincount(owners, wanted, count) / uses.clip(1), np.median(wanted))
        bias = np.minimum((bias + by_stretch) / 2, MOST_BIAS).astype(np.float32)
    level_share = np.log(both / len(partners)) + bias[firsts] + bias[firsts + 1]
    return stretches.by_point(bias), max(-float(np.median(level_share)), 0)


def corner_biases(sides: Sequence[np.ndarray], form: np.ndarray) -> list[np.ndarray]:
    """By point, the bias that takes back what a network gives near the corners. Every seam has two, true or false."""
    usual_code = np.mean([side.mean(axis=0) for side in sides], axis=0)
    scores = np.concatenate([side @ (form @ usual_code) for side in sides])
    from_corner = [
        np.minimum(np.arange(len(side)), np.arange(len(side))[::-1]).clip(max=CORNER_POINTS) for side in sides
    ]
    places = np.concatenate(from_corner)
    means = np.bincount(places, scores) / np.bincount(places)
    return [means[-1] - means[own] for own in from_corner]


def _sample(stretches: np.ndarray) -> np.ndarray:
    return np.random.default_rng(0).permutation(stretches)[:COMPARED_STRETCHES]
