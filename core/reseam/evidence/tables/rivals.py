"""Rates seams by how far they stand out from their rivals in the pile, where no calibration knows such scores.

Nearly all of an edge's candidates are false, so its runner-up shows what chance gives on this pile.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from reseam.evidence.edge_numbers import piece_of

LEAST_ODDS = -25.0


@dataclass(frozen=True)
class Cue:
    """What is known beforehand of one sort of score. A change to the unit or the terms means fitting again."""

    unit: float  # by about so much an edge's best false partners differ
    weights: tuple[float, ...]  # of `Reading.terms`, as `python -m training.rival_weights` fits them


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to score all pairs of edges along an axis, of two pieces or more. Both tables are symmetric."""

    cue: Cue
    scores: np.ndarray  # higher for a better fit
    shifts: np.ndarray  # as `Scores.shift`
    detail: np.ndarray  # edge: the log of how much it shows

    @cached_property
    def margins(self) -> np.ndarray:
        """By how much each pair beats the best other partner of its first edge, in units and damped."""
        ranked = np.partition(_between_pieces(self.scores), -2, axis=1)
        second, best = ranked[:, -2:-1], ranked[:, -1:]
        best_other = np.where(self.scores < best, best, second)
        return np.arcsinh((self.scores - best_other) / self.cue.unit)

    @cached_property
    def clarity(self) -> float:
        """How plainly the edges choose each other: the margin of such a choice, as a mean over all edges."""
        return float(self.margins[mutual_favourites(self.scores)].sum() / len(self.scores))

    def terms(self) -> list[np.ndarray | float]:
        """Those of each pair's log-odds."""
        edges = len(self.scores)
        favourites = self.scores[mutual_favourites(self.scores)]
        # Two borders of a page may well prefer each other, but fit worse than the pile's seams do.
        shortfall = np.minimum(self.scores - np.median(favourites), 0)
        # Unless both are plain margins, which fit perfectly.
        plainness = np.maximum(np.median(self.detail) - self.detail, 0)
        return [
            np.minimum(self.margins, self.margins.T),
            np.maximum(self.margins, self.margins.T),
            np.arcsinh(shortfall / (2 * self.cue.unit)),
            np.minimum.outer(plainness, plainness),
            len(favourites) / edges,
            4 / np.sqrt(edges),  # in a small pile, more of the edges are borders
            1.0,
        ]

    def odds(self) -> np.ndarray:
        """The log-odds of each seam, against both edges being open."""
        odds = np.zeros_like(self.scores)
        for weight, term in zip(self.cue.weights, self.terms(), strict=True):
            odds += weight * term
        return np.maximum(odds + _way_up_odds(odds), LEAST_ODDS)


def mutual_favourites(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges that are the best partner of their own best partner, and those partners."""
    best = _between_pieces(table).argmax(axis=1)
    edges = np.flatnonzero(best[best] == np.arange(len(best)))
    return edges, best[edges]


def joined_share(odds: np.ndarray) -> float:
    """The share of the edges that these log-odds are expected to join rightly."""
    edges, partners = mutual_favourites(odds)
    runner_up = np.partition(_between_pieces(odds), -2, axis=1)[:, -2]
    against = np.logaddexp(0, np.maximum(runner_up[edges], runner_up[partners]))
    return float(expit(odds[edges, partners] - against).sum() / len(odds))


def _way_up_odds(odds: np.ndarray) -> np.ndarray:
    """What each pair gains by the pile's habit: where the likely seams turn no piece, the others will turn none."""
    side = np.arange(len(odds)) % 2
    turns_a_piece = side[:, None] == side
    seams = mutual_favourites(odds)
    joins = expit(odds[seams]) / 2  # each is listed from both its edges
    turning = min((joins @ turns_a_piece[seams] + 1 / 2) / (joins.sum() + 1), 1 / 2)
    shares = np.where(turns_a_piece, turning, 1 - turning)
    return np.log(2 * shares, dtype=np.float32)


def _between_pieces(table: np.ndarray) -> np.ndarray:
    """With -inf for the two edges of one piece."""
    pieces = piece_of(np.arange(len(table)))
    return np.where(pieces[:, None] == pieces, -np.inf, table)
