"""No-fit polygons as double scanlines with their corners, built when first needed.

The polygon of (a, b) holds the offsets of shape a from shape b at which the two overlap. It lies in `pool`: its
rows, its columns, a header for the corners of each axis, and then further runs and the corners. An entry is a run's
first and last offset and the distance to the line's next run, or 0. Along axis 0 the runs are those of rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inlined, kernel

LONGEST = 2000  # cells along a shape's side, so that offsets and links fit 16 bits
MOST_RUNS = 3  # on one line; the last takes in any others, which only forbids more
MOST_CORNERS = 24  # along one axis
POOL_ENTRIES = 16_000_000
TAKEN, LARGEST, WORK = range(3)  # places in `NoFit.used`
FIRST, LAST, NEXT = range(3)  # places in an entry of the pool
COUNT = FIRST  # a header has the number of its corners there, and in NEXT the distance to them
BEND_STEPS = (1, 3, 6)  # lines to either side, over which second differences are summed
LEAST_CORNER_BEND = 4  # that sum, in cells; a straight line on a raster reaches 3


class NoFit(NamedTuple):
    sizes: np.ndarray  # width and height by shape
    runs: np.ndarray  # line, first and last cell
    spans: np.ndarray  # by shape and axis, where its runs begin and end
    starts: np.ndarray  # by pair of shapes, where its polygon begins, or 0
    pool: np.ndarray
    used: np.ndarray  # entries taken, the most that one polygon may need, and the work done


def no_fit_table(shapes: Sequence[np.ndarray], items: int) -> NoFit:
    """An empty table for these masks, and for layouts of at most that many items."""
    sizes = np.array([shape.shape[::-1] for shape in shapes], np.int64)
    if sizes.max() > LONGEST:
        raise ValueError(f"a shape may be {LONGEST} cells long at most")
    runs = [_runs(lines) for shape in shapes for lines in (shape, shape.T)]
    ends = np.cumsum([0, *map(len, runs)])
    spans = np.stack([ends[:-1], ends[1:]], axis=1).reshape(-1, 2, 2)
    most_lines = 2 * int(sizes.max(axis=0).sum())
    largest = MOST_RUNS * most_lines + 2 * (MOST_CORNERS + 1)  # the entries that one polygon may need
    cached_entries = min(len(shapes) ** 2 * largest, POOL_ENTRIES)
    # Entry 0 stays unused, since a start of 0 stands for a polygon that is not built.
    pool = np.empty((1 + cached_entries + items * largest, 3), np.int16)
    starts = np.zeros((len(shapes), len(shapes)), np.int32)
    return NoFit(sizes, np.concatenate(runs), spans, starts, pool, np.array([1, largest, 0]))


def _runs(mask: np.ndarray) -> np.ndarray:
    """The row, and the first and last column, of each run of set cells."""
    lines, steps = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return np.column_stack([lines[::2], steps[::2], steps[1::2] - 1])


@inlined
def reserve(table: NoFit, count: int) -> None:
    """Makes room for so many polygons. A full pool starts afresh."""
    if table.used[TAKEN] + count * table.used[LARGEST] > len(table.pool):
        table.starts.fill(0)
        table.used[TAKEN] = 1


@kernel
def build(table: NoFit, shape: int, other: int) -> None:
    """Adds the polygon of two shapes to the pool, in which `reserve` has made room."""
    sizes, runs, spans, starts, pool, used = table
    start = starts[shape, other] = used[TAKEN]
    columns = sizes[shape, 0] + sizes[other, 0] - 1
    rows = sizes[shape, 1] + sizes[other, 1] - 1
    headers = start + rows + columns
    free = headers + 2
    for axis in range(2):
        first, lines = (start + rows, columns) if axis else (start, rows)
        moved = runs[spans[shape, axis, 0] : spans[shape, axis, 1]]
        fixed = runs[spans[other, axis, 0] : spans[other, axis, 1]]
        origin = sizes[shape, 1 - axis] - 1  # the line of the offset 0
        free = _scan(moved, fixed, origin, pool, first, lines, free)
        # The corners that one meets along an axis show in the ends of the lines across it.
        free = _corners(pool, first, lines, origin, headers + 1 - axis, free)
        used[WORK] += len(moved) * len(fixed)
    used[TAKEN] = free


@inlined
def central_lines(sizes: np.ndarray, starts: np.ndarray, shape: int, other: int) -> tuple[int, int]:
    """Of a polygon that is built, the entries of its row and of its column at the offset 0."""
    row = starts[shape, other] + sizes[shape, 1] - 1
    return row, row + sizes[other, 1] + sizes[shape, 0] - 1


@kernel
def _scan(
    moved: np.ndarray, fixed: np.ndarray, origin: int, pool: np.ndarray, first: int, lines: int, free: int
) -> int:
    """Each pair of runs forbids one run of offsets. Those on a line are merged."""
    merged = np.zeros((lines, MOST_RUNS, 2), np.int64)
    counts = np.zeros(lines, np.int64)
    for a in range(len(moved)):
        for b in range(len(fixed)):
            line = fixed[b, 0] - moved[a, 0] + origin
            low, high = fixed[b, 1] - moved[a, 2], fixed[b, 2] - moved[a, 1]
            run, count = 0, counts[line]
            while run < count:
                run_low, run_high = merged[line, run, FIRST], merged[line, run, LAST]
                touches = low <= run_high + 1 and run_low <= high + 1
                no_room_after = count == run + 1 == MOST_RUNS
                if touches or no_room_after:
                    # The new run takes this one in, and the line's last one moves into its place.
                    low, high = min(low, run_low), max(high, run_high)
                    count -= 1
                    merged[line, run, FIRST] = merged[line, count, FIRST]
                    merged[line, run, LAST] = merged[line, count, LAST]
                    run = 0
                else:
                    run += 1
            merged[line, count, FIRST], merged[line, count, LAST] = low, high
            counts[line] = count + 1
    for line in range(lines):
        entry = first + line
        pool[entry, FIRST], pool[entry, LAST] = 1, 0  # an empty run
        pool[entry, NEXT] = 0
        for run in range(counts[line]):
            if run:
                pool[entry, NEXT] = free - entry
                entry = free
                free += 1
            pool[entry, FIRST], pool[entry, LAST] = merged[line, run, FIRST], merged[line, run, LAST]
            pool[entry, NEXT] = 0
    return free


@kernel
def _corners(pool: np.ndarray, first: int, lines: int, origin: int, header: int, free: int) -> int:
    """Lists the lines at which the outline bends inwards or a bay begins. Only there can the depth have a dip."""
    reach = np.zeros((lines, 2), np.int64)  # how far each line reaches, backwards and forwards
    bends = np.zeros(lines + 1, np.int64)
    for line in range(lines):
        entry = first + line
        reach[line, 0], reach[line, 1] = -pool[entry, FIRST], pool[entry, LAST]
        while pool[entry, NEXT]:
            entry += pool[entry, NEXT]
            reach[line, 0] = max(reach[line, 0], -pool[entry, FIRST])
            reach[line, 1] = max(reach[line, 1], pool[entry, LAST])
    for line in range(1, lines - 1):
        for side in range(2):
            bend = 0
            for step in BEND_STEPS:
                if step <= line < lines - step:
                    bend += reach[line - step, side] + reach[line + step, side] - 2 * reach[line, side]
            bends[line] = max(bends[line], bend)
        entry = first + line
        # A line with several runs crosses a bay.
        if pool[entry, NEXT] and not (pool[entry - 1, NEXT] and pool[entry + 1, NEXT]):
            bends[line] = LONGEST
    count = 0
    for line in range(1, lines - 1):
        peak = bends[line - 1] < bends[line] >= bends[line + 1]
        if peak and bends[line] >= LEAST_CORNER_BEND and count < MOST_CORNERS:
            pool[free + count, FIRST] = line - origin
            count += 1
    pool[header, COUNT], pool[header, NEXT] = count, free - header
    return free + count


@inlined
def depth(pool: np.ndarray, entry: int, offset: int) -> int:
    """How far an offset must move along its line to leave the polygon: the directional penetration depth."""
    while True:
        inside = min(offset - pool[entry, FIRST], pool[entry, LAST] - offset)
        if inside >= 0:
            return inside + 1
        if not pool[entry, NEXT]:
            return 0
        entry += pool[entry, NEXT]
