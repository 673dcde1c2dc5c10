"""Finds the locks of strips and grids that the evidence speaks against. They stand all the same."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reseam.evidence.grid.least_cuts import least_cuts
from reseam.evidence.tables.links import ABSENT
from reseam.evidence.tables.scores import Scores, index
from reseam.model.arrangement import DISPUTED_BEYOND, Dispute
from reseam.model.cells import Block, seams_of
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge, Seam, Side
from reseam.model.faces import scrap_of
from reseam.model.piece import Pile

MOST_RIVALS = 8  # of an edge
SEAMS_KEPT_PER_PIECE = 8


class Rival(NamedTuple):
    """Another partner for one of a lock's edges."""

    odds: float
    own: Edge
    other: Edge


class Disputes:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self._pile = pile
        self._scores = scores
        self._chance = math.log(2 * len(pile.pieces))  # log-odds against two edges taken at random
        # What the scores say of a seam never changes, and a large pile has thousands of locks.
        seams_kept = SEAMS_KEPT_PER_PIECE * len(pile.pieces)
        self._rivals = lru_cache(seams_kept)(self._find_rivals)
        self._odds = lru_cache(seams_kept)(self._read_odds)

    def on(self, pages: Iterable[Block], constraints: Constraints) -> dict[Seam, Dispute]:
        """A better neighbour counts if no rule bars it, and it has no partner on the pages that fits it better."""
        suspects = [seam for seam in constraints.locked if self._rivals(seam) or self._misfits(self._odds(seam))]
        if not suspects:
            return {}
        seams = seams_of(pages)
        wanted = {rival.other for seam in suspects for rival in self._rivals(seam)}
        present_seam = {edge: seam for seam in seams if not wanted.isdisjoint(seam) for edge in seam}
        aside = constraints.aside(self._pile)

        def is_available(rival: Rival) -> bool:
            if rival.other.piece in aside or constraints.barred([frozenset((rival.own, rival.other))]):
                return False
            return rival.other not in present_seam or self._odds(present_seam[rival.other]) < rival.odds

        support = self._with_loops(seams)
        disputes = {}
        for seam in suspects:
            fit = support.get(seam, self._odds(seam))
            far_better = (rival for rival in self._rivals(seam) if rival.odds > fit + DISPUTED_BEYOND)
            best = next(filter(is_available, far_better), None)
            if best:
                disputes[seam] = Dispute((best.own.piece, best.other.piece))
            elif self._misfits(fit):
                disputes[seam] = Dispute()
        return disputes

    def _with_loops(self, seams: Iterable[Seam]) -> dict[Seam, float]:
        """By seam of a grid, its log-odds plus those that must be given up elsewhere to part its two pieces."""
        if CUTS[self._pile.cut].single_row:
            return {}
        listed = list(seams)
        if not listed:
            return {}
        odds = np.array([self._odds(seam) for seam in listed])
        pairs = np.array([[edge.piece for edge in seam] for seam in listed])
        a, b = pairs.T.copy()
        cuts = least_cuts(len(self._pile.pieces), a, b, np.maximum(odds, 0.0))
        support = np.maximum(odds, cuts + np.minimum(odds, 0))
        return dict(zip(listed, support.tolist(), strict=True))

    def _read_odds(self, seam: Seam) -> float:
        """Against both edges being open."""
        return float(self._scores.odds[index(*seam)]) - self._scores.odds_offset

    def _misfits(self, odds: float) -> bool:
        """Whether a seam with these log-odds fits far worse than two edges taken at random."""
        scored = odds != ABSENT  # a large pile scores only its candidates
        return bool(scored and odds + self._chance < -DISPUTED_BEYOND)

    def _find_rivals(self, seam: Seam) -> list[Rival]:
        """The pairs that fit far better, best first."""
        duplex = self._pile.duplex
        least = max(self._odds(seam) + DISPUTED_BEYOND, 0)
        rivals = []
        for edge in sorted(seam):
            axis, number, _ = index(edge, edge)
            odds = self._scores.odds[axis, number] - self._scores.odds_offset
            strong = np.flatnonzero(odds > least)
            strongest = strong[np.argsort(-odds[strong])][:MOST_RIVALS]
            for other_number in strongest.tolist():
                other = _numbered_edge(axis, other_number)
                if scrap_of(other.piece, duplex) != scrap_of(edge.piece, duplex):
                    rivals.append(Rival(float(odds[other_number]), edge, other))
        return sorted(rivals, reverse=True)


def _numbered_edge(axis: int, number: int) -> Edge:
    """The edge to which `index` gives this number."""
    piece, end = divmod(number, 2)
    return Edge(piece, Side(2 * axis + end))
