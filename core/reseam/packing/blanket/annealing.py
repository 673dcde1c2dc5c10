"""Constrained simulated annealing: overlap and surplus rectangles are penalised by adaptive Lagrange multipliers."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.packing.blanket.gains import Box, area_sum, summed_area_table
from reseam.packing.parameters import DEFAULT_PACKING, AnnealingParams
from reseam.packing.random_numbers import random_below, random_state

LEAST_FIRST_TEMPERATURE, LEAST_LAST_TEMPERATURE = 1.0, 0.2  # in cells
SPARE_SLOTS = 2  # for rectangles beyond the limit
RIGHT = 2  # the place of that edge in a slot, after the left and the top. It is 0 in an empty slot.
# A move is a draw below MOVE_DRAWS: 0 deletes, the next split, the next move an edge far, and the rest by one cell.
MOVE_DRAWS, SPLIT_BELOW, FAR_BELOW = 16, 3, 8
UNIFORM_STEPS = 2**20  # of a random number from 0 to 1

OVERLAP, SURPLUS = range(2)  # the places of the multipliers
MOVES_PER_ADAPTATION = 50  # on average, between changes of the multipliers
OVERLAP_GROWTH = 1.05  # factor on the overlap's multiplier while rectangles overlap
LEAST_OVERLAP_MULTIPLIER = 0.5  # for each cell
SURPLUS_GROWTH = 0.3  # temperatures, added to the other multiplier while there are too many rectangles
MULTIPLIER_DECAY = 0.98  # factor on one whose constraint holds


def anneal(
    gains: np.ndarray,
    most: int,
    rectangle_cost: int = 0,
    start: Sequence[Box] = (),
    params: AnnealingParams = DEFAULT_PACKING.blanket.annealing,
) -> list[Box]:
    """Takes each cell's gain. Gives the best feasible blanket that was met, which is no worse than `start`."""
    mask_cells = float(gains[gains > 0].sum())
    if not mask_cells or not most:
        return []
    boxes = np.zeros((most + SPARE_SLOTS, 4), np.int64)
    boxes[: len(start)] = np.reshape(start, (-1, 4))
    best = boxes.copy()
    multipliers = np.array([1.0, 0.0])
    state = random_state(0)
    gain_table, area_table = summed_area_table(gains), summed_area_table(np.abs(gains))

    hottest = mask_cells / most * params.first_temperature
    first = max(hottest, LEAST_FIRST_TEMPERATURE)
    last = max(hottest / params.cooling, LEAST_LAST_TEMPERATURE)
    moves = params.moves // params.stages
    for temperature in np.geomspace(first, last, params.stages):
        _stage(gain_table, area_table, boxes, best, multipliers, rectangle_cost, temperature, moves, state)
    return [(left, top, right, bottom) for left, top, right, bottom in best.tolist() if right]


@kernel
def _terms(
    gains: np.ndarray, areas: np.ndarray, boxes: np.ndarray, slot: int, rectangle_cost: int
) -> tuple[int, int, int]:
    """What a slot adds to the objective, the overlap and the number of rectangles."""
    left, top, right, bottom = boxes[slot, 0], boxes[slot, 1], boxes[slot, 2], boxes[slot, 3]
    if not right:
        return 0, 0, 0
    overlap = 0
    for other in range(len(boxes)):
        if other != slot:
            x, y = max(left, boxes[other, 0]), max(top, boxes[other, 1])
            overlap += area_sum(areas, x, y, min(right, boxes[other, 2]), min(bottom, boxes[other, 3]))
    return area_sum(gains, left, top, right, bottom) - rectangle_cost, overlap, 1


@kernel
def _propose(
    boxes: np.ndarray, slot: int, other: int, trial: np.ndarray, size: tuple[int, int], state: np.ndarray
) -> bool:
    """Fills `trial` with the two slots after a create, delete, split, grow or shrink. False if the move is not valid.

    Along axis 0 or 1, a slot's near edge has the place `axis`, and its far edge `axis + 2`.
    """
    for edge in range(4):
        trial[0, edge], trial[1, edge] = boxes[slot, edge], boxes[other, edge]
    move = random_below(state, MOVE_DRAWS)
    edge = random_below(state, 4)
    near = edge % 2
    far = near + 2
    extent = trial[0, far] - trial[0, near]
    if not trial[0, RIGHT]:
        for axis in range(2):
            start = random_below(state, size[axis])
            longest = 1 + random_below(state, size[axis] - start)  # two draws, so that most new ones are small
            trial[0, axis] = start
            trial[0, axis + 2] = start + 1 + random_below(state, longest)
        return True
    if move == 0:
        trial[0, RIGHT] = 0
        return True
    if move < SPLIT_BELOW:
        if trial[1, RIGHT] or extent < 2:
            return False
        for side in range(4):
            trial[1, side] = trial[0, side]
        trial[0, far] = trial[1, near] = trial[0, near] + 1 + random_below(state, extent - 1)
        return True
    # Single steps would take too long to cross a large raster.
    long_step = 1 + random_below(state, extent)
    step = long_step if move < FAR_BELOW else 1
    trial[0, edge] += step if random_below(state, 2) else -step
    opposite = (edge + 2) % 4
    shares_border = trial[1, RIGHT] != 0 and trial[1, opposite] == boxes[slot, edge]
    if shares_border and move % 2 == 1:  # half of the time, a shared border moves as one
        trial[1, opposite] = trial[0, edge]
        if trial[1, near] >= trial[1, far]:
            return False
    return 0 <= trial[0, near] < trial[0, far] <= size[near]


@inlined
def _adapt(multipliers: np.ndarray, overlapping: bool, too_many: bool, temperature: float) -> None:
    """The multipliers seek a maximum: one rises while its constraint is broken, and sinks slowly otherwise."""
    if overlapping:
        multipliers[OVERLAP] *= OVERLAP_GROWTH
    else:
        multipliers[OVERLAP] = max(multipliers[OVERLAP] * MULTIPLIER_DECAY, LEAST_OVERLAP_MULTIPLIER)
    if too_many:
        multipliers[SURPLUS] += SURPLUS_GROWTH * temperature
    else:
        multipliers[SURPLUS] *= MULTIPLIER_DECAY


@kernel
def _exchange(
    gains: np.ndarray, areas: np.ndarray, boxes: np.ndarray, slot: int, trial: np.ndarray, row: int, rectangle_cost: int
) -> tuple[int, int, int]:
    """Swaps a slot with a row of `trial`, so that doing it again undoes it. Returns the change in the terms."""
    before = _terms(gains, areas, boxes, slot, rectangle_cost)
    for edge in range(4):
        boxes[slot, edge], trial[row, edge] = trial[row, edge], boxes[slot, edge]
    after = _terms(gains, areas, boxes, slot, rectangle_cost)
    return after[0] - before[0], after[1] - before[1], after[2] - before[2]


@kernel
def _stage(
    gains: np.ndarray,
    areas: np.ndarray,
    boxes: np.ndarray,
    best: np.ndarray,
    multipliers: np.ndarray,
    rectangle_cost: int,
    temperature: float,
    moves: int,
    state: np.ndarray,
) -> None:
    """Tries so many moves on `boxes` at one temperature, and keeps the best feasible blanket in `best`."""
    slots = len(boxes)
    most = slots - SPARE_SLOTS
    size = gains.shape[1] - 1, gains.shape[0] - 1  # a summed-area table has one row and one column more
    trial = np.zeros((2, 4), np.int64)
    value, overlap, count = 0, 0, 0
    best_value = 0
    for slot in range(slots):
        terms = _terms(gains, areas, boxes, slot, rectangle_cost)
        value, overlap, count = value + terms[0], overlap + terms[1], count + terms[2]
        best_value += _terms(gains, areas, best, slot, rectangle_cost)[0]
    overlap //= 2  # each pair was counted from both sides
    for _ in range(moves):
        uniform = (random_below(state, UNIFORM_STEPS) + 1) / UNIFORM_STEPS
        allowed_loss = -temperature * math.log(uniform)
        if random_below(state, MOVES_PER_ADAPTATION) == 0:
            _adapt(multipliers, overlap != 0, count > most, temperature)
            continue
        slot = random_below(state, slots)
        other = (slot + 1 + random_below(state, slots - 1)) % slots
        if not _propose(boxes, slot, other, trial, size, state):
            continue
        gained, overlapped, added = 0, 0, 0
        for row in range(2):
            terms = _exchange(gains, areas, boxes, other if row else slot, trial, row, rectangle_cost)
            gained, overlapped, added = gained + terms[0], overlapped + terms[1], added + terms[2]
        surplus = max(count + added - most, 0) - max(count - most, 0)
        if multipliers[OVERLAP] * overlapped + multipliers[SURPLUS] * surplus - gained > allowed_loss:
            for edge in range(4):
                boxes[slot, edge], boxes[other, edge] = trial[0, edge], trial[1, edge]
            continue
        value, overlap, count = value + gained, overlap + overlapped, count + added
        if value > best_value and not overlap and count <= most:
            best_value = value
            for slot in range(slots):
                for edge in range(4):
                    best[slot, edge] = boxes[slot, edge]
