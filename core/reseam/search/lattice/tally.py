"""Counts how often each join occurs in a series of layouts."""

import numpy as np

from reseam.search.lattice.layout import MOST_SEAMS, Layout
from reseam.search.lattice.moves import Candidates


def seams_in(layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two pieces of each seam, the lower number first, and its evidence."""
    first, place = np.nonzero(np.arange(MOST_SEAMS) < layout.degree[:, None])
    second = layout.neighbour[first, place]
    once = first < second
    return first[once], second[once], layout.evidence[first, place][once]


def joins_in(layout: Layout, ways: int) -> Candidates:
    """Each seam with its evidence, stated so that its first piece lies as scanned."""
    a, b, evidence = seams_in(layout)
    flip = layout.node[a] % ways
    across = (layout.column[b] - layout.column[a]) * np.where((flip == 0) | (flip == 3), 1, -1)
    down = (layout.height[b] - layout.height[a]) * np.where(flip & 1, -1, 1)
    return Candidates(layout.node[a] ^ flip, layout.node[b] ^ flip, across, down, evidence)


def keys_of(joins: Candidates) -> np.ndarray:
    """The same number for joins of the same two edges, whatever their offset."""
    side = np.where(joins.across, joins.across > 0, 2 + (joins.down > 0))
    return ((joins.first << 24) + joins.second) * 4 + side


class Tally:
    """Weights by join. Older layouts may be made to count less."""

    def __init__(self, ways: int) -> None:
        self._ways, self._total = ways, 0.0
        self._joins = Candidates(*(np.zeros(0, kind) for kind in (np.int64, np.int64, np.int64, float, float)))

    def add(self, layout: Layout, weight: float = 1) -> None:
        new = joins_in(layout, self._ways)
        new = new._replace(score=np.full(len(new.score), float(weight)))
        both = Candidates(*map(np.concatenate, zip(new, self._joins, strict=True)))
        _, firsts, places = np.unique(keys_of(both), return_index=True, return_inverse=True)
        self._joins = both.only(firsts)._replace(score=np.bincount(places, both.score))
        self._total += weight

    def fade(self, factor: float, least: float = 0.02) -> None:
        """Multiplies all weights, and forgets the joins whose share is below `least`."""
        kept = self.shares.score >= least
        self._joins = self._joins._replace(score=self._joins.score * factor).only(kept)
        self._total *= factor

    @property
    def shares(self) -> Candidates:
        """Every join, at its latest offset. Its score is its share of the weight."""
        return self._joins._replace(score=self._joins.score / max(self._total, 1e-9))

    def shares_in(self, layout: Layout) -> np.ndarray:
        """For each of `seams_in`."""
        known, wanted = keys_of(self._joins), keys_of(joins_in(layout, self._ways))
        places = np.searchsorted(known, wanted)
        return np.append(self.shares.score, 0)[places] * (np.append(known, -1)[places] == wanted)
