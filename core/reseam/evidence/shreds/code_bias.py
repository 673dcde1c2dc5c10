"""Sets the zero of the networks' evidence from the pile itself, so that pieces which only look alike gain nothing.

Two blank edges say more on a full page than on an empty one, and the networks have not seen every paper. So each
stretch of edge gets a bias, by Sinkhorn's scaling, with which its likelihood ratios against the pile's other stretches
have a mean of 1.

That still rewards any two sides whose ruling or lines of text are level, at every line and every seam, though it is one
coincidence. So a stretch whose ink fits its likely partners far better than chance gives some of that back.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# The evidence of two facing points is `first @ FORM @ second`, for codes of a bias and 1.
FORM = np.array([[0.0, 1], [1, 0]])
BLOCK = 500  # edges in one matrix product
MOST_SCORE = 60  # keeps its exponential in range


@dataclass(frozen=True)
class BiasParams:
    """Scores are in log-odds.

    stretch: points of a side that share a bias.
    partners: stretches that each is compared with.
    rounds: of the scaling.
    most_bias: a stretch with rare strokes meets none like it among so few, and would get too much.
    usual_level, most_level: what a stretch may gain from level lines for nothing, and what it is taken to gain at most.
    level_weight: the factor on the excess that is taken back, if all stretches have some.
    """

    stretch: int = 40
    partners: int = 600
    rounds: int = 12
    most_bias: float = 0.3
    usual_level: float = 2.0
    most_level: float = 4.5
    level_weight: float = 1.4


PARAMS = BiasParams()


class _Stretches:
    """Equally long stretches that cover all edges."""

    def __init__(self, edges: Sequence[np.ndarray], form: np.ndarray, length: int) -> None:
        self._edges, self._form, self._length = edges, form.astype(np.float32), length
        self._rows = [self._cover(len(edge)) for edge in edges]
        self._firsts = np.cumsum([0, *map(len, self._rows)])

    def scaled(self) -> tuple[np.ndarray, np.ndarray]:
        """Each one's bias, and its partners' mean score if each counts by its ratio: 0 if blank, more if lined."""
        partners = np.random.default_rng(0).permutation(self._firsts[-1])[: PARAMS.partners]
        owners = np.searchsorted(self._firsts, partners, "right") - 1
        rows = (self._rows[edge][partner - self._firsts[edge]] for edge, partner in zip(owners, partners, strict=True))
        facing = np.array([self._edges[edge][own[::-1]] for edge, own in zip(owners, rows, strict=True)]) @ self._form
        facing, blocks = facing.reshape(len(partners), -1).T, []
        for first in range(0, len(self._edges), BLOCK):
            some = zip(self._edges[first : first + BLOCK], self._rows[first : first + BLOCK], strict=True)
            blocks.append(np.vstack([edge[rows] for edge, rows in some]).reshape(-1, len(facing)) @ facing)
        scores, bias = np.vstack(blocks).clip(-MOST_SCORE, MOST_SCORE), np.zeros(self._firsts[-1], np.float32)
        ratios = np.exp(scores)
        ratios[partners, np.arange(len(partners))] = 0
        for _ in range(PARAMS.rounds):
            means = ratios @ np.exp(bias[partners]) / len(partners) + 1e-30
            bias = np.minimum((bias - np.log(means)) / 2, PARAMS.most_bias)
        weights = ratios * np.exp(bias[partners]) + 1e-30
        return bias, ((scores + bias[partners]) * weights).sum(axis=1) / weights.sum(axis=1) + bias

    def by_point(self, values: np.ndarray) -> list[np.ndarray]:
        """Spreads a value for each stretch over the points of the edges."""
        parts = zip(self._edges, self._rows, np.split(values / self._length, self._firsts[1:-1]), strict=True)
        return [np.interp(np.arange(len(edge)), rows.mean(axis=1), own) for edge, rows, own in parts]

    def _cover(self, points: int) -> np.ndarray:
        """Rows of indices. Those of an edge that is too short repeat."""
        if points <= self._length:
            return np.linspace(0, points - 1, self._length).round().astype(int)[None]
        starts = np.linspace(0, points - self._length, round(points / self._length))
        return starts.round().astype(int)[:, None] + np.arange(self._length)


def biases(edges: Sequence[np.ndarray], form: np.ndarray, stretch: int = PARAMS.stretch) -> list[np.ndarray]:
    """Takes the codes of each edge, whose evidence is `first @ form @ second`. Gives the bias of each point."""
    stretches = _Stretches(edges, form, stretch)
    return stretches.by_point(stretches.scaled()[0])


def level_biases(sides: Sequence[np.ndarray], form: np.ndarray) -> list[np.ndarray]:
    """By point, the bias that takes back what level lines give. The `form` must be that of the ink alone."""
    stretches = _Stretches(sides, form, PARAMS.stretch)
    excess = stretches.scaled()[1].clip(PARAMS.usual_level, PARAMS.most_level) - PARAMS.usual_level
    # Where few edges have lines, each line that goes on is a coincidence of its own.
    return stretches.by_point(-PARAMS.level_weight * (excess > 0).mean() * excess / 2)
