"""Kernels on layouts: which items are neighbours, which make a page, and what a layout costs."""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.cell_map import item_at, new_cell_map, put
from reseam.search.grid.problem import COL, NEVER, NODE, NONE, PAGE, ROW, Tables, blank_node
from reseam.search.grid.sides import ACROSS, BOTTOM, DOWN, LEFT, RIGHT, TOP, is_forward, opposite, seam_gain
from reseam.search.nodes import turned

RULE_BREAKING_COST = -NEVER // 2  # no sum of ordinary costs comes near it


@kernel
def neighbours_of(layout: np.ndarray) -> np.ndarray:
    """For each item and side, the item that lies there, or NONE."""
    count = layout.shape[1]
    cell_map = new_cell_map(2 * count)
    for item in range(count):
        put(cell_map, layout[PAGE, item], layout[ROW, item], layout[COL, item], item)
    neighbours = np.full((count, 4), NONE, np.int64)
    for item in range(count):
        for side in (RIGHT, BOTTOM):
            row, col = layout[ROW, item] + DOWN[side], layout[COL, item] + ACROSS[side]
            other = item_at(cell_map, layout[PAGE, item], row, col)
            if other != NONE:
                neighbours[item, side] = other
                neighbours[other, opposite(side)] = item
    return neighbours


@kernel
def number_pages(layout: np.ndarray, neighbours: np.ndarray) -> int:
    """Makes a page of each connected component of `neighbours`, in place, and returns how many there are.

    A depth-first search. Kernels cannot call SciPy's `connected_components`, which also takes 70 to 160 times as long
    on 225 to 900 items.
    """
    count = layout.shape[1]
    layout[PAGE] = NONE
    stack = np.empty(count, np.int64)
    pages = 0
    for first in range(count):
        if layout[PAGE, first] != NONE:
            continue
        layout[PAGE, first] = pages
        stack[0] = first
        waiting = 1
        while waiting:
            waiting -= 1
            item = stack[waiting]
            for side in range(4):
                other = neighbours[item, side]
                if other != NONE and layout[PAGE, other] == NONE:
                    layout[PAGE, other] = pages
                    stack[waiting] = other
                    waiting += 1
        pages += 1
    return pages


@kernel
def turn_upright(layout: np.ndarray, orientation_cost: np.ndarray) -> None:
    """Turns by 180°, in place, each page that is cheaper the other way up."""
    saving = np.zeros(layout.shape[1], np.int64)
    for item in range(layout.shape[1]):
        node = layout[NODE, item]
        saving[layout[PAGE, item]] += orientation_cost[node] - orientation_cost[turned(node)]
    for item in range(layout.shape[1]):
        if saving[layout[PAGE, item]] > 0:
            layout[NODE, item] = turned(layout[NODE, item])
            layout[ROW, item] *= -1
            layout[COL, item] *= -1


@inlined
def _is_concave_corner(neighbours: np.ndarray, item: int, across: int, down: int) -> bool:
    """Whether the outline turns inwards between those two sides of the item, other than around a missing piece."""
    beside, beneath = neighbours[item, across], neighbours[item, down]
    if beside == NONE or beneath == NONE or neighbours[beside, down] != NONE:
        return False
    further, deeper = neighbours[beside, across], neighbours[beneath, down]
    if further != NONE and neighbours[further, down] != NONE:
        return False
    return deeper == NONE or neighbours[deeper, across] == NONE


@kernel
def layout_cost(layout: np.ndarray, tables: Tables) -> int:
    """The objective: the layout's cost less that of every piece by itself. It is huge if a rule is broken."""
    neighbours = neighbours_of(layout)
    nodes = layout[NODE]
    gain = tables.gain
    blank = blank_node(tables)
    merges = len(nodes) - number_pages(layout.copy(), neighbours)
    cost = tables.merge_penalty * merges
    for item, node in enumerate(nodes):
        cost += tables.orientation_cost[node]
        for side in range(4):
            if neighbours[item, side] == NONE:
                cost -= seam_gain(gain, node, side, blank)
            elif is_forward(side):
                cost -= seam_gain(gain, node, side, nodes[neighbours[item, side]])
        for across in range(LEFT, RIGHT + 1):
            for down in range(TOP, BOTTOM + 1):
                if _is_concave_corner(neighbours, item, across, down):
                    cost += tables.corner_penalty
    return cost


def breaks_a_rule(cost: int) -> bool:
    """Whether a `layout_cost` includes a seam or an orientation that a rule excludes."""
    return cost > RULE_BREAKING_COST
