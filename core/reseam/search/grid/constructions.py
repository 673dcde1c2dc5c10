"""The paper's greedy matching and row building heuristics, plain and randomised (sections 4.1, 4.2 and 7.1).

Each takes the units, the tables, a pheromone trail and a seed, and gives a layout.
"""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.choices import EXCLUDED, preference_for
from reseam.search.grid.problem import NONE, Tables
from reseam.search.grid.sides import HORIZONTAL, LEFT, RIGHT
from reseam.search.grid.units import Units, in_rows


@inlined
def _preference_after(
    cost: np.ndarray, exits: np.ndarray, entry: np.ndarray, trail: np.ndarray, a: int, b: int
) -> float:
    """For unit b to follow unit a in a row."""
    randomised = trail.size > 0
    pheromone = trail[HORIZONTAL, exits[a], entry[b]] if randomised else 1.0
    return preference_for(cost[a, b], pheromone, randomised)


@kernel
def broken_into_rows(units: Units, first: int, following: np.ndarray) -> np.ndarray:
    """The chain of units from `first` as a sequence for `in_rows`, with a break after each blank right edge."""
    sequence = [NONE]
    unit = first
    while unit != NONE:
        sequence.append(unit)
        if units.blank_edge[RIGHT, unit]:
            sequence.append(NONE)
        unit = following[unit]
    return np.array(sequence)


@kernel
def greedy_matching(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    """Section 4.1: pairs off the chains of units greedily, round after round, until one chain is left."""
    np.random.seed(seed)
    cost, exits, entry = units.cost, units.exit, units.entry
    heads = np.arange(len(entry))
    tails = heads.copy()
    following = np.full(len(entry), NONE)
    while len(heads) > 1:
        count = len(heads)
        preference = np.empty(count * count)
        for a in range(count):
            for b in range(count):
                preference[a * count + b] = _preference_after(cost, exits, entry, trail, tails[a], heads[b])
        matched = np.zeros(count, np.bool_)
        kept = np.ones(count, np.bool_)
        for pair in np.argsort(-preference):
            a, b = divmod(pair, count)
            if a != b and not matched[a] and not matched[b]:
                following[tails[a]] = heads[b]
                tails[a] = tails[b]
                matched[a] = matched[b] = True
                kept[b] = False
        heads, tails = heads[kept], tails[kept]
    return in_rows(units, tables, broken_into_rows(units, heads[0], following))


@kernel
def _best_successor(units: Units, trail: np.ndarray, last: int, order: np.ndarray, used: np.ndarray) -> int:
    """The unused unit that is preferred after `last`, the first in this order if several are. NONE if none may be."""
    cost, exits, entry = units.cost, units.exit, units.entry
    best = NONE
    most = EXCLUDED
    for unit in order:
        if not used[unit]:
            preference = _preference_after(cost, exits, entry, trail, last, unit)
            if preference > most:
                best = unit
                most = preference
    return best


@kernel
def row_building(units: Units, tables: Tables, trail: np.ndarray, seed: int) -> np.ndarray:
    """Section 4.2: starts a row at each blank left edge, and appends the best unit until a blank right edge."""
    np.random.seed(seed)
    count = len(units.entry)
    shuffled = np.random.permutation(count)
    used = np.zeros(count, np.bool_)
    sequence = [NONE]
    for first in shuffled:
        if used[first] or not units.blank_edge[LEFT, first]:
            continue
        unit = first
        while unit != NONE:
            sequence.append(unit)
            used[unit] = True
            unit = NONE if units.blank_edge[RIGHT, unit] else _best_successor(units, trail, unit, shuffled, used)
        sequence.append(NONE)
    # What no row took is set as a square.
    row_length = int(np.sqrt(count) + 1)
    for place, unit in enumerate(shuffled[~used[shuffled]]):
        sequence.append(unit)
        if (place + 1) % row_length == 0:
            sequence.append(NONE)
    return in_rows(units, tables, np.array(sequence))
