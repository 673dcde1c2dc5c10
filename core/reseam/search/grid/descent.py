"""The paper's variable neighbourhood descent (VND, section 5), which takes the first improving move that it finds.

N1 swaps two pieces. N2 to N4 shift a piece, a line and a rectangle along one axis, and N5 to N7 shift the same along
both. `moves` explains the arguments. Work is counted in seams looked at.
"""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.moves import shift, shift_amounts, shift_delta, strides, swap, swap_delta
from reseam.search.grid.problem import Tables, blank_node
from reseam.search.grid.sides import HORIZONTAL, VERTICAL
from reseam.search.nodes import also_in_kernels

NEIGHBOURHOODS = 7
N1, N2, N3, N4, N5, N6, N7 = range(NEIGHBOURHOODS)  # the levels of the descent
SINGLE, LINE, RECTANGLE = range(3)  # the shapes that are shifted, by how many of their sides are longer than 1
SWAP_WORK = 4

# The entries of a descent's progress. The last two count from the beginning of the level.
LEVEL, POSITION, POSITIONS_TRIED, WORK_SPENT = range(4)


def new_progress(position: int = 0) -> np.ndarray:
    progress = np.zeros(4, np.int64)
    progress[POSITION] = position
    return progress


@also_in_kernels
def position_count(matrix: np.ndarray) -> int:
    """A position stands for a rectangle's top left cell and its height: cell * rows + height - 1."""
    return matrix.size * len(matrix)


@inlined
def _is_empty(cells: np.ndarray, blank: int, start: int, step: int, count: int) -> bool:
    """Whether `count` cells, `step` apart, are all blank."""
    place = 0
    while place < count and cells[start + place * step] == blank:
        place += 1
    return place == count


@kernel
def _shift_once(
    cells: np.ndarray, width: int, gain: np.ndarray, axis: int, start: int, length: int, breadth: int, first_delta: int
) -> tuple[bool, int]:
    """Makes the first shift that saves more than `first_delta`. Returns whether there was one, and the work done."""
    along, across = strides(width, axis)
    blank = gain.shape[1] - 1
    work = 0
    for amount in shift_amounts(cells, width, axis, start, length):
        # The paper's rule that a shift ends at a piece, but for one step aside, which parts bad neighbours.
        leading_place = amount + length - 1 if amount > 0 else amount
        leading_cell = start + leading_place * along
        if abs(amount) == 1 or (amount and not _is_empty(cells, blank, leading_cell, across, breadth)):
            work += breadth + length + abs(amount)
            if first_delta + shift_delta(cells, width, gain, axis, start, length, breadth, amount) < 0:
                shift(cells, width, axis, start, length, breadth, amount)
                return True, work
    return False, work


@kernel
def _shift_twice(cells: np.ndarray, width: int, gain: np.ndarray, start: int, wide: int, high: int) -> tuple[bool, int]:
    """Makes the first improving pair of a horizontal and a vertical shift. Returns as `_shift_once` does."""
    work = 0
    for amount in shift_amounts(cells, width, HORIZONTAL, start, wide):
        if amount:
            first_delta = shift_delta(cells, width, gain, HORIZONTAL, start, wide, high, amount)
            shift(cells, width, HORIZONTAL, start, wide, high, amount)
            found, more = _shift_once(cells, width, gain, VERTICAL, start + amount, high, wide, first_delta)
            work += more + high * (wide + abs(amount))
            if found:
                return True, work
            shift(cells, width, HORIZONTAL, start + amount, wide, high, -amount)
    return False, work


@kernel
def _improve_by_swap(cells: np.ndarray, width: int, tables: Tables, p: int) -> tuple[bool, int]:
    """Makes the first improving swap with cell p. Returns as `_shift_once` does."""
    gain, orientation_cost = tables.gain, tables.orientation_cost
    blank = blank_node(tables)
    work = 0
    for row in range(1, len(cells) // width - 1):
        for q in range(row * width + 1, (row + 1) * width - 1):
            if q < p and cells[q] != blank:
                continue  # two pieces are tried from the earlier one
            for flip in range(tables.ways):
                work += SWAP_WORK
                if swap_delta(cells, width, gain, orientation_cost, p, q, flip) < 0:
                    swap(cells, blank, p, q, flip)
                    return True, work
    return False, work


@inlined
def _widest(shape: int, high: int, room: int) -> int:
    """The most columns that this shape can have with so many rows."""
    if shape == SINGLE:
        return 1 if high == 1 else 0
    if shape == LINE and high > 1:
        return 1
    return room


@kernel
def improve_at(matrix: np.ndarray, tables: Tables, level: int, position: int) -> tuple[bool, int]:
    """Makes the first improving move of the level at a position. Returns whether there was one, and the work done."""
    rows, width = matrix.shape
    cells = matrix.reshape(-1)
    gain = tables.gain
    blank = blank_node(tables)
    start = position // rows
    high = position % rows + 1
    top, left = start // width, start % width
    if left == 0 or left == width - 1 or top == 0 or top + high >= rows:
        return False, 1  # it touches the outer ring
    if level == N1:
        if high > 1 or cells[start] == blank:
            return False, 1
        return _improve_by_swap(cells, width, tables, start)
    shape = level - N2 if level < N5 else level - N5
    work = 1
    for wide in range(1, _widest(shape, high, width - 1 - left) + 1):
        if _is_empty(cells, blank, start + wide - 1, width, high):
            break
        has_empty_row = False
        for row in range(high):
            has_empty_row = has_empty_row or _is_empty(cells, blank, start + row * width, 1, wide)
        # Each shape belongs to the first neighbourhood that holds it, which the descent has searched already.
        long_sides = (wide > 1) + (high > 1)
        if has_empty_row or long_sides != shape:
            continue
        if level >= N5:
            found, more = _shift_twice(cells, width, gain, start, wide, high)
        else:
            found, more = _shift_once(cells, width, gain, HORIZONTAL, start, wide, high, 0)
            if not found:
                work += more
                found, more = _shift_once(cells, width, gain, VERTICAL, start, high, wide, 0)
        work += more
        if found:
            return True, work
    return False, work


@kernel
def descend(
    matrix: np.ndarray, tables: Tables, progress: np.ndarray, levels: int, budget: int, level_budget: int
) -> int:
    """Goes on with the VND over the first `levels` neighbourhoods for about `budget` work, and returns the work done.

    `progress` is updated in place, and the descent has ended when its level reaches `levels`. From N4 on, a level is
    left after `level_budget` work in vain. The first three are cheap and always searched to the end.
    """
    positions = position_count(matrix)
    level, position = progress[LEVEL], progress[POSITION]
    tried, spent = progress[POSITIONS_TRIED], progress[WORK_SPENT]
    work = 0
    while level < levels and work < budget:
        if tried >= positions or (level >= N4 and spent > level_budget):
            level += 1
            tried = spent = 0
            continue
        # These levels move single pieces, whose height is 1.
        if level in (N1, N2, N5) and position % len(matrix):
            found, more = False, 0
        else:
            found, more = improve_at(matrix, tables, level, position)
        work += more
        if found:
            level = N1
            tried = spent = 0
        else:
            position = (position + 1) % positions
            tried += 1
            spent += more
    progress[LEVEL], progress[POSITION] = level, position
    progress[POSITIONS_TRIED], progress[WORK_SPENT] = tried, spent
    return work
