"""The paper's moves on a matrix (section 5): a swap of two pieces, and a shift of a rectangle along one axis.

`cells` is the flattened matrix, and `width` its number of columns. A rectangle is given by its first cell, its length
along the shift and its breadth across. A delta is the change in cost. It is computed from the seams that change, and is
huge if the move breaks a rule.
"""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.layouts import RULE_BREAKING_COST
from reseam.search.grid.problem import Tables, blank_node
from reseam.search.grid.sides import HORIZONTAL, VERTICAL
from reseam.search.nodes import flipped

SHAKE_TRIES = 50  # random shifts drawn in search of one that breaks no rule


@inlined
def strides(width: int, axis: int) -> tuple[int, int]:
    """From a cell to the next along the axis, and to the next across it."""
    return (width, 1) if axis == VERTICAL else (1, width)


@inlined
def _gain_around(cells: np.ndarray, width: int, gain: np.ndarray, cell: int) -> int:
    """The gain of a cell's four seams."""
    node = cells[cell]
    sideways = np.int64(gain[HORIZONTAL, cells[cell - 1], node]) + gain[HORIZONTAL, node, cells[cell + 1]]
    return sideways + gain[VERTICAL, cells[cell - width], node] + gain[VERTICAL, node, cells[cell + width]]


@inlined
def _cost_of_two(cells: np.ndarray, width: int, gain: np.ndarray, orientation_cost: np.ndarray, p: int, q: int) -> int:
    """The part of the cost that depends on the cells p and q."""
    cost = orientation_cost[cells[p]] - _gain_around(cells, width, gain, p)
    if q != p:
        cost += orientation_cost[cells[q]] - _gain_around(cells, width, gain, q)
        if abs(q - p) == 1 or abs(q - p) == width:
            # The seam between them was counted twice.
            axis = HORIZONTAL if abs(q - p) == 1 else VERTICAL
            cost += gain[axis, cells[min(p, q)], cells[max(p, q)]]
    return cost


@inlined
def swap(cells: np.ndarray, blank: int, p: int, q: int, flip: int) -> None:
    """Swaps two cells and flips both pieces, so that with p = q one turns in place. Twice undoes it."""
    a, b = cells[p], cells[q]
    cells[p] = blank if b == blank else flipped(b, flip)
    cells[q] = blank if a == blank else flipped(a, flip)


@inlined
def swap_delta(
    cells: np.ndarray, width: int, gain: np.ndarray, orientation_cost: np.ndarray, p: int, q: int, flip: int
) -> int:
    """The delta of `swap`."""
    blank = len(orientation_cost) - 1
    before = _cost_of_two(cells, width, gain, orientation_cost, p, q)
    swap(cells, blank, p, q, flip)
    after = _cost_of_two(cells, width, gain, orientation_cost, p, q)
    swap(cells, blank, p, q, flip)
    return after - before


@inlined
def _as_forward_shift(start: int, length: int, amount: int, along: int) -> tuple[int, int, int]:
    """A shift exchanges two rectangles that adjoin. So to shift one back is to shift the other forward."""
    if amount < 0:
        return start + amount * along, -amount, length
    return start, length, amount


@kernel
def shift_delta(
    cells: np.ndarray, width: int, gain: np.ndarray, axis: int, start: int, length: int, breadth: int, amount: int
) -> int:
    """The delta of `shift`."""
    along, across = strides(width, axis)
    start, length, amount = _as_forward_shift(start, length, amount, along)
    saved = 0
    # Each line has three new seams, as its stretches a and b change places.
    for line in range(breadth):
        a_start = start + line * across
        b_start = a_start + length * along
        stop = b_start + amount * along
        before, after = cells[a_start - along], cells[stop]
        a_first, a_last = cells[a_start], cells[b_start - along]
        b_first, b_last = cells[b_start], cells[stop - along]
        saved += np.int64(gain[axis, before, b_first]) + gain[axis, b_last, a_first] + gain[axis, a_last, after]
        saved -= np.int64(gain[axis, before, a_first]) + gain[axis, a_last, b_first] + gain[axis, b_last, after]
    # The first and the last line slide past what lies outside them.
    other_axis = 1 - axis
    to_last = (breadth - 1) * across
    for place in range(length + amount):
        source_place = place + length if place < amount else place - amount
        cell, source = start + place * along, start + source_place * along
        above, below = cells[cell - across], cells[cell + to_last + across]
        saved += np.int64(gain[other_axis, above, cells[source]]) - gain[other_axis, above, cells[cell]]
        saved += gain[other_axis, cells[source + to_last], below]
        saved -= gain[other_axis, cells[cell + to_last], below]
    return -saved


@kernel
def shift(cells: np.ndarray, width: int, axis: int, start: int, length: int, breadth: int, amount: int) -> None:
    """Moves a rectangle by `amount` cells along the axis. The cells in its way move to where it was."""
    along, across = strides(width, axis)
    start, length, amount = _as_forward_shift(start, length, amount, along)
    for line in range(breadth):
        line_start = start + line * across
        # Three reversals rotate the line in place.
        for first, stop in ((0, length), (length, length + amount), (0, length + amount)):
            low = line_start + first * along
            high = line_start + (stop - 1) * along
            while low < high:
                cells[low], cells[high] = cells[high], cells[low]
                low += along
                high -= along


@kernel
def shift_amounts(cells: np.ndarray, width: int, axis: int, start: int, length: int) -> range:
    """The shifts that keep a rectangle off the matrix's outer ring."""
    place = start // width if axis == VERTICAL else start % width
    size = len(cells) // width if axis == VERTICAL else width
    return range(1 - place, size - place - length)


@kernel
def shake(matrix: np.ndarray, tables: Tables, shifts: int, seed: int) -> None:
    """Makes so many random shifts of single pieces, among those that break no rule."""
    np.random.seed(seed)
    cells = matrix.reshape(-1)
    width = matrix.shape[1]
    for _ in range(shifts):
        taken = np.flatnonzero(cells != blank_node(tables))
        for _ in range(SHAKE_TRIES):
            start = taken[np.random.randint(len(taken))]
            axis = np.random.randint(2)
            amounts = shift_amounts(cells, width, axis, start, 1)
            amount = np.random.randint(amounts.start, amounts.stop)
            if amount and shift_delta(cells, width, tables.gain, axis, start, 1, 1, amount) < RULE_BREAKING_COST:
                shift(cells, width, axis, start, 1, 1, amount)
                break
