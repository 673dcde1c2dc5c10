"""Finds the locks of strips and grids that the evidence speaks against. They stand all the same."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from reseam.evidence.grid.join_terms import least_cuts
from reseam.evidence.tables.links import ABSENT
from reseam.evidence.tables.scores import Scores, index
from reseam.model.arrangement import DISPUTED_BEYOND, Dispute
from reseam.model.cells import Block, seams_of
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge, Seam, Side
from reseam.model.piece import Pile

MOST_RIVALS = 8  # of an edge

# Its log-odds, one of the lock's own edges, and the other partner for that.
Rival = tuple[float, Edge, Edge]


class Disputes:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self._pile, self._scores = pile, scores
        self._chance = math.log(2 * len(pile.pieces))  # log-odds against two edges taken at random
        # What the scores say of a seam never changes, and a large pile has thousands of locks.
        self._rivals = lru_cache(8 * len(pile.pieces))(self._find_rivals)
        self._odds = lru_cache(8 * len(pile.pieces))(self._read_odds)

    def on(self, pages: Iterable[Block], constraints: Constraints) -> dict[Seam, Dispute]:
        """A better neighbour counts if no rule bars it, and it has no partner on the pages that fits it better."""
        suspects = {
            seam: rivals
            for seam in constraints.locked
            if (rivals := self._rivals(seam)) or self._misfits(self._odds(seam))
        }
        if not suspects:
            return {}
        seams, wanted = seams_of(pages), {other for rivals in suspects.values() for _, _, other in rivals}
        held = {edge: seam for seam in seams if not wanted.isdisjoint(seam) for edge in seam}
        aside, support, disputes = constraints.aside(self._pile), self._with_loops(seams), {}
        for seam, rivals in suspects.items():
            fit = support.get(seam, self._odds(seam))
            better = (
                (own.piece, other.piece)
                for odds, own, other in rivals
                if odds > fit + DISPUTED_BEYOND
                and other.piece not in aside
                and not constraints.barred([frozenset((own, other))])
                and (other not in held or self._odds(held[other]) < odds)
            )
            if (best := next(better, None)) or self._misfits(fit):
                disputes[seam] = Dispute(best)
        return disputes

    def _with_loops(self, seams: Iterable[Seam]) -> dict[Seam, float]:
        """By seam of a grid, its log-odds plus those that must be given up elsewhere to part its two pieces."""
        if CUTS[self._pile.cut].single_row or not (listed := list(seams)):
            return {}
        odds = np.array([self._odds(seam) for seam in listed])
        a, b = np.array([[edge.piece for edge in seam] for seam in listed]).T.copy()
        cuts = least_cuts(len(self._pile.pieces), a, b, np.maximum(odds, 0.0))
        return dict(zip(listed, np.maximum(odds, cuts + np.minimum(odds, 0)).tolist(), strict=True))

    def _read_odds(self, seam: Seam) -> float:
        """Against both edges being open."""
        return float(self._scores.odds[index(*seam)]) - self._scores.odds_offset

    def _misfits(self, odds: float) -> bool:
        """Whether a seam with these log-odds fits far worse than two edges taken at random."""
        scored = odds != ABSENT  # a large pile scores only its candidates
        return bool(scored and odds + self._chance < -DISPUTED_BEYOND)

    def _find_rivals(self, seam: Seam) -> list[Rival]:
        """The pairs that fit far better, best first."""
        own, rivals = self._odds(seam), list[Rival]()
        for edge in sorted(seam):
            axis, number, _ = index(edge, edge)
            row = self._scores.odds[axis, number] - self._scores.odds_offset
            strong = np.flatnonzero(row > max(own + DISPUTED_BEYOND, 0))
            for other in strong[np.argsort(-row[strong])][:MOST_RIVALS].tolist():
                if other // 2 >> self._pile.duplex != edge.piece >> self._pile.duplex:
                    rivals.append((float(row[other]), edge, Edge(other // 2, Side(2 * axis + other % 2))))
        return sorted(rivals)[::-1]
