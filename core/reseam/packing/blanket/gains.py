"""A blanket's objective: +1 for each covered cell of the mask, −1 for any other, less a cost for each rectangle."""

from collections.abc import Iterable

import numpy as np

from reseam.model.kernels import inlined

Box = tuple[int, int, int, int]  # left, top, right, bottom; the last two lie outside


def gains_of(mask: np.ndarray) -> np.ndarray:
    """What covering each cell adds to the objective."""
    return np.where(mask, 1, -1).astype(np.int64)


def summed_area_table(values: np.ndarray) -> np.ndarray:
    """Entry (y, x) is the sum of the values above row y and left of column x."""
    return np.pad(values.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))


@inlined
def area_sum(table: np.ndarray, left: int, top: int, right: int, bottom: int) -> int:
    """`total` for kernels."""
    if left >= right or top >= bottom:
        return 0
    return table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left]


def total(table: np.ndarray, box: Box) -> int:
    """The sum inside the box, from a summed-area table."""
    left, top, right, bottom = box
    return int(table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left])


def objective(gains: np.ndarray, boxes: Iterable[Box], rectangle_cost: int = 0) -> int:
    """Of boxes that do not overlap. Higher is better."""
    return sum(int(gains[top:bottom, left:right].sum()) - rectangle_cost for left, top, right, bottom in boxes)


def fit_edges(table: np.ndarray, box: Box, bounds: Box) -> Box:
    """Moves one edge of the box after another to its best place within the bounds, as long as that gains."""
    least_left, least_top, most_right, most_bottom = bounds
    while True:
        left, top, right, bottom = box
        across = table[bottom] - table[top]
        left = least_left + int(across[least_left:right].argmin())
        right = left + 1 + int(across[left + 1 : most_right + 1].argmax())
        down = table[:, right] - table[:, left]
        top = least_top + int(down[least_top:bottom].argmin())
        bottom = top + 1 + int(down[top + 1 : most_bottom + 1].argmax())
        if total(table, (left, top, right, bottom)) <= total(table, box):
            return box
        box = left, top, right, bottom


def coarsened(gains: np.ndarray, most: int | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merges like rows and columns, and returns the sums with the x and y of the lines that are left.

    Without `most` only equal ones merge, which loses no best blanket. With it, so many of each are left.
    """
    xs, ys = _dividing_lines(gains.T, most), _dividing_lines(gains, most)
    merged_rows = np.add.reduceat(gains, ys[:-1], axis=0)
    return np.add.reduceat(merged_rows, xs[:-1], axis=1), xs, ys


def _dividing_lines(rows: np.ndarray, most: int | None) -> np.ndarray:
    """The two ends, and between them the lines across which the rows differ most."""
    change = np.abs(np.diff(np.sign(rows), axis=0) * rows[1:]).sum(axis=1)
    strongest = np.argsort(-change, kind="stable")[: np.count_nonzero(change)]
    if most is not None:
        strongest = strongest[: most - 1]
    return np.array([0, *np.sort(strongest) + 1, len(rows)])


def to_finer_raster(boxes: Iterable[Box], xs: np.ndarray, ys: np.ndarray) -> list[Box]:
    """Takes boxes on a raster that `coarsened` made, with its lines. Gives them on the raster that it was made from."""
    return [(int(xs[left]), int(ys[top]), int(xs[right]), int(ys[bottom])) for left, top, right, bottom in boxes]
