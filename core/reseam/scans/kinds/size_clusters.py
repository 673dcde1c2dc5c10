"""Finds the sizes that shredders cut, as sharp peaks in the distribution of the pieces' widths and lengths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reseam.scans.kinds.cut import BLADE_CUT_FILL, RECTANGLE_FILL, side_fill
from reseam.scans.kinds.piece_sizes import PieceSizes
from reseam.scans.piece_shapes import (
    LEAST_STAGGERED_ASPECT,
    LONGEST_CROSSCUT_MM,
    LONGEST_FINE_CROSSCUT_MM,
    SAME_SIZE_SPREAD,
    STRIP_ASPECT,
    SURE_STRIP_ASPECT,
    WIDEST_STRIP_MM,
)

# What makes a peak a shredder's. Spreads are differences of natural logarithms of width and length: 0.1 is about 10%.
FLANK_SPREAD = (0.3, 0.15)  # of the ring around a peak
MOST_IN_FLANK = 0.25  # as a share of the peak's pieces; more are a continuum, as hands leave it
TIGHT_PEAK_SPREAD = (0.055, 0.02)  # the median deviation of a peak that counts whatever its ring holds
FEWEST_IN_TIGHT_PEAK = 50
FEWEST_IN_PEAK = 8
FEWEST_STRIPS_IN_PEAK = 3
WIDEST_SHRED_MM = 16  # wider pieces were cut by blades only if they are clean rectangles
ANY_WIDTH_ASPECT = 5  # length over width from which pieces of an unknown resolution may be of any width
OUTLINE_SAMPLE = 30  # how many of a peak's pieces have their outlines looked at

# The spreads within which two peaks are of one shredder.
SAME_SHREDDER_WIDTH_SPREAD = 0.3  # its blades may be uneven
SAME_SHREDDER_LENGTH_SPREAD = 0.14
SAME_SHREDDER_ASPECT_SPREAD = 0.2  # if it was scanned at two resolutions

# What a shredder leaves beside its whole pieces. Shares are of the number of those.
SAME_COLUMN_SPREAD = 0.12  # within which a shorter peak has the width of the longer, and may be its end pieces
END_PIECE_SHARE = 1.2  # of one length
LONGEST_END_PIECE = 1.5  # in whole lengths; a stub at a page's end may stay on its neighbour
LAST_COLUMN_SHARE = 0.15  # narrow last columns are at most that share,
LAST_COLUMN_EVERY_MM = 50  # or one in so much paper
UNCUT_SHARE = 0.15  # of pieces that hang together
MOST_UNCUT = 3  # how many do
UNCUT_LENGTH_SPREAD = 0.07  # within which their length is a multiple of one piece's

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
    stated = sizes.stated[members].mean()
    outlined = np.mean([sizes.pieces[n].outlined for n in members])
    strips = bool(_are_strips(np.array(width), np.array(length)))
    return SizeCluster(members, width, length, strips, bool(stated > 0.5), bool(outlined > 0.5), group)


def size_peaks(sizes: PieceSizes, among: np.ndarray) -> list[SizeCluster]:
    """The sharp peaks among the pieces at these indices, by mean shift with a box kernel; most paper first."""
    widths, lengths = sizes.widths[among], sizes.lengths[among]
    points = np.log([widths, lengths]).T
    points[_are_strips(widths, lengths), 1] = ANY_LENGTH
    # Torn pieces may have the size of a grid's cropped rectangles.
    cropped = np.array([not sizes.pieces[n].outlined for n in among], bool)
    stubby_and_wide = (lengths < LEAST_STAGGERED_ASPECT * widths) & (widths > WIDEST_STRIP_MM)
    points[cropped & stubby_and_wide, 0] += CROPPED
    _, seeds, cells = np.unique(np.rint(points / SAME_SIZE_SPREAD), axis=0, return_index=True, return_inverse=True)
    free = np.ones(len(among), bool)
    peaks = []
    paper_by_cell = np.bincount(cells.ravel(), widths * lengths)
    for seed in seeds[np.argsort(-paper_by_cell, kind="stable")]:
        if not free[seed]:
            continue
        centre = points[seed]
        for _ in range(2):
            near = free & (np.abs(points - centre) <= SAME_SIZE_SPREAD).all(axis=1)
            centre = np.median(points[near], axis=0) if near.any() else centre
        offsets = np.abs(points - centre)
        near, around = (free & (offsets <= reach).all(axis=1) for reach in (SAME_SIZE_SPREAD, FLANK_SPREAD))
        if near.sum() < (FEWEST_STRIPS_IN_PEAK if centre[1] == ANY_LENGTH else FEWEST_IN_PEAK):
            continue
        tight = near.sum() >= FEWEST_IN_TIGHT_PEAK and (np.median(offsets[near], axis=0) < TIGHT_PEAK_SPREAD).all()
        sharp = tight or (around & ~near).sum() <= MOST_IN_FLANK * near.sum()
        if not sharp:
            continue
        peak = cluster_of(sizes, among[near])
        if _is_cut_by_blades(peak, sizes):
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
    return np.asarray((np.abs(offsets) <= SAME_SIZE_SPREAD).all(axis=1))


def is_same_width(one: float, other: float) -> bool:
    """Whether one shredder with uneven blades may have cut both widths."""
    return bool(abs(np.log(one / other)) < SAME_SHREDDER_WIDTH_SPREAD)


def _are_strips(widths: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    slender = (lengths >= SURE_STRIP_ASPECT * widths) & (lengths > LONGEST_FINE_CROSSCUT_MM)
    return slender | (lengths >= STRIP_ASPECT * widths) & (lengths > LONGEST_CROSSCUT_MM)


def _is_cut_by_blades(peak: SizeCluster, sizes: PieceSizes) -> bool:
    sample = peak.members[:: len(peak.members) // OUTLINE_SAMPLE + 1]
    fill = np.median(side_fill([sizes.pieces[n] for n in sample]))
    aspect = peak.length / peak.width
    slender = aspect >= (SURE_STRIP_ASPECT if peak.stated else ANY_WIDTH_ASPECT)
    narrow = aspect > LEAST_STAGGERED_ASPECT and (peak.width <= WIDEST_SHRED_MM or slender)
    return bool(fill > (BLADE_CUT_FILL if narrow else RECTANGLE_FILL))


def _is_same_shredder(one: SizeCluster, other: SizeCluster, any_scale: bool) -> bool:
    wider, longer = np.log(one.width / other.width), np.log(one.length / other.length)
    strips = one.strips and other.strips
    if is_same_width(one.width, other.width) and (strips or abs(longer) < SAME_SHREDDER_LENGTH_SPREAD):
        return True
    if strips and max(one.width, other.width) > WIDEST_STRIP_MM:  # cut by hand
        return True
    # As `resolution.py` estimates it: strips each by their length, and other pieces by those that state theirs.
    rescalable = any_scale or one.stated != other.stated or (strips and not one.stated)
    return bool(rescalable and abs(wider - longer) < SAME_SHREDDER_ASPECT_SPREAD)


def by_product_share(peak: SizeCluster, parent: SizeCluster) -> float:
    """How many pieces of the peak's size the parent's shredder may leave for each of its whole ones."""
    wider, longer = np.log(peak.width / parent.width), np.log(peak.length / parent.length)
    if abs(wider) < SAME_COLUMN_SPREAD:
        across = 1.0
    elif wider < 0:
        across = max(LAST_COLUMN_SHARE, parent.width / LAST_COLUMN_EVERY_MM)
    elif wider < np.log(MOST_UNCUT) + SAME_COLUMN_SPREAD:
        across = UNCUT_SHARE
    else:
        return 0.0
    if (peak.strips and parent.strips) or abs(longer) < SAME_SHREDDER_LENGTH_SPREAD:
        return across
    if longer < 0:
        # Strips break anywhere, so their parts make no peak.
        return 0.0 if parent.strips else across * END_PIECE_SHARE
    chained = np.abs(longer - np.log(np.arange(2, MOST_UNCUT + 1))).min() < UNCUT_LENGTH_SPREAD
    return across * UNCUT_SHARE if chained or longer < np.log(LONGEST_END_PIECE) else 0.0
