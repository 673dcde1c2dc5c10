"""Brings a layout up to date after its pieces have moved, and computes its objective in full."""

import numpy as np

from reseam.model.kernels import bare, inner
from reseam.search.lattice.arrays import Bars, Lattice
from reseam.search.lattice.layout import NONE, Layout, add_to_column, bucket, column_mate, link
from reseam.search.lattice.page_limits import off_page, page_limit
from reseam.search.lattice.seams import APART, BARRED, Cache, seam
from reseam.search.nodes import across_sign, down_sign, flipped

# When heights are evened out, a seam pulls with the weight of its evidence, within these limits.
LEAST_PULL_WEIGHT, MOST_PULL_WEIGHT = 1.0, 10.0
END_PULL_FACTOR = 0.15  # on the weight of two ends, as their height is less exact
PULL_SHARE = 0.5  # of the way that a piece moves, since its neighbours move too
MOVE, WEIGHT = 0, 1  # the columns of `pulls`, which are sums over a piece's seams


@inner
def _find_seams(lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, pulls: np.ndarray) -> None:
    """Lists all pieces and finds their seams. `pulls` gets the weighted moves that those ask for, and the weights."""
    layout.head[:] = NONE
    layout.degree[:] = 0
    pulls[:] = 0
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
                        weight = min(max(evidence, LEAST_PULL_WEIGHT), MOST_PULL_WEIGHT)
                        weight *= 1 if across else END_PULL_FACTOR
                        pulls[a, MOVE] -= weight * pull
                        pulls[b, MOVE] += weight * pull
                        pulls[a, WEIGHT] += weight
                        pulls[b, WEIGHT] += weight
                b = layout.next_listed[b]
        add_to_column(layout, a)


@inner
def _even_out_heights(layout: Layout, pulls: np.ndarray) -> None:
    for piece in range(len(layout.node)):
        if layout.next_locked[piece] == piece:
            layout.height[piece] += PULL_SHARE * pulls[piece, MOVE] / (pulls[piece, WEIGHT] + 1e-9)


@inner
def _connected_part(layout: Layout, first: int, seen: np.ndarray, queue: np.ndarray) -> int:
    """Lists in `queue` what seams and locks connect to the piece, breadth first, and marks it. Gives its size."""
    queue[0] = first
    seen[first] = True
    size = 1
    done = 0
    while done < size:
        piece = queue[done]
        done += 1
        for k in range(-1, layout.degree[piece]):  # -1 stands for its lock
            other = layout.next_locked[piece] if k < 0 else layout.neighbour[piece, k]
            if not seen[other]:
                seen[other] = True
                queue[size] = other
                size += 1
    return size


@inner
def _likeliest_flip(lattice: Lattice, layout: Layout, members: np.ndarray) -> tuple[int, float]:
    """The flip, and its log-likelihood."""
    best = 0
    most = -np.inf
    for flip in range(lattice.ways):
        total = 0.0
        for piece in members:
            total += lattice.upright[flipped(layout.node[piece], flip)]
        if total > most:
            best = flip
            most = total
    return best, most


@inner
def _make_group(lattice: Lattice, layout: Layout, members: np.ndarray, flip: int) -> None:
    """The first member gives the group its name, and the origin of its frame."""
    first = members[0]
    column, height = layout.column[first], layout.height[first]
    for piece in members:
        layout.group[piece] = first
        layout.node[piece] = flipped(layout.node[piece], flip)
        layout.column[piece] = across_sign(flip) * (layout.column[piece] - column)
        layout.height[piece] = down_sign(flip) * (layout.height[piece] - height)
    layout.size[first] = len(members)
    for end in range(2):
        layout.limits[first, end] = page_limit(lattice, layout, members, end)


@bare
def regroup(
    lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, pulls: np.ndarray, queue: np.ndarray, penalty: float
) -> float:
    """Evens out the heights, names each connected part and turns it its likelier way up. Returns the objective.

    That is the evidence of all seams, plus the `penalty` for each group, since a merge would cost it.
    """
    count = len(layout.node)
    _find_seams(lattice, bars, cache, layout, pulls)
    _even_out_heights(layout, pulls)
    seen = pulls[:, WEIGHT]  # free again, and this kernel cannot allocate
    for piece in range(count):
        seen[piece] = layout.group[piece] == NONE
    total = 0.0
    for first in range(count):
        if seen[first]:
            continue
        members = queue[: _connected_part(layout, first, seen, queue)]
        flip, upright = _likeliest_flip(lattice, layout, members)
        _make_group(lattice, layout, members, flip)
        total = total + penalty + upright
        for piece in members:
            total += off_page(lattice, layout, first, layout.node[piece], layout.height[piece])
    layout.next_group[0] = count
    _find_seams(lattice, bars, cache, layout, pulls)
    for piece in range(count):
        group = layout.group[piece]
        if group != NONE and column_mate(layout, layout.group, group, layout.column[piece], group, NONE) != piece:
            total += lattice.shared_column_evidence
        for k in range(layout.degree[piece]):
            total += layout.evidence[piece, k] / 2  # both pieces list the seam
    return total
