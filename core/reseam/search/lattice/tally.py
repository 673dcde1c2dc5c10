"""Counts how often each join occurs in a series of layouts."""

import numpy as np

from reseam.model.edges import Side
from reseam.search.lattice.candidates import Candidates, concatenated
from reseam.search.lattice.layout import Layout
from reseam.search.nodes import across_sign, down_sign, flipped

FORGOTTEN_BELOW_SHARE = 0.02
NODE_LIMIT = 2**24  # more than any pile has


def seams_in(layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two pieces of each seam, the lower number first, and its evidence."""
    first, place = np.nonzero(layout.has_seam)
    second = layout.neighbour[first, place]
    once = first < second
    return first[once], second[once], layout.evidence[first, place][once]


def joins_in(layout: Layout, ways: int) -> Candidates:
    """Each seam with its evidence, stated so that its first piece lies as scanned."""
    a, b, evidence = seams_in(layout)
    flip = layout.node[a] % ways
    across = (layout.column[b] - layout.column[a]) * across_sign(flip)
    down = (layout.height[b] - layout.height[a]) * down_sign(flip)
    return Candidates(flipped(layout.node[a], flip), flipped(layout.node[b], flip), across, down, evidence)


def keys_of(joins: Candidates) -> np.ndarray:
    """The same number for joins of the same two edges, whatever their offset."""
    sideways = np.where(joins.across > 0, Side.RIGHT, Side.LEFT)
    endways = np.where(joins.down > 0, Side.BOTTOM, Side.TOP)
    side = np.where(joins.across != 0, sideways, endways)
    pair = joins.first * NODE_LIMIT + joins.second
    return pair * len(Side) + side


class Tally:
    """Weights by join. Older layouts may be made to count less."""

    def __init__(self, ways: int) -> None:
        self._ways = ways
        self._total = 0.0
        self._joins = Candidates.empty()  # sorted by key; the scores are the weights

    def add(self, layout: Layout, weight: float = 1) -> None:
        self.add_shares(joins_in(layout, self._ways).with_score(1), weight)

    def add_shares(self, shares: Candidates, weight: float = 1) -> None:
        """Those of another tally, which counts as one layout."""
        both = concatenated(shares.with_score(shares.score * weight), self._joins)
        _, firsts, places = np.unique(keys_of(both), return_index=True, return_inverse=True)
        self._joins = both.only(firsts).with_score(np.bincount(places, both.score))
        self._total += weight

    def fade(self, factor: float) -> None:
        """Multiplies all weights, and forgets the rare joins."""
        kept = self.shares.score >= FORGOTTEN_BELOW_SHARE
        self._joins = self._joins.with_score(self._joins.score * factor).only(kept)
        self._total *= factor

    @property
    def shares(self) -> Candidates:
        """Every join, at its latest offset. Its score is its share of the weight."""
        return self._joins.with_score(self._joins.score / max(self._total, 1e-9))

    def shares_in(self, layout: Layout) -> np.ndarray:
        """For each of `seams_in`."""
        keys = keys_of(self._joins)
        wanted = keys_of(joins_in(layout, self._ways))
        places = np.searchsorted(keys, wanted)
        # One more entry, for a place past the end.
        known = np.append(keys, -1)[places] == wanted
        return np.where(known, np.append(self.shares.score, 0)[places], 0)
