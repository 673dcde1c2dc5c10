"""The paper's Prim-based construction, plain and randomised (sections 4.4 and 7.1). All is laid on page 0."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.grid.cell_map import item_at, new_cell_map, put
from reseam.search.grid.choices import EXCLUDED, preference_for
from reseam.search.grid.layouts import neighbours_of, number_pages
from reseam.search.grid.problem import COL, NEVER, NODE, NONE, ROW, Tables
from reseam.search.grid.sides import ACROSS, DOWN, opposite, seam_gain
from reseam.search.grid.units import Units, fits, lay

LEAST_PREFERENCE = EXCLUDED / 2  # tells excluded options from the others, however float32 rounds them


class Frontier(NamedTuple):
    """The cells beside those that are laid. Each gets a slot, and the arrays are by slot."""

    slots: np.ndarray  # a cell map from the cell to its slot
    row: np.ndarray
    col: np.ndarray
    preference: np.ndarray  # slot, unit
    best_unit: np.ndarray  # NONE once the cell is filled


@kernel
def _rate_units(
    units: Units, tables: Tables, trail: np.ndarray, around: np.ndarray, used: np.ndarray, preference: np.ndarray
) -> None:
    """Writes each unit's preference for an empty cell, given the node on each side of that. One at least is there."""
    gain, blank_cost = tables.gain, units.blank_cost
    randomised = trail.size > 0
    for unit, node in enumerate(units.entry):
        if used[unit]:
            preference[unit] = EXCLUDED
            continue
        cost = pheromone = 0.0
        sides = 0
        for side in range(4):
            other = around[side]
            if other != NONE:
                gained = seam_gain(gain, node, side, other)
                apart = blank_cost[node, side] + blank_cost[other, opposite(side)]
                cost += np.inf if gained == NEVER else max(apart - gained, 0)
                pheromone += seam_gain(trail, node, side, other) if randomised else 1.0
                sides += 1
        preference[unit] = preference_for(cost, pheromone / sides, randomised)


@kernel
def _best_slot(preference: np.ndarray, best_unit: np.ndarray, used: np.ndarray) -> int:
    """That whose best unused unit is preferred most, or NONE."""
    best = NONE
    most = LEAST_PREFERENCE
    for slot in range(len(best_unit)):
        if best_unit[slot] == NONE:
            continue
        while used[best_unit[slot]] and preference[slot, best_unit[slot]] > LEAST_PREFERENCE:
            preference[slot, best_unit[slot]] = EXCLUDED
            best_unit[slot] = preference[slot].argmax()
        if preference[slot, best_unit[slot]] > most:
            best = slot
            most = preference[slot, best_unit[slot]]
    return best


@kernel
def _advance(
    frontier: Frontier,
    slot_count: int,
    units: Units,
    tables: Tables,
    trail: np.ndarray,
    layout: np.ndarray,
    cell_map: np.ndarray,
    used: np.ndarray,
    item: int,
    around: np.ndarray,
) -> int:
    """Closes the cell of an item that was laid, and rates the empty ones beside it. Returns the new `slot_count`."""
    filled = item_at(frontier.slots, 0, layout[ROW, item], layout[COL, item])
    if filled != NONE:
        frontier.best_unit[filled] = NONE
    for side in range(4):
        row, col = layout[ROW, item] + DOWN[side], layout[COL, item] + ACROSS[side]
        if item_at(cell_map, 0, row, col) != NONE:
            continue
        slot = item_at(frontier.slots, 0, row, col)
        if slot == NONE:
            slot = slot_count
            slot_count += 1
            put(frontier.slots, 0, row, col, slot)
            frontier.row[slot], frontier.col[slot] = row, col
        for facing in range(4):
            other = item_at(cell_map, 0, row + DOWN[facing], col + ACROSS[facing])
            around[facing] = NONE if other == NONE else layout[NODE, other]
        _rate_units(units, tables, trail, around, used, frontier.preference[slot])
        frontier.best_unit[slot] = frontier.preference[slot].argmax()
    return slot_count


@kernel
def prim(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    """As in Prim's algorithm, adds the unit that fits best at any empty cell beside those laid."""
    np.random.seed(seed)
    layout = units.cells.copy()
    count = len(units.entry)
    room = 4 * layout.shape[1]
    cell_map = new_cell_map(room)
    preference = np.empty((room, count), np.float32)
    best_unit = np.full(room, NONE)
    frontier = Frontier(new_cell_map(room), np.zeros(room, np.int64), np.zeros(room, np.int64), preference, best_unit)
    used = np.zeros(count, np.bool_)
    around = np.zeros(4, np.int64)  # working memory
    slot_count = bottom = 0
    while not used.all():
        slot = _best_slot(preference, best_unit[:slot_count], used)
        if slot == NONE:
            # Nothing may touch what is there, so a new page begins.
            unit = np.random.choice(np.flatnonzero(~used))
            row, col = bottom + 2, 0
        else:
            unit = best_unit[slot]
            row, col = frontier.row[slot], frontier.col[slot]
            if not fits(units, tables, layout, cell_map, unit, row, col):
                preference[slot, unit] = EXCLUDED
                best_unit[slot] = preference[slot].argmax()
                continue
        lay(units, layout, cell_map, unit, row, col)
        used[unit] = True
        for item in units.members[units.starts[unit] : units.starts[unit + 1]]:
            bottom = max(bottom, layout[ROW, item])
            slot_count = _advance(frontier, slot_count, units, tables, trail, layout, cell_map, used, item, around)
    number_pages(layout, neighbours_of(layout))
    return layout
