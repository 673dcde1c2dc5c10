"""Branch-and-price on HiGHS.

A rectangle's column would have an entry for each of its cells. Here each row is the second difference of those
rows, with a variable from 0 to 1 for the cover of each cell, so that a column has only its four corners.
"""

import math
from collections.abc import Sequence

import highspy
import numpy as np

from reseam.model.kernels import kernel
from reseam.packing.blanket.gains import Box, area_sum, objective, summed_area_table, total

MOST_CELLS = 4096  # the table of known rectangles has the square of this many entries
TOLERANCE = 1e-6
PRIMAL_SIMPLEX = 4  # a basis stays feasible when columns are added
# A round of pricing may add so many columns, and so many more for each rectangle that the blanket may have.
NEW_COLUMNS, NEW_COLUMNS_PER_RECTANGLE = 20, 4
LEAST_IMPROVEMENT = 1 - 1e-3  # the objective is a whole number


class _Master:
    """The linear relaxation over the rectangles found so far."""

    def __init__(self, gains: np.ndarray, most: int, rectangle_cost: int) -> None:
        self.table = summed_area_table(gains)
        self.shape = gains.shape
        self.most = most
        self.rectangle_cost = rectangle_cost
        self.boxes: list[Box] = []
        self.known = np.zeros(gains.shape * 2, np.bool_)  # by a rectangle's first cell and its last
        self.highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", PRIMAL_SIMPLEX)):
            self.highs.setOptionValue(option, value)
        # A row for each cell, and a last one that counts the rectangles.
        self._cell_count = self._count_row = gains.size
        lower, upper = np.zeros(gains.size + 1), np.zeros(gains.size + 1)
        upper[self._count_row] = most
        no_entries = np.zeros(0, np.int32)
        self.highs.addRows(len(lower), lower, upper, 0, no_entries, no_entries, np.zeros(0))
        # The first columns are the cells' covers. The rectangles' follow.
        for y, x in np.ndindex(gains.shape):
            corners = self._corners((x, y, x + 1, y + 1))
            self._add_column(0, 1, {row: -sign for row, sign in corners.items()})

    def _corners(self, box: Box) -> dict[int, int]:
        """The sign with which the box enters the row of each of its corners."""
        left, top, right, bottom = box
        height, width = self.shape
        corners = (left, top, 1), (right, top, -1), (left, bottom, -1), (right, bottom, 1)
        return {y * width + x: sign for x, y, sign in corners if x < width and y < height}

    def _add_column(self, cost: float, upper: float, entries: dict[int, int]) -> None:
        rows = np.array(list(entries), np.int32)
        values = np.array(list(entries.values()), float)
        self.highs.addCol(cost, 0, upper, len(rows), rows, values)

    def add(self, box: Box) -> None:
        self.boxes.append(box)
        left, top, right, bottom = box
        self.known[top, left, bottom - 1, right - 1] = True
        cost = self.rectangle_cost - total(self.table, box)
        self._add_column(cost, math.inf, self._corners(box) | {self._count_row: 1})

    def fix(self, fixed: dict[int, int]) -> None:
        """Holds these rectangles at a share of 0 or 1, and frees all others."""
        lower, upper = np.zeros(len(self.boxes)), np.full(len(self.boxes), math.inf)
        lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
        columns = np.arange(len(self.boxes), dtype=np.int32) + self._cell_count
        self.highs.changeColsBounds(len(columns), columns, lower, upper)

    def solve(self) -> tuple[float, np.ndarray, list[Box]] | None:
        """A bound on the objective, each rectangle's share, and new ones that would raise it. None if HiGHS fails."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual)
        reduced = self.table + np.pad(duals[:-1].reshape(self.shape), (0, 1))
        ends, values = _price(self.table, reduced, self.rectangle_cost - duals[-1], self.known)
        # The Lagrangean bound: no blanket has more than `most` rectangles to gain by.
        bound = self.most * values.max() - self.highs.getObjectiveValue()
        count = NEW_COLUMNS + NEW_COLUMNS_PER_RECTANGLE * self.most
        new = []
        for cell in np.argsort(-values, kind="stable")[:count].tolist():
            if values[cell]:
                top, left = divmod(cell, self.shape[1])
                right, bottom = ends[cell].tolist()
                new.append((left, top, right, bottom))
        return bound, np.array(solution.col_value[self._cell_count :]), new


@kernel
def _price(table: np.ndarray, reduced: np.ndarray, least: float, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each top left cell, the far corner of the new rectangle with the best reduced gain, and that gain."""
    height, width = known.shape[0], known.shape[1]
    ends = np.zeros((height * width, 2), np.int64)
    values = np.zeros(height * width)
    for cell in range(height * width):
        top, left = cell // width, cell % width
        for bottom in range(top + 1, height + 1):
            base = reduced[top, left] - reduced[bottom, left] - least
            for right in range(left + 1, width + 1):
                value = base + reduced[bottom, right] - reduced[top, right]
                if value <= values[cell] + TOLERANCE or known[top, left, bottom - 1, right - 1]:
                    continue
                # One whose outermost row or column gains nothing can be shrunk, so no best blanket needs it.
                first_row = area_sum(table, left, top, right, top + 1)
                last_row = area_sum(table, left, bottom - 1, right, bottom)
                first_column = area_sum(table, left, top, left + 1, bottom)
                last_column = area_sum(table, right - 1, top, right, bottom)
                if min(first_row, last_row, first_column, last_column) > 0:
                    ends[cell, 0], ends[cell, 1] = right, bottom
                    values[cell] = value
    return ends, values


def branch_and_price(
    gains: np.ndarray,
    most: int,
    rectangle_cost: int = 0,
    start: Sequence[Box] = (),
    *,
    solves: float = math.inf,
) -> tuple[list[Box], bool]:
    """The best blanket found within so many linear programmes, and whether it is proven best."""
    if gains.size > MOST_CELLS:
        raise ValueError(f"the raster may have {MOST_CELLS} cells at most")

    def value(boxes: list[Box]) -> int:
        return objective(gains, boxes, rectangle_cost)

    master = _Master(gains, most, rectangle_cost)
    best = list(start)
    for box in start:
        master.add(box)
    nodes: list[dict[int, int]] = [{}]
    while nodes:
        fixed = nodes.pop()
        master.fix(fixed)
        while True:
            solves -= 1
            solved = master.solve() if solves >= 0 else None
            if not solved:
                return best, False
            bound, shares, new_boxes = solved
            best = max(best, _rounded(master, shares), key=value)
            if bound < value(best) + LEAST_IMPROVEMENT:
                break
            if not new_boxes:
                # Taking a rectangle with a fractional share never conflicts with those taken already.
                branch_on = int(np.where(shares < 1 - TOLERANCE, shares, 0).argmax())
                nodes += [fixed | {branch_on: 0}, fixed | {branch_on: 1}]
                break
            for box in new_boxes:
                master.add(box)
    return best, True


def _rounded(master: _Master, shares: np.ndarray) -> list[Box]:
    """The rectangles by falling share, as far as they do not overlap."""
    boxes: list[Box] = []
    used = np.count_nonzero(shares > TOLERANCE)
    for column in np.argsort(-shares, kind="stable")[:used]:
        box = master.boxes[column]
        pays = total(master.table, box) > master.rectangle_cost
        if pays and len(boxes) < master.most and not any(_overlap(box, other) for other in boxes):
            boxes.append(box)
    return boxes


def _overlap(box: Box, other: Box) -> bool:
    left, top, right, bottom = box
    other_left, other_top, other_right, other_bottom = other
    return left < other_right and other_left < right and top < other_bottom and other_top < bottom
