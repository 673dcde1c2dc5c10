"""Pieces and meta-shreds as the paper's constructions see them: each with a known way up, a left and a right."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.grid.cell_map import item_at, new_cell_map, put
from reseam.search.grid.layouts import neighbours_of, number_pages
from reseam.search.grid.problem import COL, NEVER, NODE, NONE, PAGE, ROW, Problem, Tables, item_of
from reseam.search.grid.sides import ACROSS, BOTTOM, DOWN, HORIZONTAL, LEFT, RIGHT, seam_gain


class Units(NamedTuple):
    """The units of a problem as arrays. The constructions chain them into rows, from one's exit to the next's entry."""

    cells: np.ndarray  # a layout in which each unit is a page, counted from its entry
    members: np.ndarray  # the items, unit by unit
    starts: np.ndarray  # unit: its first place in `members`; one more marks the end
    entry: np.ndarray  # unit: the node at the left end of its top row
    exit: np.ndarray  # unit: the node at the right end of that row
    cost: np.ndarray  # unit, unit: the paper's c, with the virtual blank last; inf where a rule forbids it
    blank_edge: np.ndarray  # LEFT or RIGHT, unit: whether that edge may begin or end a row
    blank_cost: np.ndarray  # as in `Problem`


def unit_by_unit(layout: np.ndarray, tables: Tables) -> np.ndarray:
    """A copy in which each piece or meta-shred is a page of its own, numbered from 0."""
    cells = layout.copy()
    number_pages(cells, np.where(tables.locked_to[layout[NODE]] == NONE, NONE, neighbours_of(layout)))
    return cells


def units_of(problem: Problem, layout: np.ndarray) -> Units:
    """The problem's units, each turned as it is in the layout, which must obey the rules."""
    tables = problem.tables
    cells = unit_by_unit(layout, tables)
    members = np.lexsort((cells[COL], cells[ROW], cells[PAGE]))
    starts = np.searchsorted(cells[PAGE, members], np.arange(len(problem.units) + 1))
    first_items = members[starts[:-1]]
    cells[ROW:] -= cells[ROW:, first_items[cells[PAGE]]]
    entry = cells[NODE, first_items]
    exits = entry.copy()
    while (locked := tables.locked_to[exits, RIGHT] != NONE).any():
        exits[locked] = tables.locked_to[exits[locked], RIGHT]
    cost = _row_costs(problem, exits, entry)
    after_blank, before_blank = cost[-1, :-1], cost[:-1, -1]
    blank_edge = np.array([after_blank, before_blank]) <= tables.merge_penalty / 2
    return Units(cells, members, starts, entry, exits, cost, blank_edge, problem.blank_cost)


def _row_costs(problem: Problem, exits: np.ndarray, entry: np.ndarray) -> np.ndarray:
    """`Units.cost`."""
    blank = len(problem.nodes)
    rights, lefts = np.append(exits, blank), np.append(entry, blank)
    gain = problem.tables.gain[HORIZONTAL][np.ix_(rights, lefts)]
    apart = problem.blank_cost[rights, RIGHT, None] + problem.blank_cost[lefts, LEFT]
    cost = np.where(gain == NEVER, np.inf, np.maximum(apart - gain, 0))
    np.fill_diagonal(cost, np.inf)
    return cost


@kernel
def fits(units: Units, tables: Tables, layout: np.ndarray, cell_map: np.ndarray, unit: int, row: int, col: int) -> bool:
    """Whether the unit can have its entry at that cell of page 0, without an overlap or a seam that a rule excludes."""
    for item in units.members[units.starts[unit] : units.starts[unit + 1]]:
        r, c = row + units.cells[ROW, item], col + units.cells[COL, item]
        if item_at(cell_map, 0, r, c) != NONE:
            return False
        for side in range(4):
            other = item_at(cell_map, 0, r + DOWN[side], c + ACROSS[side])
            if other != NONE and seam_gain(tables.gain, units.cells[NODE, item], side, layout[NODE, other]) == NEVER:
                return False
    return True


@kernel
def lay(units: Units, layout: np.ndarray, cell_map: np.ndarray, unit: int, row: int, col: int) -> None:
    """Puts the unit on page 0 with its entry at that cell."""
    for item in units.members[units.starts[unit] : units.starts[unit + 1]]:
        layout[PAGE, item] = 0
        layout[ROW, item], layout[COL, item] = row + units.cells[ROW, item], col + units.cells[COL, item]
        put(cell_map, 0, layout[ROW, item], layout[COL, item], item)


@kernel
def in_rows(units: Units, tables: Tables, sequence: np.ndarray) -> np.ndarray:
    """The layout with the units in `sequence` set like text, where NONE starts a new row.

    A unit that does not fit moves on to the right.
    """
    layout = units.cells.copy()
    cell_map = new_cell_map(2 * layout.shape[1])
    # Strips have no neighbours above or below, so their rows stay apart.
    row_pitch = 1 if tables.candidates[:, BOTTOM, 0].max() != NONE else 2
    row = col = 0
    for unit in sequence:
        if unit == NONE:
            if col > 0:
                row += row_pitch
            col = 0
            continue
        while not fits(units, tables, layout, cell_map, unit, row, col):
            col += 1
        lay(units, layout, cell_map, unit, row, col)
        col += units.cells[COL, item_of(units.exit[unit], tables.ways)] + 1
    number_pages(layout, neighbours_of(layout))
    return layout
