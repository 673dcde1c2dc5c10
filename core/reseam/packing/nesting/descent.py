"""Coordinate descent under guided local search: removes the overlaps of a layout in a fixed frame."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.packing.chance import below
from reseam.packing.nesting.no_fit import MOST_RUNS, WORK, NoFit, build, depth, reserve

WORK_PER_CALL = 3_000_000
SEPARATED, STALLED, BUSY = range(3)
LEAST, FRUITLESS, ROUNDS = range(3)


class Layout(NamedTuple):
    choices: np.ndarray  # by item, the range of shapes that it may take
    shapes: np.ndarray
    corners: np.ndarray
    frame: np.ndarray  # width and length
    overlaps: np.ndarray  # by pair of items
    weights: np.ndarray
    active: np.ndarray  # the items that may yet find a better place in this descent
    best: np.ndarray  # x, y and shape where the summed overlap was least
    tally: np.ndarray  # that sum, the descents since, and all descents
    state: np.ndarray


def layout_of(choices: np.ndarray, shapes: np.ndarray, corners: np.ndarray, state: np.ndarray) -> Layout:
    count = len(shapes)
    choices, shapes, corners = (np.array(values, np.int64, order="C") for values in (choices, shapes, corners))
    return Layout(
        choices,
        shapes,
        corners,
        np.zeros(2, np.int64),
        np.zeros((count, count), np.int32),
        np.ones((count, count), np.float32),
        np.zeros(count, np.bool_),
        np.zeros((count, 3), np.int64),
        np.zeros(3, np.int64),
        state,
    )


@kernel
def measure(table: NoFit, layout: Layout, item: int) -> None:
    """Brings an item's overlaps up to date, and wakes those that it overlapped or now overlaps."""
    shapes, corners, overlaps, active = layout.shapes, layout.corners, layout.overlaps, layout.active
    sizes, starts, pool = table.sizes, table.starts, table.pool
    shape = shapes[item]
    reserve(table, len(shapes))
    for other in range(len(shapes)):
        x, y, fixed = corners[item, 0] - corners[other, 0], corners[item, 1] - corners[other, 1], shapes[other]
        overlap = 0
        if other != item and -sizes[shape, 0] < x < sizes[fixed, 0] and -sizes[shape, 1] < y < sizes[fixed, 1]:
            if not starts[shape, fixed]:
                build(table, shape, fixed)
            rows = starts[shape, fixed] + sizes[shape, 1] - 1
            columns = rows + sizes[fixed, 1] + sizes[shape, 0] - 1
            overlap = min(depth(pool, rows + y, x), depth(pool, columns + x, y))
        if overlap or overlaps[item, other]:
            active[other] = True
            overlaps[item, other] = overlaps[other, item] = overlap


@kernel
def _line_search(
    table: NoFit, layout: Layout, crossed: np.ndarray, item: int, shape: int, axis: int, across: int, bound: float
) -> tuple[int, float]:
    """The place on a line with the least weighted overlap, or -1 if none is below the bound."""
    shapes, corners, weights = layout.shapes, layout.corners, layout.weights
    sizes, starts, pool = table.sizes, table.starts, table.pool
    reserve(table, len(shapes))
    count, last = 0, layout.frame[axis] - sizes[shape, axis]
    for other in range(len(shapes)):
        offset, fixed = across - corners[other, 1 - axis], shapes[other]
        if other == item or not -sizes[shape, 1 - axis] < offset < sizes[fixed, 1 - axis]:
            continue
        if not starts[shape, fixed]:
            build(table, shape, fixed)
        rows = starts[shape, fixed] + sizes[shape, 1] - 1
        columns = rows + sizes[fixed, 1] + sizes[shape, 0] - 1
        entry, start = (columns if axis else rows) + offset, corners[other, axis]
        while True:
            crossed[count, 0], crossed[count, 1] = start + pool[entry, 0], start + pool[entry, 1]
            crossed[count, 2], crossed[count, 3] = (rows if axis else columns) - start, offset
            crossed[count, 4], crossed[count, 5] = other, columns + sizes[fixed, 0] + axis
            count += 1
            if not pool[entry, 2]:
                break
            entry += pool[entry, 2]
    found = -1
    for run in range(-1, count):
        # The candidates: the frame's two ends, and each run's two ends and the corners within it.
        low, high, listed, corner_count, start = 1, last - 1, 0, 0, 0
        if run >= 0:
            low, high, header = crossed[run, 0], crossed[run, 1], crossed[run, 5]
            listed, corner_count, start = header + pool[header, 2], pool[header, 0], corners[crossed[run, 4], axis]
        for candidate in range(-2, corner_count):
            place = low - 1 if candidate == -2 else high + 1 if candidate == -1 else start + pool[listed + candidate, 0]
            if not 0 <= place <= last or (bound == 0 and place >= found):
                continue
            if candidate >= 0 and (
                not low <= place <= high or _cost(pool, crossed, run, place, weights, item) >= bound
            ):
                continue
            cost = 0.0
            for met in range(count):
                if crossed[met, 0] <= place <= crossed[met, 1]:
                    cost += _cost(pool, crossed, met, place, weights, item)
                    if cost > bound:
                        break
            if cost < bound or cost == 0:
                found, bound = place, cost
    return found, bound


@inlined
def _cost(pool: np.ndarray, crossed: np.ndarray, run: int, place: int, weights: np.ndarray, item: int) -> float:
    along = min(place - crossed[run, 0], crossed[run, 1] - place) + 1
    return float(weights[item, crossed[run, 4]]) * min(along, depth(pool, crossed[run, 2] + place, crossed[run, 3]))


@kernel
def _move(table: NoFit, layout: Layout, crossed: np.ndarray, item: int) -> None:
    """In each of its shapes, the item slides along the axes by turns. It stays where that ends best."""
    shapes, corners, frame, sizes = layout.shapes, layout.corners, layout.frame, table.sizes
    least = 0.0
    for other in range(len(shapes)):
        least += float(layout.weights[item, other]) * layout.overlaps[item, other]
    if least == 0:
        return
    was, moved = shapes[item], False
    first, options = layout.choices[item, 0], layout.choices[item, 1] - layout.choices[item, 0]
    middle_x, middle_y = corners[item, 0] + sizes[was, 0] // 2, corners[item, 1] + sizes[was, 1] // 2
    turn = below(layout.state, options)
    for option in range(options):
        shape = first + (option + turn) % options
        last_x, last_y = frame[0] - sizes[shape, 0], frame[1] - sizes[shape, 1]
        if last_x < 0 or last_y < 0 or least == 0:
            continue
        x, y = (
            min(max(middle_x - sizes[shape, 0] // 2, 0), last_x),
            min(max(middle_y - sizes[shape, 1] // 2, 0), last_y),
        )
        cost, axis, searches = least if shape == was else np.inf, below(layout.state, 2), 0
        while cost > 0:
            # Sums in another order differ in their last bits, which must not pass for a gain.
            place, lower = _line_search(table, layout, crossed, item, shape, axis, x if axis else y, cost * (1 - 1e-9))
            searches += 1
            if place >= 0:
                x, y, cost = (x, place, lower) if axis else (place, y, lower)
            elif searches > 1:
                break
            axis = 1 - axis
        table.used[WORK] += searches * (100 + 4 * len(shapes))
        if cost < least * (1 - 1e-9):
            least, moved = cost, True
            shapes[item], corners[item, 0], corners[item, 1] = shape, x, y
    if moved:
        measure(table, layout, item)


@kernel
def _reweigh(layout: Layout) -> None:
    """At a local optimum: notes the best layout, makes the overlaps that remain dearer and wakes their items."""
    overlaps, weights, tally, count = layout.overlaps, layout.weights, layout.tally, len(layout.shapes)
    total, deepest = 0, 0
    for a in range(count):
        for b in range(a):
            total, deepest = total + overlaps[a, b], max(deepest, overlaps[a, b])
    tally[FRUITLESS] += 1
    tally[ROUNDS] += 1
    if total < tally[LEAST]:
        tally[LEAST], tally[FRUITLESS] = total, 0
        for a in range(count):
            layout.best[a, 0], layout.best[a, 1] = layout.corners[a, 0], layout.corners[a, 1]
            layout.best[a, 2] = layout.shapes[a]
    for a in range(count):
        for b in range(a):
            if overlaps[a, b]:
                weights[a, b] = weights[b, a] = min(weights[a, b] * (1.2 + 0.8 * overlaps[a, b] / deepest), 1e20)
                layout.active[a] = layout.active[b] = True
            elif weights[a, b] > 1:
                weights[a, b] = weights[b, a] = max(weights[a, b] * 0.95, 1)


@kernel
def descend(table: NoFit, layout: Layout, patience: int) -> int:
    """Goes on for some milliseconds, or until no overlap is left or `patience` descents in a row brought nothing."""
    active, count, end = layout.active, len(layout.shapes), table.used[WORK] + WORK_PER_CALL
    crossed, awake = np.zeros((MOST_RUNS * count, 6), np.int64), np.zeros(count, np.int64)
    while table.used[WORK] < end:
        table.used[WORK] += count
        waiting = 0
        for item in range(count):
            awake[waiting] = item
            waiting += active[item]
        if waiting:
            chosen = awake[below(layout.state, waiting)]
            _move(table, layout, crossed, chosen)
            active[chosen] = False
            continue
        _reweigh(layout)
        table.used[WORK] += count * count // 2
        if layout.tally[LEAST] == 0:
            return SEPARATED
        if layout.tally[FRUITLESS] >= patience:
            return STALLED
    return BUSY
