"""Groups of pieces on the lattice, with their seams, as the kernels keep them up to date."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inner

MOST_SEAMS = 12  # of a piece
NONE = -1  # the group of a piece that takes no part, and the end of a list
GROUP_NAMES_PER_PIECE = 8  # each piece that comes loose takes a new name, until `regroup` frees them
LEAST_BUCKETS_PER_PIECE = 4
HASH_FACTOR = 0x9E3779B1


class Layout(NamedTuple):
    """Arrays are by piece. A group has a frame of its own, and may fall apart until `regroup` names the parts."""

    node: np.ndarray
    group: np.ndarray
    column: np.ndarray
    height: np.ndarray
    next_locked: np.ndarray  # a ring through the pieces that are locked together
    heading: np.ndarray  # 1 if its orientation is fixed as scanned, -1 if turned, and otherwise 0
    degree: np.ndarray  # the number of its seams
    neighbour: np.ndarray  # piece, seam
    evidence: np.ndarray  # piece, seam
    head: np.ndarray  # by hash of a group's column: the first piece of its list
    next_listed: np.ndarray
    size: np.ndarray  # by group, as of the last `regroup` or merge
    limits: np.ndarray  # by group, the heights of its page's top and bottom as of the last `regroup`, or NaN
    next_group: np.ndarray  # one number: the next name for a group

    @property
    def has_seam(self) -> np.ndarray:
        """Which entries of `neighbour` and `evidence` are in use."""
        return np.arange(MOST_SEAMS) < self.degree[:, None]

    @property
    def held(self) -> np.ndarray:
        """By piece, the evidence of all its seams."""
        return (self.evidence * self.has_seam).sum(axis=1)

    @property
    def in_play(self) -> np.ndarray:
        """By piece, whether it takes part."""
        return self.group != NONE

    def copy(self) -> "Layout":
        return Layout(*(array.copy() for array in self))


def new_layout(
    node: np.ndarray, group: np.ndarray, column: np.ndarray, height: np.ndarray, locked: np.ndarray, heading: np.ndarray
) -> Layout:
    """`locked` has the same number for pieces that are locked together. `regroup` has yet to find the seams."""
    count = len(node)
    ring = np.arange(count)
    for members in indices_by_label(locked):
        ring[members] = np.roll(members, 1)
    buckets = 2 ** (LEAST_BUCKETS_PER_PIECE * count).bit_length()
    groups = GROUP_NAMES_PER_PIECE * count
    return Layout(
        node=node.astype(np.int64),
        group=group.astype(np.int64),
        column=column.astype(np.int64),
        height=height.astype(float),
        next_locked=ring,
        heading=heading.astype(np.int64),
        degree=np.zeros(count, np.int64),
        neighbour=np.zeros((count, MOST_SEAMS), np.int64),
        evidence=np.zeros((count, MOST_SEAMS)),
        head=np.full(buckets, NONE),
        next_listed=np.full(count, NONE),
        size=np.zeros(groups, np.int64),
        limits=np.full((groups, 2), np.nan),
        next_group=np.zeros(1, np.int64),
    )


def indices_by_label(labels: np.ndarray) -> list[np.ndarray]:
    """For each label in rising order, where it occurs."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order])) + 1
    return np.split(order, starts)


@inner
def bucket(layout: Layout, group: int, column: int) -> int:
    """The entry of `head` for a group's column. Other columns may share it."""
    return (group * HASH_FACTOR + column) & (len(layout.head) - 1)


@inner
def add_to_column(layout: Layout, piece: int) -> None:
    at = bucket(layout, layout.group[piece], layout.column[piece])
    layout.next_listed[piece] = layout.head[at]
    layout.head[at] = piece


@inner
def remove_from_column(layout: Layout, piece: int) -> None:
    at = bucket(layout, layout.group[piece], layout.column[piece])
    if layout.head[at] == piece:
        layout.head[at] = layout.next_listed[piece]
        return
    before = layout.head[at]
    while layout.next_listed[before] != piece:
        before = layout.next_listed[before]
    layout.next_listed[before] = layout.next_listed[piece]


@inner
def column_mate(layout: Layout, role: np.ndarray, group: int, column: int, wanted: int, other_than: int) -> int:
    """The first listed piece of this role in a group's column, or NONE."""
    piece = layout.head[bucket(layout, group, column)]
    while piece != NONE and not (
        role[piece] == wanted
        and piece != other_than
        and layout.group[piece] == group
        and layout.column[piece] == column
    ):
        piece = layout.next_listed[piece]
    return piece


@inner
def link(layout: Layout, a: int, b: int, evidence: float) -> None:
    if layout.degree[a] < MOST_SEAMS and layout.degree[b] < MOST_SEAMS:
        for own, other in ((a, b), (b, a)):
            layout.neighbour[own, layout.degree[own]] = other
            layout.evidence[own, layout.degree[own]] = evidence
            layout.degree[own] += 1


@inner
def unlink(layout: Layout, a: int, b: int) -> None:
    for own, other in ((a, b), (b, a)):
        for k in range(layout.degree[own]):
            if layout.neighbour[own, k] == other:
                layout.degree[own] -= 1
                last = layout.degree[own]
                layout.neighbour[own, k] = layout.neighbour[own, last]
                layout.evidence[own, k] = layout.evidence[own, last]
                break
