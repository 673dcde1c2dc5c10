"""The greedy matching, row building and Prim-based heuristics, plain and randomised (sections 4 and 7.1).

A choice with probability proportional to τ^α (1/c)^β is the largest of α log τ − β log c plus Gumbel noise.
So one kernel serves both variants: without a trail it takes the lowest cost.
"""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.places import ACROSS, DOWN, item_at, links_of, new_map, put, renumber, seam_gain
from reseam.search.grid.problem import COL, NEVER, NODE, NONE, ROW, Tables
from reseam.search.grid.units import EPSILON, Units, fits, in_rows, lay

ALPHA, BETA = 1, 5
NO_TRAIL = np.zeros((2, 0, 0), np.float32)
EXCLUDED = -1e30


@inlined
def _appeal(cost: float, pheromone: float, randomised: bool) -> float:
    if cost == np.inf:
        return EXCLUDED
    if not randomised:
        return -cost
    # One logarithm for all three terms: Gumbel noise is minus that of an exponential.
    return np.log(pheromone**ALPHA / (max(cost, EPSILON) ** BETA * (np.random.exponential() + 1e-12)))


@inlined
def _link(cost: np.ndarray, exits: np.ndarray, entry: np.ndarray, trail: np.ndarray, a: int, b: int) -> float:
    return _appeal(cost[a, b], trail[0, exits[a], entry[b]] if trail.size else 1.0, trail.size > 0)


@kernel
def broken_into_rows(units: Units, first: int, following: np.ndarray) -> np.ndarray:
    sequence = [first]
    while following[sequence[-1]] != NONE:
        sequence.append(following[sequence[-1]])
    rows = [NONE]
    for unit in sequence:
        rows.append(unit)
        if units.blank_edge[1, unit]:
            rows.append(NONE)
    return np.array(rows)


@kernel
def greedy_matching(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    np.random.seed(seed)
    cost, exits, entry = units.cost, units.exit, units.entry
    heads, following = np.arange(len(entry)), np.full(len(entry), NONE)
    tails = heads.copy()
    while len(heads) > 1:
        count = len(heads)
        appeal = np.empty(count * count)
        for a in range(count):
            for b in range(count):
                appeal[a * count + b] = _link(cost, exits, entry, trail, tails[a], heads[b])
        matched, kept = np.zeros(count, np.bool_), np.ones(count, np.bool_)
        for pair in np.argsort(-appeal):
            a, b = divmod(pair, count)
            if a != b and not matched[a] and not matched[b]:
                following[tails[a]], tails[a] = heads[b], tails[b]
                matched[a], matched[b], kept[b] = True, True, False
        heads, tails = heads[kept], tails[kept]
    return in_rows(units, tables, broken_into_rows(units, heads[0], following))


@kernel
def row_building(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    np.random.seed(seed)
    cost, exits, entry = units.cost, units.exit, units.entry
    shuffled, used, sequence = np.random.permutation(len(entry)), np.zeros(len(entry), np.bool_), [NONE]
    for first in shuffled:
        unit = first if units.blank_edge[0, first] and not used[first] else NONE
        while unit != NONE:
            sequence.append(unit)
            used[unit], last, unit, most = True, unit, NONE, EXCLUDED
            for other in shuffled[: 0 if units.blank_edge[1, last] else len(shuffled)]:
                if not used[other]:
                    appeal = _link(cost, exits, entry, trail, last, other)
                    if appeal > most:
                        unit, most = other, appeal
        sequence.append(NONE)
    for place, unit in enumerate(shuffled[~used[shuffled]]):
        sequence.append(unit)
        if (place + 1) % int(np.sqrt(len(entry)) + 1) == 0:
            sequence.append(NONE)
    return in_rows(units, tables, np.array(sequence))


@kernel
def _appeal_at(
    units: Units, tables: Tables, trail: np.ndarray, around: np.ndarray, used: np.ndarray, appeal: np.ndarray
) -> None:
    """Of each unit's entry for an empty cell, given the node on each side of that."""
    gain, bare = tables.gain, units.bare
    for unit, node in enumerate(units.entry):
        cost, pheromone, sides = 0.0, 0.0, 0
        for side in range(0 if used[unit] else 4):
            other = around[side]
            if other != NONE:
                gained = seam_gain(gain, node, side, other)
                cost += np.inf if gained == NEVER else max(bare[node, side] + bare[other, side ^ 1] - gained, 0)
                pheromone += seam_gain(trail, node, side, other) if trail.size else 1.0
                sides += 1
        appeal[unit] = _appeal(cost, pheromone / sides, trail.size > 0) if sides else EXCLUDED


@kernel
def prim(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    np.random.seed(seed)
    layout, count = units.cells.copy(), len(units.entry)
    room = 4 * layout.shape[1]
    places, slots = new_map(room), new_map(room)  # the second finds an empty cell in the frontier
    frontier, appeal = np.zeros((room, 2), np.int64), np.empty((room, count), np.float32)
    favourite, used, around = np.full(room, NONE), np.zeros(count, np.bool_), np.zeros(4, np.int64)
    known = bottom = 0
    for _ in range(count):
        unit = row = col = NONE
        while unit == NONE:
            slot, most = NONE, EXCLUDED / 2
            for cell in range(known):
                if favourite[cell] != NONE:
                    while used[favourite[cell]] and appeal[cell, favourite[cell]] > EXCLUDED / 2:
                        appeal[cell, favourite[cell]] = EXCLUDED
                        favourite[cell] = appeal[cell].argmax()
                    if appeal[cell, favourite[cell]] > most:
                        slot, most = cell, appeal[cell, favourite[cell]]
            if slot == NONE:
                # Nothing may touch what is there, so a new page begins.
                unit, row, col = np.random.choice(np.flatnonzero(~used)), bottom + 2, 0
            elif fits(units, tables, layout, places, favourite[slot], frontier[slot, 0], frontier[slot, 1]):
                unit, row, col = favourite[slot], frontier[slot, 0], frontier[slot, 1]
            else:
                appeal[slot, favourite[slot]] = EXCLUDED
                favourite[slot] = appeal[slot].argmax()
        lay(units, layout, places, unit, row, col)
        used[unit] = True
        for item in units.members[units.starts[unit] : units.starts[unit + 1]]:
            bottom = max(bottom, layout[ROW, item])
            filled = item_at(slots, 0, layout[ROW, item], layout[COL, item])
            if filled != NONE:
                favourite[filled] = NONE
            for side in range(4):
                r, c = layout[ROW, item] + DOWN[side], layout[COL, item] + ACROSS[side]
                if item_at(places, 0, r, c) == NONE:
                    slot = item_at(slots, 0, r, c)
                    if slot == NONE:
                        slot, known = known, known + 1
                        put(slots, 0, r, c, slot)
                    for facing in range(4):
                        other = item_at(places, 0, r + DOWN[facing], c + ACROSS[facing])
                        around[facing] = NONE if other == NONE else layout[NODE, other]
                    _appeal_at(units, tables, trail, around, used, appeal[slot])
                    frontier[slot, 0], frontier[slot, 1], favourite[slot] = r, c, appeal[slot].argmax()
    renumber(layout, links_of(layout))
    return layout
