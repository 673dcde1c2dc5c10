"""Greedy growth of pages: merges groups of pieces, the best join first, as in Kruskal's algorithm.

A whole group moves as one, and all seams that it makes count. A join is given as (node, side, other): `other` is to lie
on that side of `node`.
"""

import heapq
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.cell_map import item_at, new_cell_map, put
from reseam.search.grid.layouts import turn_upright
from reseam.search.grid.problem import COL, NEVER, NODE, NONE, PAGE, ROW, Tables, item_of, way_of
from reseam.search.grid.sides import ACROSS, BOTTOM, DOWN, LEFT, RIGHT, TOP, opposite, seam_gain, side_after, step_after
from reseam.search.nodes import flip_between, flipped, is_turned, turned

AS_IT_IS, TURNED = 1, 2  # the bits of `Groups.fixed_ways`
ALL_SIDES = 0b1111  # in `Groups.free`


class Groups(NamedTuple):
    """A layout with the indices that make merging its pages fast."""

    layout: np.ndarray
    cell_map: np.ndarray
    first: np.ndarray  # page: an item, from which `following` leads to all others
    following: np.ndarray  # item: the next of its page, or NONE
    size: np.ndarray  # page: its number of items
    fixed_ways: np.ndarray  # page: how its fixed pieces need it to stand
    box: np.ndarray  # page, side: its outermost column or row there
    free: np.ndarray  # item: the `_side_bit` of each side that has no neighbour


@inlined
def _side_bit(node: int, side: int, ways: int) -> int:
    """It stands for the same edge of the item, whichever node the item is."""
    return 1 << side_after(side, way_of(node, ways))


@kernel
def groups_of(layout: np.ndarray, tables: Tables) -> Groups:
    """Indexes a layout. The result shares it, so `join` and `grow` change the layout in place."""
    count = layout.shape[1]
    # An item is entered again each time that it is in the smaller of two groups.
    entries_per_item = 2 + int(np.log2(count))
    groups = Groups(
        layout=layout,
        cell_map=new_cell_map(count * entries_per_item),
        first=np.full(count, NONE),
        following=np.full(count, NONE),
        size=np.zeros(count, np.int64),
        fixed_ways=np.zeros(count, np.int64),
        box=np.zeros((count, 4), np.int64),
        free=np.full(count, ALL_SIDES),
    )
    for item in range(count):
        _add_item(groups, tables.orientation_cost, tables.ways, item)
    return groups


@kernel
def _add_item(groups: Groups, orientation_cost: np.ndarray, ways: int, item: int) -> None:
    """Enters an item in the indices, at the cell that the layout gives it."""
    layout, cell_map, first, following, size, fixed_ways, box, free = groups
    node = layout[NODE, item]
    page, row, col = layout[PAGE, item], layout[ROW, item], layout[COL, item]
    put(cell_map, page, row, col, item)
    following[item] = first[page]
    first[page] = item
    if not size[page]:
        box[page, TOP] = box[page, BOTTOM] = row
        box[page, LEFT] = box[page, RIGHT] = col
    box[page, TOP], box[page, BOTTOM] = min(box[page, TOP], row), max(box[page, BOTTOM], row)
    box[page, LEFT], box[page, RIGHT] = min(box[page, LEFT], col), max(box[page, RIGHT], col)
    size[page] += 1
    if orientation_cost[turned(node)] == -NEVER:
        fixed_ways[page] |= AS_IT_IS
    if orientation_cost[node] == -NEVER:
        fixed_ways[page] |= TURNED
    for side in range(4):
        other = item_at(cell_map, page, row + DOWN[side], col + ACROSS[side])
        if other != NONE:
            free[item] &= ~_side_bit(node, side, ways)
            free[other] &= ~_side_bit(layout[NODE, other], opposite(side), ways)


@kernel
def target_cell(layout: np.ndarray, ways: int, node: int, side: int, other: int) -> tuple[int, int, int, int]:
    """The page, row and column to which a join takes `other`, and the flip that its group needs."""
    anchor = item_of(node, ways)
    anchor_flip = flip_between(layout[NODE, anchor], node)
    side = side_after(side, anchor_flip)
    flip = flip_between(layout[NODE, item_of(other, ways)], flipped(other, anchor_flip))
    return layout[PAGE, anchor], layout[ROW, anchor] + DOWN[side], layout[COL, anchor] + ACROSS[side], flip


@inlined
def _orientations_conflict(resting_ways: int, moving_ways: int, flip: int) -> bool:
    """Given the `fixed_ways` of two groups, and the flip of the moving one."""
    if not resting_ways or not moving_ways:
        return False
    must_turn = resting_ways != moving_ways
    return must_turn != bool(is_turned(flip))


@kernel
def merge_gain(groups: Groups, tables: Tables, node: int, side: int, other: int) -> int:
    """What a join saves: the gains of all seams that it makes, less the merge penalty. NEVER if it cannot be made."""
    layout, cell_map, first, following, size, fixed_ways, box, free = groups
    gain, ways = tables.gain, tables.ways
    if size[layout[PAGE, item_of(node, ways)]] < size[layout[PAGE, item_of(other, ways)]]:
        node, side, other = other, opposite(side), node
    mover = item_of(other, ways)
    source_page = layout[PAGE, mover]
    page, row, col, flip = target_cell(layout, ways, node, side, other)
    if page == source_page or _orientations_conflict(fixed_ways[page], fixed_ways[source_page], flip):
        return NEVER
    top, bottom = box[page, TOP], box[page, BOTTOM]
    left, right = box[page, LEFT], box[page, RIGHT]
    saved = -tables.merge_penalty
    item = first[source_page]
    while item != NONE:
        down, across = step_after(layout[ROW, item] - layout[ROW, mover], layout[COL, item] - layout[COL, mover], flip)
        new_row, new_col = row + down, col + across
        if item_at(cell_map, page, new_row, new_col) != NONE:
            return NEVER
        top, bottom = min(top, new_row), max(bottom, new_row)
        left, right = min(left, new_col), max(right, new_col)
        new_node = flipped(layout[NODE, item], flip)
        for facing in range(4):
            if free[item] & _side_bit(new_node, facing, ways):
                met = item_at(cell_map, page, new_row + DOWN[facing], new_col + ACROSS[facing])
                if met != NONE:
                    saved += seam_gain(gain, new_node, facing, layout[NODE, met])
        item = following[item]
    return saved if bottom - top < tables.rows and right - left < tables.cols else NEVER


@kernel
def join(groups: Groups, tables: Tables, node: int, side: int, other: int) -> list[int]:
    """Makes a join that `merge_gain` allows by moving the smaller group, and returns the items moved."""
    layout, ways = groups.layout, tables.ways
    if groups.size[layout[PAGE, item_of(node, ways)]] < groups.size[layout[PAGE, item_of(other, ways)]]:
        node, side, other = other, opposite(side), node
    mover = item_of(other, ways)
    page, row, col, flip = target_cell(layout, ways, node, side, other)
    from_row, from_col = layout[ROW, mover], layout[COL, mover]
    moved = [groups.first[layout[PAGE, mover]]]
    while groups.following[moved[-1]] != NONE:
        moved.append(groups.following[moved[-1]])
    for item in moved:
        down, across = step_after(layout[ROW, item] - from_row, layout[COL, item] - from_col, flip)
        layout[NODE, item] = flipped(layout[NODE, item], flip)
        layout[PAGE, item], layout[ROW, item], layout[COL, item] = page, row + down, col + across
        _add_item(groups, tables.orientation_cost, ways, item)
    return moved


@kernel
def _push_candidates(
    groups: Groups, tables: Tables, heap: list, item: int, side: int, rival_weight: float, noise: float
) -> None:
    """Pushes onto the heap each candidate join at that side of the item that saves something."""
    layout, free = groups.layout, groups.free
    gain, candidates, ways = tables.gain, tables.candidates, tables.ways
    node = layout[NODE, item]
    other_side = opposite(side)
    for rank in range(candidates.shape[2]):
        other = np.int64(candidates[node, side, rank])
        if other == NONE:
            break
        partner = item_of(other, ways)
        if free[partner] & _side_bit(other, other_side, ways) and layout[PAGE, partner] != layout[PAGE, item]:
            saved = merge_gain(groups, tables, node, side, other)
            if saved > 0:
                # A join waits for as long as either edge has a rival: the mutually best go first.
                own_rival = candidates[node, side, 1 if rank == 0 else 0]
                other_rival = candidates[other, other_side, 1 if candidates[other, other_side, 0] == node else 0]
                rival = max(seam_gain(gain, node, side, own_rival), seam_gain(gain, other, other_side, other_rival), 0)
                delay = rival_weight * rival + noise * np.random.standard_normal()
                heapq.heappush(heap, (delay - saved, saved, node, side, other))


@kernel
def grow(groups: Groups, tables: Tables, rival_weight: float, noise: float) -> None:
    """Joins groups, the best first, while any join saves something, and then stands each page upright.

    A join's priority is its saving, less `rival_weight` times the gain of its best rival, plus Gaussian noise with the
    deviation `noise`. Savings go stale as groups change, so each is computed again when it leaves the heap.
    """
    layout, cell_map, free = groups.layout, groups.cell_map, groups.free
    ways = tables.ways
    heap = [(0.0, 0, 0, 0, 0) for _ in range(0)]  # empty, but numba learns the type of its entries
    for item in range(layout.shape[1]):
        for side in range(4):
            if free[item] & _side_bit(layout[NODE, item], side, ways):
                _push_candidates(groups, tables, heap, item, side, rival_weight, noise)
    while heap:
        key, expected, node, side, other = heapq.heappop(heap)
        saved = merge_gain(groups, tables, node, side, other)
        if saved < expected:
            if saved > 0:
                heapq.heappush(heap, (key + expected - saved, saved, node, side, other))
            continue
        for item in join(groups, tables, node, side, other):
            for facing in range(4):
                if not free[item] & _side_bit(layout[NODE, item], facing, ways):
                    continue
                # The empty cell there has a new neighbour, so the joins into it are scored again.
                row, col = layout[ROW, item] + DOWN[facing], layout[COL, item] + ACROSS[facing]
                for around in range(4):
                    anchor = item_at(cell_map, layout[PAGE, item], row + DOWN[around], col + ACROSS[around])
                    if anchor != NONE:
                        _push_candidates(groups, tables, heap, anchor, opposite(around), rival_weight, noise)
    turn_upright(layout, tables.orientation_cost)
