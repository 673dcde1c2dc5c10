"""Coordinate descent under guided local search: removes the overlaps of a layout in a fixed frame."""

from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.packing.nesting.no_fit import (
    COUNT,
    FIRST,
    LAST,
    MOST_RUNS,
    NEXT,
    WORK,
    NoFit,
    build,
    central_lines,
    depth,
    reserve,
)
from reseam.packing.random_numbers import random_below

SEPARATED, STALLED, BUSY = range(3)  # how `descend` ends
LEAST_OVERLAP, WITHOUT_GAIN = range(2)  # places in `Layout.counters`
ROUNDING = 1e-9  # sums in another order differ by this share, which must not pass for a gain

# At a local optimum, the penalty weight of each pair of items changes by a factor.
LEAST_GROWTH = 1.2  # for a pair that overlaps
DEPTH_GROWTH = 0.8  # added to that for the deepest overlap, and in proportion for the others
WEIGHT_DECAY = 0.95  # for a pair that does not overlap, down to 1
MOST_WEIGHT = 1e20

WORK_PER_CALL = 3_000_000  # in simple steps, between two checks of the stop rule
WORK_PER_LINE_SEARCH = 100
WORK_PER_ITEM_PASSED = 4

# A line search lists the runs of no-fit polygons that its line crosses. A row of that list has:
LOW, HIGH = 0, 1  # the run's first and last place on the line,
CROSS_LINES = 2  # what gives, with a place added, the entry of the polygon's line across this one,
OFFSET = 3  # the line's offset on that,
OTHER = 4  # the item whose polygon it is,
HEADER = 5  # and the header of the polygon's corners.
CROSSED_FIELDS = 6


class Layout(NamedTuple):
    """The state of the search. Kernels change its arrays in place."""

    choices: np.ndarray  # by item, the range of shapes that it may take
    shapes: np.ndarray
    corners: np.ndarray
    frame: np.ndarray  # width and length
    overlaps: np.ndarray  # by pair of items
    weights: np.ndarray
    active: np.ndarray  # the items that may yet find a better place in this descent
    best: np.ndarray  # x, y and shape where the summed overlap was least
    counters: np.ndarray  # that sum, and the descents since
    state: np.ndarray  # of the random numbers


def layout_of(choices: np.ndarray, shapes: np.ndarray, corners: np.ndarray, state: np.ndarray) -> Layout:
    """A layout of items in these shapes at these top left corners. Its frame and overlaps are yet to be set."""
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
        np.zeros(2, np.int64),
        state,
    )


@kernel
def update_overlaps(table: NoFit, layout: Layout, item: int) -> None:
    """Brings an item's overlaps up to date, and activates those that it overlapped or now overlaps."""
    shapes, corners = layout.shapes, layout.corners
    overlaps, active = layout.overlaps, layout.active
    sizes, starts, pool = table.sizes, table.starts, table.pool
    shape = shapes[item]
    reserve(table, len(shapes))
    for other in range(len(shapes)):
        fixed = shapes[other]
        x, y = corners[item, 0] - corners[other, 0], corners[item, 1] - corners[other, 1]
        overlap = 0
        if other != item and -sizes[shape, 0] < x < sizes[fixed, 0] and -sizes[shape, 1] < y < sizes[fixed, 1]:
            if not starts[shape, fixed]:
                build(table, shape, fixed)
            row, column = central_lines(sizes, starts, shape, fixed)
            overlap = min(depth(pool, row + y, x), depth(pool, column + x, y))
        if overlap or overlaps[item, other]:
            active[other] = True
            overlaps[item, other] = overlaps[other, item] = overlap


@inlined
def _list_crossed(
    table: NoFit, layout: Layout, crossed: np.ndarray, item: int, shape: int, axis: int, line: int
) -> int:
    """Fills `crossed` with the runs that the item would pass through along this line, and returns their number."""
    shapes, corners = layout.shapes, layout.corners
    sizes, starts, pool = table.sizes, table.starts, table.pool
    reserve(table, len(shapes))
    count = 0
    for other in range(len(shapes)):
        fixed = shapes[other]
        offset = line - corners[other, 1 - axis]
        if other == item or not -sizes[shape, 1 - axis] < offset < sizes[fixed, 1 - axis]:
            continue
        if not starts[shape, fixed]:
            build(table, shape, fixed)
        row, column = central_lines(sizes, starts, shape, fixed)
        along, across = (column, row) if axis else (row, column)
        start = corners[other, axis]
        entry = along + offset
        while True:
            crossed[count, LOW] = start + pool[entry, FIRST]
            crossed[count, HIGH] = start + pool[entry, LAST]
            crossed[count, CROSS_LINES] = across - start
            crossed[count, OFFSET] = offset
            crossed[count, OTHER] = other
            crossed[count, HEADER] = column + sizes[fixed, 0] + axis
            count += 1
            if not pool[entry, NEXT]:
                break
            entry += pool[entry, NEXT]
    return count


@kernel
def _line_search(
    table: NoFit, layout: Layout, crossed: np.ndarray, item: int, shape: int, axis: int, line: int, bound: float
) -> tuple[int, float]:
    """The place on a line with the least weighted overlap, or -1 if none is below the bound."""
    corners, weights, pool = layout.corners, layout.weights, table.pool
    count = _list_crossed(table, layout, crossed, item, shape, axis, line)
    last = layout.frame[axis] - table.sizes[shape, axis]
    found = -1
    # The candidates lie just outside each run, and at the corners within it. Run -1 gives the frame's two ends.
    for run in range(-1, count):
        low, high = 1, last - 1
        corner_count, first_corner, start = 0, 0, 0
        if run >= 0:
            low, high = crossed[run, LOW], crossed[run, HIGH]
            header = crossed[run, HEADER]
            corner_count = pool[header, COUNT]
            first_corner = header + pool[header, NEXT]
            start = corners[crossed[run, OTHER], axis]
        for candidate in range(-2, corner_count):
            if candidate == -2:
                place = low - 1
            elif candidate == -1:
                place = high + 1
            else:
                place = start + pool[first_corner + candidate, FIRST]
            # Once a free place is known, only one nearer to the start can be better.
            if not 0 <= place <= last or (bound == 0 and place >= found):
                continue
            is_corner = candidate >= 0
            if is_corner and (not low <= place <= high or _cost(pool, crossed, run, place, weights, item) >= bound):
                continue
            cost = 0.0
            for met in range(count):
                if crossed[met, LOW] <= place <= crossed[met, HIGH]:
                    cost += _cost(pool, crossed, met, place, weights, item)
                    if cost > bound:
                        break
            if cost < bound or cost == 0:
                found, bound = place, cost
    return found, bound


@inlined
def _cost(pool: np.ndarray, crossed: np.ndarray, run: int, place: int, weights: np.ndarray, item: int) -> float:
    """The weighted penetration depth at a place inside one of the `crossed` runs."""
    along = min(place - crossed[run, LOW], crossed[run, HIGH] - place) + 1
    across = depth(pool, crossed[run, CROSS_LINES] + place, crossed[run, OFFSET])
    return float(weights[item, crossed[run, OTHER]]) * min(along, across)


@kernel
def _move(table: NoFit, layout: Layout, crossed: np.ndarray, item: int) -> None:
    """In each of its shapes, the item slides along the axes by turns. It stays where that ends best."""
    shapes, corners = layout.shapes, layout.corners
    frame, sizes = layout.frame, table.sizes
    least = 0.0
    for other in range(len(shapes)):
        least += float(layout.weights[item, other]) * layout.overlaps[item, other]
    if least == 0:
        return
    old_shape = shapes[item]
    middle_x = corners[item, 0] + sizes[old_shape, 0] // 2
    middle_y = corners[item, 1] + sizes[old_shape, 1] // 2
    first_shape = layout.choices[item, 0]
    options = layout.choices[item, 1] - first_shape
    first_option = random_below(layout.state, options)
    moved = False
    for option in range(options):
        shape = first_shape + (first_option + option) % options
        last_x, last_y = frame[0] - sizes[shape, 0], frame[1] - sizes[shape, 1]
        if last_x < 0 or last_y < 0 or least == 0:
            continue
        x = min(max(middle_x - sizes[shape, 0] // 2, 0), last_x)
        y = min(max(middle_y - sizes[shape, 1] // 2, 0), last_y)
        cost = least if shape == old_shape else np.inf
        axis = random_below(layout.state, 2)
        searches = 0
        while cost > 0:
            line = x if axis else y
            place, lower = _line_search(table, layout, crossed, item, shape, axis, line, cost * (1 - ROUNDING))
            searches += 1
            if place >= 0:
                x, y = (x, place) if axis else (place, y)
                cost = lower
            elif searches > 1:
                break
            axis = 1 - axis
        table.used[WORK] += searches * (WORK_PER_LINE_SEARCH + WORK_PER_ITEM_PASSED * len(shapes))
        if cost < least * (1 - ROUNDING):
            least = cost
            shapes[item] = shape
            corners[item, 0], corners[item, 1] = x, y
            moved = True
    if moved:
        update_overlaps(table, layout, item)


@kernel
def _update_weights(layout: Layout) -> None:
    """At a local optimum: notes the best layout, raises the weights of overlapping pairs and activates them."""
    overlaps, weights, counters = layout.overlaps, layout.weights, layout.counters
    count = len(layout.shapes)
    total, deepest = 0, 0
    for a in range(count):
        for b in range(a):
            total += overlaps[a, b]
            deepest = max(deepest, overlaps[a, b])
    counters[WITHOUT_GAIN] += 1
    if total < counters[LEAST_OVERLAP]:
        counters[LEAST_OVERLAP], counters[WITHOUT_GAIN] = total, 0
        for a in range(count):
            layout.best[a, 0], layout.best[a, 1] = layout.corners[a, 0], layout.corners[a, 1]
            layout.best[a, 2] = layout.shapes[a]
    for a in range(count):
        for b in range(a):
            if overlaps[a, b]:
                growth = LEAST_GROWTH + DEPTH_GROWTH * overlaps[a, b] / deepest
                weights[a, b] = weights[b, a] = min(weights[a, b] * growth, MOST_WEIGHT)
                layout.active[a] = layout.active[b] = True
            elif weights[a, b] > 1:
                weights[a, b] = weights[b, a] = max(weights[a, b] * WEIGHT_DECAY, 1)


@kernel
def descend(table: NoFit, layout: Layout, patience: int) -> int:
    """Moves items for some milliseconds. Returns SEPARATED if no overlap is left, and otherwise BUSY.

    It returns STALLED once `patience` descents in a row have found no layout with less overlap.
    """
    active = layout.active
    count = len(active)
    crossed = np.zeros((MOST_RUNS * count, CROSSED_FIELDS), np.int64)
    active_items = np.zeros(count, np.int64)
    end = table.used[WORK] + WORK_PER_CALL
    while table.used[WORK] < end:
        table.used[WORK] += count
        waiting = 0
        for item in range(count):
            active_items[waiting] = item  # overwritten by the next unless it is active, which spares a branch
            waiting += active[item]
        if waiting:
            chosen = active_items[random_below(layout.state, waiting)]
            _move(table, layout, crossed, chosen)
            active[chosen] = False
            continue
        _update_weights(layout)
        table.used[WORK] += count * count // 2
        if layout.counters[LEAST_OVERLAP] == 0:
            return SEPARATED
        if layout.counters[WITHOUT_GAIN] >= patience:
            return STALLED
    return BUSY
