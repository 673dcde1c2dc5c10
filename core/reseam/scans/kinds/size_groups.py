"""Sorts pieces into groups that can have been neighbours: one for each shredder, and one for torn pieces.

Pieces of different groups are never joined, so a group is made only on firm evidence: a sharp peak of sizes, or
several irregular pieces that are far wider than any shredder's. Every other piece goes to the nearest group.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reseam.scans.kinds.piece_sizes import PieceSizes, rectangularity, solidity
from reseam.scans.kinds.size_clusters import (
    SizeCluster,
    by_product_share,
    cluster_of,
    is_of_size,
    size_peaks,
    with_shredders,
)
from reseam.scans.piece_shapes import (
    FEWEST_TORN,
    LEAST_PIECE_SOLIDITY,
    LONGEST_FINE_CROSSCUT_MM,
    SAME_SIZE_SPREAD,
    STRIP_ASPECT,
    TORN_WIDTH_RATIO,
    WIDEST_STRIP_MM,
)

NARROWEST_TORN_MM = 10
MOST_TORN_ASPECT = 4  # length over width
LABEL_FILL = 0.96  # the share of a rectangle that a label or a ruler fills
NARROWEST_LABEL_MM = 14
MOST_LABELS = 3  # on one sheet, beside other pieces
FEWEST_FOR_MIXED_SHEET = 3  # typical pieces of each of two groups
STRAY_SHARE = 0.25  # a peak's pieces are strays on a sheet where they are at most this share of another shredder's,
MOST_STRAY_SHARE = 0.5  # unless that holds for so many of them

# The costs of a piece in a group, in natural logarithms of a ratio of sizes. Being narrower has a weight of 1.
WIDER_WEIGHT = 3.0
LONGER_WEIGHT = 1.5
SHORTER_WEIGHT = 0.1
BROKEN_STRIP_WEIGHT = 0.2  # of being shorter than a group of strips
STUB_COST = 0.6  # of being too short to be placed among strips
CORNER_COST = 0.5  # of being both narrower and shorter, which only a page's corner gives
TORN_COST = 1.0  # of any outlined piece among torn ones
OUTLINED_COST = 1.0  # of an outlined piece among cropped rectangles; a stubby shred may fill its file
# And those of a group that has no typical piece in the same place.
OTHER_SHEET_COST = 10.0  # if the sheets are sorted by kind
OTHER_MIXED_SHEET_COST = 0.2  # if they are not
OTHER_FOLDER_COST = 0.5
OTHER_DPI_COST = 0.5  # if the group's scans state a resolution and the piece's does not, or the other way round

UNSORTED, NEVER = -1, 1000.0


class Places(NamedTuple):
    """For each piece, a number for its sheet and one for that sheet's folder."""

    sheets: np.ndarray
    folders: np.ndarray


def size_groups(
    sizes: PieceSizes,
    places: Places,
    informative: np.ndarray,
    settled: Sequence[int] = (),
    torn_group: int | None = None,
    any_scale: bool = False,
) -> np.ndarray:
    """The group of each piece, as a number from 0.

    `informative` says whether each piece may count towards a group. The first pieces have the groups in `settled`, of
    which `torn_group` holds torn pieces. For `any_scale` see `with_shredders`.
    """
    groups = np.full(len(informative), UNSORTED)
    groups[: len(settled)] = settled
    known = [each for group in sorted(set(settled)) for each in _clusters_in(sizes, groups, group, torn_group)]
    informative = informative & (groups == UNSORTED) & ~_labels(sizes, places.sheets)
    peaks = size_peaks(sizes, np.flatnonzero(informative))
    clusters = with_shredders(known, peaks, groups.max(initial=UNSORTED) + 1, any_scale)
    if not clusters:
        return np.maximum(groups, 0)
    for cluster in clusters:
        groups[cluster.members] = cluster.group
    for cluster in clusters[len(known) :]:
        groups[_strays(cluster, clusters, places.sheets)] = UNSORTED
    for peak in peaks:
        informative[peak.members] = False
    for cluster in known:  # too few for a peak of their own may have been added
        typical = informative & is_of_size(sizes, cluster)
        groups[typical], informative[typical] = cluster.group, False
    torn = _torn_among(sizes, informative, clusters)
    if torn_group is None and len(torn) >= FEWEST_TORN:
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
    own = np.bincount(sheets[cluster.members], minlength=sheets.max() + 1)
    parents = np.zeros(sheets.max() + 1)
    for other in clusters:
        if other.group != cluster.group and by_product_share(cluster, other):
            np.add.at(parents, sheets[other.members], 1)
    few = (own <= STRAY_SHARE * parents)[sheets[cluster.members]]
    return cluster.members[few] if few.mean() < MOST_STRAY_SHARE else cluster.members[:0]


def _labels(sizes: PieceSizes, sheets: np.ndarray) -> np.ndarray:
    """Whether each piece may be an evidence label or a ruler, given the number of each one's sheet."""
    counts = np.bincount(sheets)
    labels = np.zeros(len(sheets), bool)
    for number in np.flatnonzero((sizes.widths > NARROWEST_LABEL_MM) & (counts[sheets] > 1)).tolist():
        labels[number] = rectangularity(sizes.pieces[number]) > LABEL_FILL
    on_sheet = np.bincount(sheets, labels)
    few_among_others = (on_sheet <= MOST_LABELS) & (on_sheet < counts)
    return labels & few_among_others[sheets]


def _torn_among(sizes: PieceSizes, informative: np.ndarray, clusters: Sequence[SizeCluster]) -> np.ndarray:
    """The indices of the pieces that no shredder can have made."""
    wide = informative & (sizes.widths >= NARROWEST_TORN_MM) & (sizes.aspects < MOST_TORN_ASPECT)
    for cluster in clusters:
        if cluster.outlined or cluster.width <= WIDEST_STRIP_MM:
            wide &= (sizes.widths > TORN_WIDTH_RATIO * cluster.width) | (sizes.stated != cluster.stated)
    return np.array([n for n in np.flatnonzero(wide).tolist() if _is_irregular(sizes, n)], int)


def _is_irregular(sizes: PieceSizes, number: int) -> bool:
    piece = sizes.pieces[number]
    return piece.outlined and rectangularity(piece) <= LABEL_FILL and solidity(piece) >= LEAST_PIECE_SOLIDITY


def _costs(
    sizes: PieceSizes,
    places: Places,
    groups: np.ndarray,
    rest: np.ndarray,
    clusters: Sequence[SizeCluster],
    torn_group: int | None,
) -> np.ndarray:
    """The cost of each of the `rest` in each group, by its size and by the pieces that it was scanned with."""
    count = groups.max() + 1
    typical = groups != UNSORTED
    costs = np.full((len(rest), count), NEVER)
    if torn_group is not None:
        costs[[sizes.pieces[number].outlined for number in rest], torn_group] = TORN_COST
    for cluster in clusters:
        costs[:, cluster.group] = np.minimum(costs[:, cluster.group], _size_costs(sizes, rest, cluster))

    def typical_counts(place: np.ndarray) -> np.ndarray:
        """For each piece, how many typical ones of each group share its place."""
        counts = np.zeros((place.max() + 1, count), int)
        np.add.at(counts, (place[typical], groups[typical]), 1)
        return counts[place]

    on_sheet = typical_counts(places.sheets)
    mixed = ((on_sheet >= FEWEST_FOR_MIXED_SHEET).sum(axis=1) > 1).any()
    costs += (OTHER_MIXED_SHEET_COST if mixed else OTHER_SHEET_COST) * (on_sheet[rest] == 0)
    costs += OTHER_FOLDER_COST * (typical_counts(places.folders)[rest] == 0)
    return costs + OTHER_DPI_COST * (typical_counts(sizes.stated.astype(int))[rest] == 0)


def _size_costs(sizes: PieceSizes, pieces: np.ndarray, cluster: SizeCluster) -> np.ndarray:
    """How far each piece is from a part of one of the cluster's. An end piece may be shorter than it is wide."""
    too_long, too_short = (0, BROKEN_STRIP_WEIGHT) if cluster.strips else (LONGER_WEIGHT, SHORTER_WEIGHT)

    def cost(widths: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        wider, longer = np.log(widths / cluster.width), np.log(lengths / cluster.length)
        across = np.maximum(WIDER_WEIGHT * wider, -wider)
        along = np.maximum(too_long * longer, -too_short * longer)
        short = lengths < np.maximum(STRIP_ASPECT * widths, LONGEST_FINE_CROSSCUT_MM)
        corner = (-wider > SAME_SIZE_SPREAD[0]) & (-longer > SAME_SIZE_SPREAD[1])
        return across + along + (STUB_COST * short if cluster.strips else CORNER_COST * corner)

    widths, lengths = sizes.widths[pieces], sizes.lengths[pieces]
    costs = np.minimum(cost(widths, lengths), cost(lengths, widths))
    if cluster.strips:  # a whole strip is one at any resolution
        whole = (sizes.aspects[pieces] > cluster.length / cluster.width / 2) & ~(sizes.stated[pieces] & cluster.stated)
        whole &= lengths > LONGEST_FINE_CROSSCUT_MM
        costs[whole] = np.minimum(costs[whole], STUB_COST)
    outlined = np.array([sizes.pieces[number].outlined for number in pieces], bool)
    return costs + OUTLINED_COST * (outlined & (not cluster.outlined))
