"""Groups of pieces on the lattice, with their seams, as the kernels keep them up to date."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import bare, inner
from reseam.search.lattice.seams import APART, BARRED, Bars, Cache, Lattice, seam

MOST_SEAMS = 12  # of a piece
NONE = -1  # the group of a piece that takes no part, and the end of a list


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
    spare: np.ndarray  # one number: the next name for a group

    @property
    def held(self) -> np.ndarray:
        """By piece, the evidence of all its seams."""
        return (self.evidence * (np.arange(MOST_SEAMS) < self.degree[:, None])).sum(axis=1)

    def copy(self) -> "Layout":
        return Layout(*(array.copy() for array in self))


def new_layout(
    node: np.ndarray, group: np.ndarray, column: np.ndarray, height: np.ndarray, locked: np.ndarray, heading: np.ndarray
) -> Layout:
    """`locked` has the same number for pieces that are locked together. `regroup` has yet to find the seams."""
    count, order = len(node), np.argsort(locked, kind="stable")
    ring = np.arange(count)
    for members in np.split(order, np.flatnonzero(np.diff(locked[order])) + 1):
        ring[members] = np.roll(members, 1)
    return Layout(
        node.astype(np.int64),
        group.astype(np.int64),
        column.astype(np.int64),
        height.astype(float),
        ring,
        heading.astype(np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, MOST_SEAMS), np.int64),
        np.zeros((count, MOST_SEAMS)),
        np.full(1 << (4 * count).bit_length(), NONE),
        np.full(count, NONE),
        np.zeros(8 * count, np.int64),
        np.full((8 * count, 2), np.nan),
        np.zeros(1, np.int64),
    )


@inner
def across_sign(flip: int) -> int:
    """Bit 0 of a flip turns a group by 180°, and bit 1 turns it over."""
    return 1 if flip == 0 or flip == 3 else -1


@inner
def down_sign(flip: int) -> int:
    return -1 if flip & 1 else 1


@inner
def bucket(layout: Layout, group: int, column: int) -> int:
    return (group * 0x9E3779B1 + column) & (len(layout.head) - 1)


@inner
def put(layout: Layout, piece: int) -> None:
    """Lists the piece in its column."""
    at = bucket(layout, layout.group[piece], layout.column[piece])
    layout.next_listed[piece], layout.head[at] = layout.head[at], piece


@inner
def take(layout: Layout, piece: int) -> None:
    """Strikes the piece from its column's list."""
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
            layout.neighbour[own, layout.degree[own]], layout.evidence[own, layout.degree[own]] = other, evidence
            layout.degree[own] += 1


@inner
def unlink(layout: Layout, a: int, b: int) -> None:
    for own, other in ((a, b), (b, a)):
        for k in range(layout.degree[own]):
            if layout.neighbour[own, k] == other:
                layout.degree[own] -= 1
                last = layout.degree[own]
                layout.neighbour[own, k], layout.evidence[own, k] = (
                    layout.neighbour[own, last],
                    layout.evidence[own, last],
                )
                break


@inner
def _end_height(lattice: Lattice, node: int, height: float, end: int) -> float:
    return height + (2 * end - 1) * lattice.above[node ^ end]


@inner
def off_page(lattice: Lattice, layout: Layout, group: int, node: int, height: float) -> float:
    """The evidence against a piece at this height in the group, from where the group's page ends."""
    for end in range(2):
        beyond = (2 * end - 1) * (_end_height(lattice, node, height, end) - layout.limits[group, end])
        if beyond > lattice.params.page_reach or (lattice.border[node ^ end] and beyond < -lattice.params.page_reach):
            return lattice.params.off_page
    return 0.0


@inner
def _page_limit(lattice: Lattice, layout: Layout, members: np.ndarray, end: int) -> float:
    """The height that most of the straight top or bottom ends agree on, or NaN."""
    limit, most = np.nan, lattice.params.fewest_at_border - 1
    for piece in members:
        if lattice.border[layout.node[piece] ^ end]:
            own, votes, total = _end_height(lattice, layout.node[piece], layout.height[piece], end), 0, 0.0
            for other in members:
                if lattice.border[layout.node[other] ^ end]:
                    height = _end_height(lattice, layout.node[other], layout.height[other], end)
                    if abs(height - own) < lattice.params.page_reach:
                        votes, total = votes + 1, total + height
            if votes > most:
                limit, most = total / votes, votes
    return limit


@inner
def _likeliest_flip(lattice: Lattice, layout: Layout, members: np.ndarray) -> tuple[int, float]:
    best, most = 0, -np.inf
    for flip in range(lattice.ways):
        total = 0.0
        for piece in members:
            total += lattice.upright[layout.node[piece] ^ flip]
        if total > most:
            best, most = flip, total
    return best, most


@inner
def _find_seams(lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, pulls: np.ndarray) -> None:
    """Lists all pieces and finds their seams. `pulls` gets the weighted moves that those ask for, and the weights."""
    layout.head[:], layout.degree[:], pulls[:], params = NONE, 0, 0, lattice.params
    for a in range(len(layout.node)):
        if layout.group[a] == NONE:
            continue
        for across in range(-1, 2):
            b = layout.head[bucket(layout, layout.group[a], layout.column[a] + across)]
            while b != NONE:
                if layout.group[b] == layout.group[a] and layout.column[b] == layout.column[a] + across:
                    down = layout.height[b] - layout.height[a]
                    evidence, pull = seam(lattice, bars, cache, layout.node[a], layout.node[b], across, down)
                    if BARRED < evidence < APART:
                        link(layout, a, b, evidence)
                        weight = min(max(evidence, 1.0), params.most_pull) * (1 if across else params.end_pull)
                        pulls[a, 0], pulls[b, 0] = pulls[a, 0] - weight * pull, pulls[b, 0] + weight * pull
                        pulls[a, 1], pulls[b, 1] = pulls[a, 1] + weight, pulls[b, 1] + weight
                b = layout.next_listed[b]
        put(layout, a)


@bare
def regroup(
    lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, pulls: np.ndarray, queue: np.ndarray, penalty: float
) -> float:
    """Evens out the heights, names each connected part and turns it its likelier way up. Returns the objective.

    That is the evidence of all seams, plus the `penalty` for each group, since a merge would cost it.
    """
    _find_seams(lattice, bars, cache, layout, pulls)
    count, total = len(layout.node), 0.0
    for piece in range(count):
        if layout.next_locked[piece] == piece:
            layout.height[piece] += 0.5 * pulls[piece, 0] / (pulls[piece, 1] + 1e-9)
        pulls[piece, 1] = layout.group[piece] == NONE  # from here on, whether it has been named
    for first in range(count):
        if pulls[first, 1]:
            continue
        queue[0], pulls[first, 1], size, done = first, 1, 1, 0
        while done < size:
            piece, done = queue[done], done + 1
            for k in range(-1, layout.degree[piece]):
                other = layout.next_locked[piece] if k < 0 else layout.neighbour[piece, k]
                if not pulls[other, 1]:
                    queue[size], pulls[other, 1], size = other, 1, size + 1
        flip, upright = _likeliest_flip(lattice, layout, queue[:size])
        column, height = layout.column[first], layout.height[first]
        for piece in queue[:size]:
            layout.group[piece], layout.node[piece] = first, layout.node[piece] ^ flip
            layout.column[piece] = across_sign(flip) * (layout.column[piece] - column)
            layout.height[piece] = down_sign(flip) * (layout.height[piece] - height)
        layout.size[first], total = size, total + penalty + upright
        for end in range(2):
            layout.limits[first, end] = _page_limit(lattice, layout, queue[:size], end)
        for piece in queue[:size]:
            total += off_page(lattice, layout, first, layout.node[piece], layout.height[piece])
    layout.spare[0] = count
    _find_seams(lattice, bars, cache, layout, pulls)
    for piece in range(count):
        if layout.group[piece] != NONE:
            first = column_mate(
                layout, layout.group, layout.group[piece], layout.column[piece], layout.group[piece], NONE
            )
            total += lattice.params.shared_column * (first != piece)
        for k in range(layout.degree[piece]):
            total += layout.evidence[piece, k] / 2
    return total
