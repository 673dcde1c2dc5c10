"""Sorts pieces into groups that can have been neighbours: one for each shredder, and one for torn pieces.

Pieces of different groups are never joined, so a group is made only on firm evidence: a sharp peak of sizes, or
several irregular pieces that are far wider than any shredder's. Every other piece goes to the nearest group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reseam.scans.kinds.cut import CUT
from reseam.scans.kinds.piece_sizes import PieceSizes, rectangularity, solidity
from reseam.scans.kinds.size_clusters import (
    CLUSTERS,
    SizeCluster,
    by_product_share,
    cluster_of,
    is_of_size,
    size_peaks,
    with_shredders,
)


@dataclass(frozen=True)
class GroupParams:
    """What counts as a torn piece or a label among shredded ones, and how the other pieces choose their group.

    torn_widths: how many times as wide as the shredders' pieces a torn piece is at least.
    least_torn_mm: its least width.
    most_torn_aspect: its greatest length over width.
    least_solidity: the share of its convex hull that it fills; a clump of shreds fills less.
    fewest_torn: how many such pieces make a group.
    label_fill, label_mm, most_labels: a label or ruler fills that share of a rectangle and is at least so wide,
        and a sheet holds at most so many of them beside other pieces.
    fewest_on_a_sheet: how many typical pieces of each of two groups show that a sheet is mixed.
    stray_share, most_strays: a peak's pieces are not typical on a sheet where they are at most that share of another
        shredder's, unless that holds for so great a share of them.

    The rest are costs of a piece in a group, in natural logarithms of a ratio of sizes.
    wider, longer, shorter: the weights of differing so from the group's size; that of being narrower is 1.
    broken: the weight of being shorter than a group of strips.
    stub: for a piece too short to be placed among strips.
    torn: for any outlined piece among torn ones.
    other_sheet, other_mixed_sheet: for a group that has no typical piece on the piece's sheet, if the sheets are
        sorted by kind and if they are not.
    other_folder: for a group that has no typical piece in the piece's folder.
    other_dpi: for a group whose scans state a resolution while the piece's does not, or the other way round.
    other_border: for a piece with an outline in a group of cropped rectangles. A stubby shred may fill its file.
    corner: for a piece both narrower and shorter than the group's, which only a page's corner gives.
    """

    torn_widths: float = 2.2
    least_torn_mm: float = 10
    most_torn_aspect: float = 4
    least_solidity: float = 0.75
    fewest_torn: int = 2
    label_fill: float = 0.96
    label_mm: float = 14
    most_labels: int = 3
    fewest_on_a_sheet: int = 3
    stray_share: float = 0.25
    most_strays: float = 0.5
    wider: float = 3.0
    longer: float = 1.5
    shorter: float = 0.1
    broken: float = 0.2
    stub: float = 0.6
    torn: float = 1.0
    other_sheet: float = 10.0
    other_mixed_sheet: float = 0.2
    other_folder: float = 0.5
    other_dpi: float = 0.5
    other_border: float = 1.0
    corner: float = 0.5


GROUPS = GroupParams()
UNSORTED, NEVER = -1, 1000.0


class Places(NamedTuple):
    """For each piece, a number for its sheet and one for that sheet's folder."""

    sheets: np.ndarray
    folders: np.ndarray


def size_groups(
    sizes: PieceSizes,
    places: Places,
    telling: np.ndarray,
    settled: Sequence[int] = (),
    torn_group: int | None = None,
    any_scale: bool = False,
) -> np.ndarray:
    """The group of each piece, as a number from 0.

    `telling` says whether each piece may count towards a group. The first pieces have the groups in `settled`, of
    which `torn_group` holds torn pieces. For `any_scale` see `with_shredders`.
    """
    groups = np.full(len(telling), UNSORTED)
    groups[: len(settled)] = settled
    known = [each for group in sorted(set(settled)) for each in _clusters_in(sizes, groups, group, torn_group)]
    telling = telling & (groups == UNSORTED) & ~_labels(sizes, places.sheets)
    peaks = size_peaks(sizes, np.flatnonzero(telling))
    clusters = with_shredders(known, peaks, groups.max(initial=UNSORTED) + 1, any_scale)
    if not clusters:
        return np.maximum(groups, 0)
    for cluster in clusters:
        groups[cluster.members] = cluster.group
    for cluster in clusters[len(known) :]:
        groups[_strays(cluster, clusters, places.sheets)] = UNSORTED
    for peak in peaks:
        telling[peak.members] = False
    for cluster in known:  # too few for a peak of their own may have been added
        typical = telling & is_of_size(sizes, cluster)
        groups[typical], telling[typical] = cluster.group, False
    torn = _torn_among(sizes, telling, clusters)
    if torn_group is None and len(torn) >= GROUPS.fewest_torn:
        torn_group = int(groups.max()) + 1
    if torn_group is not None:
        groups[torn] = torn_group
    if not groups.max():
        return np.zeros_like(groups)
    rest = np.flatnonzero(groups == UNSORTED)
    groups[rest] = _costs(sizes, places, groups, rest, clusters, torn_group).argmin(axis=1)
    return groups


def nearest_group(sizes: PieceSizes, groups: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """For each of these pieces, its cost in each of the `groups` of shredded pieces. Others there are UNSORTED."""
    costs = np.full((len(pieces), groups.max() + 1), np.inf)
    for group in range(groups.max() + 1):
        for cluster in _clusters_in(sizes, groups, group, None):
            costs[:, group] = np.minimum(costs[:, group], _size_costs(sizes, pieces, cluster))
    return costs


def _clusters_in(sizes: PieceSizes, groups: np.ndarray, group: int, torn_group: int | None) -> list[SizeCluster]:
    """The sizes of a group that is settled. Shreds that the analyst called torn have one too."""
    members = np.flatnonzero(groups == group)
    peaks = [cluster.members for cluster in with_shredders((), size_peaks(sizes, members), 0)]
    if not peaks and group != torn_group:
        areas = sizes.widths[members] * sizes.lengths[members]
        peaks = [members[areas >= np.median(areas)]]
    return [cluster_of(sizes, peak, group) for peak in peaks]


def _strays(cluster: SizeCluster, clusters: Sequence[SizeCluster], sheets: np.ndarray) -> np.ndarray:
    """Its members that may be another shredder's end pieces or last columns, being few on that one's sheets."""
    own, parents = np.bincount(sheets[cluster.members], minlength=sheets.max() + 1), np.zeros(sheets.max() + 1)
    for other in clusters:
        if other.group != cluster.group and by_product_share(cluster, other):
            np.add.at(parents, sheets[other.members], 1)
    few = (own <= GROUPS.stray_share * parents)[sheets[cluster.members]]
    return cluster.members[few & (few.mean() < GROUPS.most_strays)]


def _labels(sizes: PieceSizes, sheets: np.ndarray) -> np.ndarray:
    """Whether each piece may be an evidence label or a ruler, given the number of each one's sheet."""
    counts, labels = np.bincount(sheets), np.zeros(len(sheets), bool)
    for number in np.flatnonzero((sizes.widths > GROUPS.label_mm) & (counts[sheets] > 1)).tolist():
        labels[number] = rectangularity(sizes.pieces[number]) > GROUPS.label_fill
    on_sheet = np.bincount(sheets, labels)
    return labels & ((on_sheet <= GROUPS.most_labels) & (on_sheet < counts))[sheets]


def _torn_among(sizes: PieceSizes, telling: np.ndarray, clusters: Sequence[SizeCluster]) -> np.ndarray:
    """The indices of the pieces that no shredder can have made."""
    wide = telling & (sizes.widths >= GROUPS.least_torn_mm) & (sizes.aspects < GROUPS.most_torn_aspect)
    for cluster in clusters:
        if cluster.outlined or cluster.width <= CUT.widest_strip_mm:
            wide &= (sizes.widths > GROUPS.torn_widths * cluster.width) | (sizes.stated != cluster.stated)
    return np.array([n for n in np.flatnonzero(wide).tolist() if _is_irregular(sizes, n)], int)


def _is_irregular(sizes: PieceSizes, number: int) -> bool:
    piece = sizes.pieces[number]
    return piece.outlined and rectangularity(piece) <= GROUPS.label_fill and solidity(piece) >= GROUPS.least_solidity


def _costs(
    sizes: PieceSizes,
    places: Places,
    groups: np.ndarray,
    rest: np.ndarray,
    clusters: Sequence[SizeCluster],
    torn_group: int | None,
) -> np.ndarray:
    """The cost of each of the `rest` in each group, by its size and by the company that it was scanned in."""
    count, typical = groups.max() + 1, groups != UNSORTED
    costs = np.full((len(rest), count), NEVER)
    if torn_group is not None:
        costs[[sizes.pieces[number].outlined for number in rest], torn_group] = GROUPS.torn
    for cluster in clusters:
        costs[:, cluster.group] = np.minimum(costs[:, cluster.group], _size_costs(sizes, rest, cluster))

    def company(place: np.ndarray) -> np.ndarray:
        """For each piece, how many typical ones of each group share its place."""
        counts = np.zeros((place.max() + 1, count), int)
        np.add.at(counts, (place[typical], groups[typical]), 1)
        return counts[place]

    on_sheet = company(places.sheets)
    mixed = ((on_sheet >= GROUPS.fewest_on_a_sheet).sum(axis=1) > 1).any()
    costs += (GROUPS.other_mixed_sheet if mixed else GROUPS.other_sheet) * (on_sheet[rest] == 0)
    costs += GROUPS.other_folder * (company(places.folders)[rest] == 0)
    return costs + GROUPS.other_dpi * (company(sizes.stated.astype(int))[rest] == 0)


def _size_costs(sizes: PieceSizes, pieces: np.ndarray, cluster: SizeCluster) -> np.ndarray:
    """How far each piece is from a part of one of the cluster's. An end piece may be shorter than it is wide."""
    too_long, too_short = (0, GROUPS.broken) if cluster.strips else (GROUPS.longer, GROUPS.shorter)

    def cost(widths: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        wider, longer = np.log(widths / cluster.width), np.log(lengths / cluster.length)
        across = np.maximum(GROUPS.wider * wider, -wider)
        along = np.maximum(too_long * longer, -too_short * longer)
        short = lengths < np.maximum(CUT.strip_aspect * widths, CUT.longest_narrow_crosscut_mm)
        corner = (-wider > CLUSTERS.spread[0]) & (-longer > CLUSTERS.spread[1])
        return across + along + (GROUPS.stub * short if cluster.strips else GROUPS.corner * corner)

    widths, lengths = sizes.widths[pieces], sizes.lengths[pieces]
    costs = np.minimum(cost(widths, lengths), cost(lengths, widths))
    if cluster.strips:  # a whole strip is one at any resolution
        whole = (sizes.aspects[pieces] > cluster.length / cluster.width / 2) & ~(sizes.stated[pieces] & cluster.stated)
        whole &= lengths > CUT.longest_narrow_crosscut_mm
        costs[whole] = np.minimum(costs[whole], GROUPS.stub)
    outlined = np.array([sizes.pieces[number].outlined for number in pieces], bool)
    return costs + GROUPS.other_border * (outlined > cluster.outlined)
