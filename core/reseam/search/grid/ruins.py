"""The ways to cut seams of a layout, by removing them from the array that `neighbours_of` gives.

No cut goes through a lock.
"""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.cell_map import item_at
from reseam.search.grid.growing import groups_of, target_cell
from reseam.search.grid.layouts import number_pages
from reseam.search.grid.problem import COL, NODE, NONE, PAGE, ROW, Tables, item_of
from reseam.search.grid.sides import VERTICAL, axis_of, forward_side, opposite, seam_gain, step_after

# The ruin operators, by cumulative probability. The rest splits the page along a straight line.
UP_TO_WINDOW = 0.3  # all seams in a small window
UP_TO_WEAK_WINDOW = 0.55  # the weak seams in a larger one
UP_TO_LINES = 0.75  # whole rows or columns
UP_TO_WEAK_PAGE = 0.8  # all weak seams of the page

LARGEST_WINDOW = (3, 4)  # rows, columns
LARGEST_WEAK_WINDOW = (7, 11)
MOST_LINES = 2
WHOLE_PAGE = 2**20  # rows or columns of a window that covers any page
WEAK_SEAM_RANGE = (-0.5, 1.5)  # of a weak seam's random limit above the merge penalty, in typical gains
RESTING_YIELDS_CHANCE = 0.6  # that where a forced join overlaps, the resting group loses its pieces


@inlined
def _cut(layout: np.ndarray, neighbours: np.ndarray, locked_to: np.ndarray, item: int, side: int) -> None:
    """Cuts the seam at that side of the item, unless it is locked."""
    other = neighbours[item, side]
    if other != NONE and locked_to[layout[NODE, item], side] == NONE:
        neighbours[item, side] = neighbours[other, opposite(side)] = NONE


@inlined
def _within(offset: int, size: int) -> bool:
    """Whether it is one of so many offsets about 0. With an even size there is one more after 0 than before."""
    return -size < 2 * offset <= size


@kernel
def _cut_near(
    layout: np.ndarray,
    neighbours: np.ndarray,
    tables: Tables,
    centre: int,
    window: tuple[int, int],
    below: tuple[float, float],
) -> None:
    """Cuts the seams that gain less than `below` says for their axis, in so many rows and columns about an item."""
    gain, locked_to = tables.gain, tables.locked_to
    rows, cols = window
    for item in range(layout.shape[1]):
        down, across = layout[ROW, item] - layout[ROW, centre], layout[COL, item] - layout[COL, centre]
        if layout[PAGE, item] == layout[PAGE, centre] and _within(down, rows) and _within(across, cols):
            for side in range(4):
                other = neighbours[item, side]
                limit = below[axis_of(side)]
                if other != NONE and seam_gain(gain, layout[NODE, item], side, layout[NODE, other]) < limit:
                    _cut(layout, neighbours, locked_to, item, side)


@kernel
def cut_out_lines(
    layout: np.ndarray, neighbours: np.ndarray, tables: Tables, centre: int, axis: int, lines: int, weak: float
) -> None:
    """Cuts out so many rows or columns along the axis at `centre`. Within them, seams that gain `weak` or more stay."""
    window = (WHOLE_PAGE, lines) if axis == VERTICAL else (lines, WHOLE_PAGE)
    below = (np.inf, weak) if axis == VERTICAL else (weak, np.inf)
    _cut_near(layout, neighbours, tables, centre, window, below)


@inlined
def _random_size(largest: tuple[int, int]) -> tuple[int, int]:
    return np.random.randint(1, largest[0] + 1), np.random.randint(1, largest[1] + 1)


@kernel
def ruin(layout: np.ndarray, neighbours: np.ndarray, tables: Tables, centre: int, typical_gain: float) -> None:
    """Applies one of the five ruin operators, drawn at random, about the item `centre`."""
    operator = np.random.random()
    axis = np.random.randint(2)
    weak = tables.merge_penalty + typical_gain * np.random.uniform(WEAK_SEAM_RANGE[0], WEAK_SEAM_RANGE[1])
    if operator < UP_TO_WINDOW:
        _cut_near(layout, neighbours, tables, centre, _random_size(LARGEST_WINDOW), (np.inf, np.inf))
    elif operator < UP_TO_WEAK_WINDOW:
        _cut_near(layout, neighbours, tables, centre, _random_size(LARGEST_WEAK_WINDOW), (weak, weak))
    elif operator < UP_TO_LINES:
        cut_out_lines(layout, neighbours, tables, centre, axis, np.random.randint(1, MOST_LINES + 1), weak)
    elif operator < UP_TO_WEAK_PAGE:
        _cut_near(layout, neighbours, tables, centre, (WHOLE_PAGE, WHOLE_PAGE), (weak, weak))
    else:
        line = ROW if axis == VERTICAL else COL
        for item in range(layout.shape[1]):
            if layout[PAGE, item] == layout[PAGE, centre] and layout[line, item] == layout[line, centre]:
                _cut(layout, neighbours, tables.locked_to, item, forward_side(axis))


@kernel
def cut_out_overlaps(
    layout: np.ndarray, neighbours: np.ndarray, tables: Tables, node: int, side: int, other: int
) -> None:
    """Cuts out the pieces that would overlap if that join were made, and numbers the pages again."""
    groups = groups_of(layout, tables)
    anchor, mover = item_of(node, tables.ways), item_of(other, tables.ways)
    resting_yields = np.random.random() < RESTING_YIELDS_CHANCE
    page, row, col, flip = target_cell(layout, tables.ways, node, side, other)
    item = groups.first[layout[PAGE, mover]]
    while item != NONE:
        down, across = step_after(layout[ROW, item] - layout[ROW, mover], layout[COL, item] - layout[COL, mover], flip)
        met = item_at(groups.cell_map, page, row + down, col + across)
        if met != NONE:
            freed = met if item == mover or (resting_yields and met != anchor) else item
            for facing in range(4):
                _cut(layout, neighbours, tables.locked_to, freed, facing)
        item = groups.following[item]
    number_pages(layout, neighbours)
