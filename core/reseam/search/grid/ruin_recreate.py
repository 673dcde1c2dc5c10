"""Ruin and recreate, a large neighbourhood search: `ruins` cuts seams of a layout, and `growing` joins it again."""

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.grid.growing import groups_of, grow, join, merge_gain
from reseam.search.grid.layouts import RULE_BREAKING_COST, layout_cost, neighbours_of, number_pages
from reseam.search.grid.problem import NODE, NONE, PAGE, Tables, item_of
from reseam.search.grid.ruins import cut_out_lines, cut_out_overlaps, ruin
from reseam.search.grid.sides import BOTTOM, RIGHT, axis_of, seam_gain

# Where a move happens: at a side, and one of its candidate partners that it lacks.
MOST_DRAWS = 40  # to find such a side
OPEN_SIDE_CHANCE = 0.4  # that it must have no neighbour at all
BEST_RANK_CHANCE = 0.5  # of the geometric distribution of the candidate's rank

# What is done there.
FORCED_JOIN_CHANCE = 0.5  # that the candidate join is forced
BOTH_LINES_CHANCE = 0.35  # that for a forced join the two pieces' rows or columns are cut out, and no more
RUIN_AT_SIDE_CHANCE = 0.5  # that otherwise a forced join comes with a ruin about the side; any other move does
RUIN_AT_PARTNER_CHANCE = 0.5  # that there is one about the partner

MOST_PRIORITY_NOISE = 0.3  # the largest deviation of the noise on a join's priority, in typical gains


@kernel
def _draw_missing_join(layout: np.ndarray, neighbours: np.ndarray, tables: Tables) -> tuple[int, int, int]:
    """An item, a side of it, and a candidate node for that side or NONE.

    Most of a good layout is right, so the ruin goes where an edge lacks a good candidate, or any neighbour.
    """
    only_open = np.random.random() < OPEN_SIDE_CHANCE
    item = side = 0
    other = NONE
    for _ in range(MOST_DRAWS):
        item = np.random.randint(layout.shape[1])
        side = np.random.randint(4)
        rank = min(np.random.geometric(BEST_RANK_CHANCE), tables.candidates.shape[2]) - 1
        other = int(tables.candidates[layout[NODE, item], side, rank])
        neighbour = neighbours[item, side]
        lacking = neighbour == NONE if only_open else neighbour != item_of(other, tables.ways)
        if other != NONE and lacking:
            break
    return item, side, other


@kernel
def ruined_and_recreated(start: np.ndarray, tables: Tables, typical_gain: float) -> np.ndarray:
    """A random neighbour of the layout `start`. Some moves force a promising join that the layout lacks."""
    layout = start.copy()
    neighbours = neighbours_of(start)
    centre, side, other = _draw_missing_join(layout, neighbours, tables)
    node = layout[NODE, centre]
    partner = item_of(other, tables.ways)
    forced = other != NONE and np.random.random() < FORCED_JOIN_CHANCE
    if forced and np.random.random() < BOTH_LINES_CHANCE:
        # Two halves of a row may each have found a place of their own.
        for item in (centre, partner):
            cut_out_lines(layout, neighbours, tables, item, axis_of(side), 1, -np.inf)
    else:
        if not forced or np.random.random() < RUIN_AT_SIDE_CHANCE:
            ruin(layout, neighbours, tables, centre, typical_gain)
        must_part = forced and layout[PAGE, partner] == layout[PAGE, centre]
        if other != NONE and (np.random.random() < RUIN_AT_PARTNER_CHANCE or must_part):
            ruin(layout, neighbours, tables, partner, typical_gain)
    number_pages(layout, neighbours)
    if forced and layout[PAGE, partner] != layout[PAGE, centre]:
        cut_out_overlaps(layout, neighbours, tables, node, side, other)
    groups = groups_of(layout, tables)
    if forced and merge_gain(groups, tables, node, side, other) > -RULE_BREAKING_COST:
        join(groups, tables, node, side, other)
    rival_weight = np.random.random()
    noise = MOST_PRIORITY_NOISE * typical_gain * np.random.random()
    grow(groups, tables, rival_weight, noise)
    return layout


@kernel
def regrown(start: np.ndarray, tables: Tables, kept: float, seed: int) -> np.ndarray:
    """A new layout that keeps the locks and the seams of `start` that gain `kept` or more, and is grown from those."""
    np.random.seed(seed)
    layout = start.copy()
    old = neighbours_of(start)
    neighbours = np.full_like(old, NONE)
    for item in range(layout.shape[1]):
        for side in range(4):
            if tables.locked_to[layout[NODE, item], side] != NONE:
                neighbours[item, side] = old[item, side]
    number_pages(layout, neighbours)
    groups = groups_of(layout, tables)
    for item in range(layout.shape[1]):
        for side in (RIGHT, BOTTOM):
            if old[item, side] == NONE:
                continue
            node, other = start[NODE, item], start[NODE, old[item, side]]
            if seam_gain(tables.gain, node, side, other) >= kept and merge_gain(groups, tables, node, side, other) > 0:
                join(groups, tables, node, side, other)
    grow(groups, tables, rival_weight=1.0, noise=1.0)  # so little noise only breaks ties
    return layout


@kernel
def anneal(
    current: np.ndarray,
    best: np.ndarray,
    tables: Tables,
    typical_gain: float,
    temperature: float,
    moves: int,
    seed: int,
) -> int:
    """Makes so many moves from `current` at one temperature, by the Metropolis rule.

    `current` and `best`, the cheapest layout so far, change in place. Returns the cost of `best`.
    """
    np.random.seed(seed)
    cost = layout_cost(current, tables)
    least = layout_cost(best, tables)
    for _ in range(moves):
        layout = ruined_and_recreated(current, tables, typical_gain)
        new = layout_cost(layout, tables)
        if new <= cost + temperature * np.random.exponential():
            current[:] = layout
            cost = new
            if new < least:
                best[:] = layout
                least = new
    return least
