"""The cuts around each cluster that greedy additive edge contraction forms, and how firmly a group holds at each.

SciPy's linkages need all pairs' distances and have no sum linkage, and a minimum cut takes no negative weights.
"""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import bare, inner
from reseam.search.free.assembly import Assembly
from reseam.search.free.graphs import components
from reseam.search.free.growing import PARAMS as GROWING

UNCUT = 1e4  # the margin of a contact that no cut crosses
NO_PARENT = -1


class ClusteringParams(NamedTuple):
    """How the rivals of the joins along a cut count against it. Scores are log-odds."""

    # Rivals along one cut can rarely all be right at once, so each counts this much of the one before.
    later_rivals: float = 0.35
    most_rivals: int = 8  # along one cut
    rival_weight: float = 0.5  # of a contact's rivals against its evidence, in the order of clustering


PARAMS = ClusteringParams()


class _Links(NamedTuple):
    """By contact, in the order of their groups."""

    ends: np.ndarray  # the two clusters that it now lies between
    evidence: np.ndarray
    rivals: np.ndarray
    strength: np.ndarray  # of all contacts between those two clusters together
    least: np.ndarray  # margin of the cuts that have crossed it
    crossed: np.ndarray  # room for a list of contacts


class _Clusters(NamedTuple):
    """By cluster. The first ones are single pieces, or pieces that never part; each later one joins two."""

    sizes: np.ndarray
    parents: np.ndarray
    margins: np.ndarray  # NaN for one that no cut surrounds
    sums: np.ndarray  # room for a sum each


class Cuts:
    """Ways to part a group in two, each with the log-odds by which the group holds there."""

    def __init__(
        self,
        assembly: Assembly,
        evidence: np.ndarray,
        rivals: np.ndarray,
        firm: Collection[tuple[int, ...]],
        size_weight: float = 1,
        among: np.ndarray | None = None,
    ) -> None:
        """Takes the evidence of each contact and of its rivals. The `firm` pairs of pieces never part.

        `among` may mark the pieces of the only groups to be cut.
        """
        met, group = assembly.contacts, assembly.group_poses.group
        self._pairs, self._first_clusters = np.column_stack([met["a"], met["b"]]), components(len(group), list(firm))
        ends, count = self._first_clusters[self._pairs], 2 * len(group)
        chosen = np.flatnonzero((ends[:, 0] != ends[:, 1]) & (True if among is None else among[met["a"]]))
        chosen = chosen[np.argsort(group[met["a"][chosen]], kind="stable")]
        names, starts = np.unique(group[met["a"][chosen]], return_index=True)
        room = np.zeros(len(chosen)), np.full(len(chosen), UNCUT), np.zeros(len(chosen), np.int64)
        links = _Links(ends[chosen], evidence[chosen], rivals[chosen], *room)
        sizes = np.bincount(self._first_clusters, minlength=count)
        self._clusters = _Clusters(sizes, np.full(count, NO_PARENT), np.full(count, np.nan), np.zeros(count))
        penalties = float(assembly.rules.merge_penalty), float(size_weight * GROWING.size_weight)
        groups = np.append(starts, len(chosen)), np.bincount(group + 1)[names + 1]
        _cluster(links, self._clusters, *groups, penalties, np.zeros(PARAMS.most_rivals))
        self._surrounded = np.flatnonzero(~np.isnan(self._clusters.margins))
        self.margins = self._clusters.margins[self._surrounded]
        self.by_contact = np.full(len(met), UNCUT)  # the least margin of the cuts that cross it
        self.by_contact[chosen] = links.least

    def part(self, cut: int) -> np.ndarray:
        """Marks the pieces on one side of a cut."""
        cluster = self._surrounded[cut]
        along = self._offsets[self._first_clusters] - self._offsets[cluster]
        return (along >= 0) & (along < self._clusters.sizes[cluster])

    def crossed(self, cut: int) -> np.ndarray:
        """The numbers of the contacts that a cut breaks."""
        inside = self.part(cut)[self._pairs]
        return np.flatnonzero(inside[:, 0] != inside[:, 1])

    @cached_property
    def _offsets(self) -> np.ndarray:
        """By cluster, where it begins in an order of the pieces that keeps every cluster together."""
        sizes, parents = self._clusters.sizes.tolist(), self._clusters.parents.tolist()
        offsets, filled = [0] * len(sizes), {NO_PARENT: 0}
        for cluster in reversed(range(len(sizes))):
            offsets[cluster] = filled[cluster] = filled[parents[cluster]]
            filled[parents[cluster]] += sizes[cluster]
        return np.array(offsets)


@bare
def _cluster(
    links: _Links,
    clusters: _Clusters,
    starts: np.ndarray,
    group_sizes: np.ndarray,
    penalties: tuple[float, float],
    best: np.ndarray,
) -> None:
    """In each group, joins the two clusters that hold together most strongly, until one is left."""
    name, ends = len(clusters.sizes) // 2, links.ends
    for group in range(len(group_sizes)):
        span = starts[group], starts[group + 1]
        for c in range(span[0], span[1]):
            for end in range(2):
                if np.isnan(clusters.margins[ends[c, end]]):
                    _rate(links, clusters, span, ends[c, end], group_sizes[group], penalties, best)
        while True:
            a, b, strongest = -1, -1, -np.inf
            for c in range(span[0], span[1]):
                if links.strength[c] > strongest and ends[c, 0] != ends[c, 1]:
                    a, b, strongest = ends[c, 0], ends[c, 1], links.strength[c]
            if a < 0:
                break
            clusters.parents[a] = clusters.parents[b] = name
            clusters.sizes[name] = clusters.sizes[a] + clusters.sizes[b]
            for c in range(span[0], span[1]):
                for end in range(2):
                    if ends[c, end] == a or ends[c, end] == b:
                        ends[c, end] = name
            _rate(links, clusters, span, name, group_sizes[group], penalties, best)
            name += 1


@inner
def _rate(
    links: _Links,
    clusters: _Clusters,
    span: tuple[int, int],
    own: int,
    group_size: int,
    penalties: tuple[float, float],
    best: np.ndarray,
) -> None:
    """Works out the margin of the cut around a cluster, and how strongly each other one holds to it.

    The `penalties` are that of a merge, and the weight of the logarithm of the lesser part's size.
    """
    ends, count, total = links.ends, 0, 0.0
    for rank in range(len(best)):
        best[rank] = -np.inf
    for c in range(span[0], span[1]):
        if (ends[c, 0] == own) != (ends[c, 1] == own):
            links.crossed[count], count, rival = c, count + 1, links.rivals[c]
            total += links.evidence[c]
            clusters.sums[ends[c, 0] + ends[c, 1] - own] += links.evidence[c] - PARAMS.rival_weight * max(rival, 0.0)
            for rank in range(len(best)):
                best[rank], rival = max(best[rank], rival), min(best[rank], rival)
    if not count:
        return
    against, lesser = best[0], min(clusters.sizes[own], group_size - clusters.sizes[own])
    for rank in range(1, len(best)):
        against += max(best[rank], 0.0) * PARAMS.later_rivals**rank
    margin = clusters.margins[own] = total - np.logaddexp(penalties[0], against) - penalties[1] * np.log(max(lesser, 1))
    for c in links.crossed[:count]:
        links.least[c], links.strength[c] = min(links.least[c], margin), clusters.sums[ends[c, 0] + ends[c, 1] - own]
    for c in links.crossed[:count]:
        clusters.sums[ends[c, 0] + ends[c, 1] - own] = 0
