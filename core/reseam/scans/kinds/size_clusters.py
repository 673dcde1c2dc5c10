"""Finds the sizes that shredders cut, as sharp peaks in the distribution of the pieces' widths and lengths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reseam.scans.kinds.cut import CUT, side_fill
from reseam.scans.kinds.piece_sizes import PieceSizes


@dataclass(frozen=True)
class ClusterParams:
    """What makes a peak a shredder. Spreads are differences of natural logarithms, so 0.1 is about 10%.

    spread: in width and in length, within which a piece belongs to a peak.
    flank: the same for the ring around a peak.
    most_in_flank: the pieces in that ring, as a share of the peak's. More are a continuum, as hands leave it.
    tight_spread, many: a peak of so many pieces with so small a median deviation counts whatever its ring holds.
    fewest, fewest_strips: how many pieces a peak needs.
    strip_aspect: length over width from which length says nothing of the shredder, only of the page.
    widest_mm: wider pieces were cut by blades only if they are clean rectangles.
    unstated_aspect: length over width from which pieces of an unknown resolution may be of any width.
    sample: how many of a peak's pieces have their outlines looked at.
    same_width, same_length: within which two peaks are one shredder with uneven blades.
    same_aspect: within which two peaks are one shredder, scanned at two resolutions.
    same_column: within which a shorter peak has the width of the longer, and may be its end pieces.
    end_share: how many end pieces of one length a shredder may leave for each whole piece.
    longest_end: in whole lengths; a stub at a page's end may stay on its neighbour, as often as pieces hang together.
    margin_share, margin_mm: narrow last columns are at most that share, or so many widths in that length of paper.
    uncut_share, most_uncut, uncut_spread: the share of pieces that hang together, how many do, and how exactly.
    """

    spread: tuple[float, float] = (0.17, 0.06)
    flank: tuple[float, float] = (0.3, 0.15)
    most_in_flank: float = 0.25
    tight_spread: tuple[float, float] = (0.055, 0.02)
    many: int = 50
    fewest: int = 8
    fewest_strips: int = 3
    strip_aspect: float = 20
    widest_mm: float = 16
    unstated_aspect: float = 5
    sample: int = 30
    same_width: float = 0.3
    same_length: float = 0.14
    same_aspect: float = 0.2
    same_column: float = 0.12
    end_share: float = 1.2
    longest_end: float = 1.5
    margin_share: float = 0.15
    margin_mm: float = 50
    uncut_share: float = 0.15
    most_uncut: int = 3
    uncut_spread: float = 0.07


CLUSTERS = ClusterParams()
# Coordinates that lie far from any measured one.
ANY_LENGTH, CROPPED = 20.0, 20.0


@dataclass(frozen=True, eq=False)
class SizeCluster:
    """Pieces of one size. Clusters of one `group` come from one shredder."""

    members: np.ndarray
    width: float  # the median, in mm
    length: float
    strips: bool
    stated: bool  # whether most of them have a known resolution
    outlined: bool
    group: int = -1


def cluster_of(sizes: PieceSizes, members: np.ndarray, group: int = -1) -> SizeCluster:
    """Describes the pieces at these indices by their medians."""
    width, length = (float(np.median(side[members])) for side in (sizes.widths, sizes.lengths))
    stated, outlined = sizes.stated[members].mean(), np.mean([sizes.pieces[n].outlined for n in members])
    strips = bool(_are_strips(np.array(width), np.array(length)))
    return SizeCluster(members, width, length, strips, bool(stated > 0.5), bool(outlined > 0.5), group)


def size_peaks(sizes: PieceSizes, among: np.ndarray) -> list[SizeCluster]:
    """The sharp peaks among the pieces at these indices, by mean shift with a box kernel; most paper first."""
    widths, lengths = sizes.widths[among], sizes.lengths[among]
    points = np.log([widths, lengths]).T
    points[_are_strips(widths, lengths), 1] = ANY_LENGTH
    # Torn pieces may have the size of a grid's cropped rectangles.
    cropped = np.array([not sizes.pieces[n].outlined for n in among], bool)
    points[cropped & (lengths < CUT.least_staggered_aspect * widths) & (widths > CUT.widest_strip_mm), 0] += CROPPED
    _, seeds, cells = np.unique(np.rint(points / CLUSTERS.spread), axis=0, return_index=True, return_inverse=True)
    free, peaks = np.ones(len(among), bool), []
    for seed in seeds[np.argsort(-np.bincount(cells.ravel(), widths * lengths), kind="stable")]:
        if not free[seed]:
            continue
        centre = points[seed]
        for _ in range(2):
            near = free & (np.abs(points - centre) <= CLUSTERS.spread).all(axis=1)
            centre = np.median(points[near], axis=0) if near.any() else centre
        offsets = np.abs(points - centre)
        near, around = (free & (offsets <= reach).all(axis=1) for reach in (CLUSTERS.spread, CLUSTERS.flank))
        if near.sum() < (CLUSTERS.fewest_strips if centre[1] == ANY_LENGTH else CLUSTERS.fewest):
            continue
        tight = near.sum() >= CLUSTERS.many and (np.median(offsets[near], axis=0) < CLUSTERS.tight_spread).all()
        sharp = tight or (around & ~near).sum() <= CLUSTERS.most_in_flank * near.sum()
        if sharp and _is_cut_by_blades(peak := cluster_of(sizes, among[near]), sizes):
            peaks.append(peak)
            free &= ~near
    return sorted(peaks, key=lambda peak: -len(peak.members) * peak.width * peak.length)


def with_shredders(
    known: Sequence[SizeCluster], peaks: Sequence[SizeCluster], next_group: int, any_scale: bool = False
) -> list[SizeCluster]:
    """The known clusters, and the peaks in the group of their shredder. New groups count from `next_group`.

    A peak that another shredder's end pieces, last columns or uncut pairs explain is left out. With `any_scale`,
    peaks that differ only in scale are one shredder, whatever resolution they state.
    """
    clusters = list(known)
    for peak in peaks:
        if same := [other for other in clusters if _is_same_shredder(peak, other, any_scale)]:
            clusters.append(replace(peak, group=same[0].group))
        elif len(peak.members) > sum(by_product_share(peak, other) * len(other.members) for other in clusters):
            clusters.append(replace(peak, group=next_group))
            next_group += 1
    return clusters


def is_of_size(sizes: PieceSizes, cluster: SizeCluster) -> np.ndarray:
    """Whether each piece has the cluster's width and length."""
    offsets = np.log([sizes.widths / cluster.width, sizes.lengths / cluster.length]).T
    return np.asarray((np.abs(offsets) <= CLUSTERS.spread).all(axis=1))


def is_same_width(one: float, other: float) -> bool:
    """Whether one shredder with uneven blades may have cut both widths."""
    return bool(abs(np.log(one / other)) < CLUSTERS.same_width)


def _are_strips(widths: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    slender = (lengths >= CLUSTERS.strip_aspect * widths) & (lengths > CUT.longest_narrow_crosscut_mm)
    return slender | (lengths >= CUT.strip_aspect * widths) & (lengths > CUT.longest_crosscut_mm)


def _is_cut_by_blades(peak: SizeCluster, sizes: PieceSizes) -> bool:
    sample = peak.members[:: len(peak.members) // CLUSTERS.sample + 1]
    fill, aspect = np.median(side_fill([sizes.pieces[n] for n in sample])), peak.length / peak.width
    slender = aspect >= (CLUSTERS.strip_aspect if peak.stated else CLUSTERS.unstated_aspect)
    narrow = aspect > CUT.least_staggered_aspect and (peak.width <= CLUSTERS.widest_mm or slender)
    return bool(fill > (CUT.least_fill if narrow else CUT.clean_fill))


def _is_same_shredder(one: SizeCluster, other: SizeCluster, any_scale: bool) -> bool:
    wider, longer = np.log(one.width / other.width), np.log(one.length / other.length)
    strips = one.strips and other.strips
    if is_same_width(one.width, other.width) and (strips or abs(longer) < CLUSTERS.same_length):
        return True
    if strips and max(one.width, other.width) > CUT.widest_strip_mm:  # cut by hand
        return True
    # As `resolution.py` estimates it: strips each by their length, and other pieces by those that state theirs.
    rescalable = any_scale or one.stated != other.stated or (strips and not one.stated)
    return bool(rescalable and abs(wider - longer) < CLUSTERS.same_aspect)


def by_product_share(peak: SizeCluster, parent: SizeCluster) -> float:
    """How many pieces of the peak's size the parent's shredder may leave for each of its whole ones."""
    wider, longer = np.log(peak.width / parent.width), np.log(peak.length / parent.length)
    if abs(wider) < CLUSTERS.same_column:
        across = 1.0
    elif wider < 0:
        across = max(CLUSTERS.margin_share, parent.width / CLUSTERS.margin_mm)
    else:
        across = CLUSTERS.uncut_share * (wider < np.log(CLUSTERS.most_uncut) + CLUSTERS.same_column)
    if (peak.strips and parent.strips) or abs(longer) < CLUSTERS.same_length:
        return across
    if longer < 0:
        # Strips break anywhere, so their parts make no peak.
        return across * CLUSTERS.end_share * (not parent.strips)
    chained = np.abs(longer - np.log(np.arange(2, CLUSTERS.most_uncut + 1))).min() < CLUSTERS.uncut_spread
    return float(across * CLUSTERS.uncut_share * (chained or longer < np.log(CLUSTERS.longest_end)))
