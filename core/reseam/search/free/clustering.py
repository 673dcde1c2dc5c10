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
from reseam.search.free.merge_evidence import SIZE_PENALTY_WEIGHT

UNCUT = 1e4  # the margin of a contact that no cut crosses
NO_PARENT = -1
# Rivals along one cut can rarely all be right at once, so each counts this much of the one before.
LATER_RIVAL_SHARE = 0.35
MOST_RIVALS_OF_A_CUT = 8
RIVAL_WEIGHT = 0.5  # of a contact's rivals against its evidence, in the order of clustering


class _Penalties(NamedTuple):
    """What counts against every cut's evidence, in log-odds."""

    merge: float
    size_weight: float  # of the logarithm of the lesser part's size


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


def _new_links(ends: np.ndarray, evidence: np.ndarray, rivals: np.ndarray) -> _Links:
    count = len(ends)
    return _Links(
        ends, evidence, rivals, strength=np.zeros(count), least=np.full(count, UNCUT), crossed=np.zeros(count, np.int64)
    )


def _new_clusters(first_clusters: np.ndarray) -> _Clusters:
    """Takes the cluster of each piece. There is room for as many later ones."""
    count = 2 * len(first_clusters)
    return _Clusters(
        sizes=np.bincount(first_clusters, minlength=count),
        parents=np.full(count, NO_PARENT),
        margins=np.full(count, np.nan),
        sums=np.zeros(count),
    )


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
        met = assembly.contacts
        self._pairs = np.column_stack([met["a"], met["b"]])
        self._first_clusters = components(assembly.piece_count, list(firm))
        ends = self._first_clusters[self._pairs]
        can_part = ends[:, 0] != ends[:, 1]
        if among is not None:
            can_part &= among[met["a"]]
        chosen = np.flatnonzero(can_part)
        group = assembly.group_poses.group[met["a"]]
        chosen = chosen[np.argsort(group[chosen], kind="stable")]
        names, starts = np.unique(group[chosen], return_index=True)
        links = _new_links(ends[chosen], evidence[chosen], rivals[chosen])
        self._clusters = _new_clusters(self._first_clusters)
        _cluster(
            links,
            self._clusters,
            np.append(starts, len(chosen)),
            assembly.group_poses.sizes_of(names),
            _Penalties(float(assembly.rules.merge_penalty), float(size_weight * SIZE_PENALTY_WEIGHT)),
            np.zeros(MOST_RIVALS_OF_A_CUT),
        )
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
        offsets = [0] * len(sizes)
        filled = {NO_PARENT: 0}  # by cluster, where its next child begins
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
    penalties: _Penalties,
    best_rivals: np.ndarray,
) -> None:
    """In each group, joins the two clusters that hold together most strongly, until one is left."""
    ends = links.ends
    name = len(clusters.sizes) // 2  # of the next cluster
    for group in range(len(group_sizes)):
        start, stop = starts[group], starts[group + 1]
        for c in range(start, stop):
            for end in range(2):
                if np.isnan(clusters.margins[ends[c, end]]):
                    _rate(links, clusters, start, stop, ends[c, end], group_sizes[group], penalties, best_rivals)
        while True:
            a = b = -1
            strongest = -np.inf
            for c in range(start, stop):
                if links.strength[c] > strongest and ends[c, 0] != ends[c, 1]:
                    a, b = ends[c, 0], ends[c, 1]
                    strongest = links.strength[c]
            if a < 0:
                break
            clusters.parents[a] = clusters.parents[b] = name
            clusters.sizes[name] = clusters.sizes[a] + clusters.sizes[b]
            for c in range(start, stop):
                for end in range(2):
                    if ends[c, end] == a or ends[c, end] == b:
                        ends[c, end] = name
            _rate(links, clusters, start, stop, name, group_sizes[group], penalties, best_rivals)
            name += 1


@inner
def _rate(
    links: _Links,
    clusters: _Clusters,
    start: int,
    stop: int,
    own: int,
    group_size: int,
    penalties: _Penalties,
    best_rivals: np.ndarray,
) -> None:
    """Works out the margin of the cut around a cluster, and how strongly each other one holds to it.

    Its group has the links from `start` to `stop`. `best_rivals` is room for those along the cut, the best first.
    """
    ends = links.ends
    count = 0
    total = 0.0
    for rank in range(len(best_rivals)):
        best_rivals[rank] = -np.inf
    for c in range(start, stop):
        if (ends[c, 0] == own) != (ends[c, 1] == own):
            links.crossed[count] = c
            count += 1
            rival = links.rivals[c]
            total += links.evidence[c]
            other = ends[c, 0] + ends[c, 1] - own
            clusters.sums[other] += links.evidence[c] - RIVAL_WEIGHT * max(rival, 0.0)
            for rank in range(len(best_rivals)):  # the better stays, and the lesser moves down the list
                best_rivals[rank], rival = max(best_rivals[rank], rival), min(best_rivals[rank], rival)
    if not count:
        return
    against = best_rivals[0]
    lesser_size = min(clusters.sizes[own], group_size - clusters.sizes[own])
    for rank in range(1, len(best_rivals)):
        against += max(best_rivals[rank], 0.0) * LATER_RIVAL_SHARE**rank
    margin = total - np.logaddexp(penalties.merge, against) - penalties.size_weight * np.log(max(lesser_size, 1))
    clusters.margins[own] = margin
    for c in links.crossed[:count]:
        other = ends[c, 0] + ends[c, 1] - own
        links.least[c] = min(links.least[c], margin)
        links.strength[c] = clusters.sums[other]
    for c in links.crossed[:count]:
        other = ends[c, 0] + ends[c, 1] - own
        clusters.sums[other] = 0
