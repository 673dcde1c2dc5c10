"""The best layout so far, which every grid solver reports through."""

import numpy as np

from reseam.model.cells import Block, groups_of_cells
from reseam.search.grid.layouts import breaks_a_rule, layout_cost, turn_upright
from reseam.search.grid.problem import COL, NONE, PAGE, ROW, UNIT, Problem, Tables
from reseam.search.grid.ruin_recreate import regrown
from reseam.search.grid.sides import HORIZONTAL, RIGHT
from reseam.search.grid.units import unit_by_unit
from reseam.search.seeds import kernel_seed
from reseam.search.step import Step


class Incumbent:
    """Holds the cheapest layout that obeys the rules, its cost, and the solver's count of iterations."""

    def __init__(self, problem: Problem, start: tuple[Block, ...]) -> None:
        """Begins with the `start` pages or, if they break a rule, with each unit by itself."""
        self.problem = problem
        self.iteration = 0
        self.typical_gain = _typical_gain(problem.tables)
        self.layout = problem.encode(start)
        if breaks_a_rule(layout_cost(self.layout, problem.tables)) or not self._fits(self.layout):
            self.layout = problem.layout_of(problem.units)
            turn_upright(self.layout, problem.tables.orientation_cost)
        self.cost = layout_cost(self.layout, problem.tables)
        self._reported = False

    def offer(self, layout: np.ndarray) -> None:
        """Takes a copy of the layout if it is cheaper and its pages are not too large."""
        cost = layout_cost(layout, self.problem.tables)
        if cost < self.cost and self._fits(layout):
            self.layout = layout.copy()
            self.cost = cost
            self._reported = False

    def repaired(self, layout: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The layout with its weak seams cut and its pages grown again.

        The paper's moves need this step, since no shift of a rectangle can bring two ragged groups together.
        """
        least_kept_gain = self.problem.tables.merge_penalty + self.typical_gain * rng.random()
        return regrown(layout, self.problem.tables, least_kept_gain, kernel_seed(rng))

    def step(self) -> Step:
        """The report to the engine. It has pages only if they changed since the last one."""
        pages = None if self._reported else groups_of_cells(self.problem.decode(self.layout))
        self._reported = True
        return Step(self.iteration, (self.problem.unjoined_cost + self.cost) / UNIT, pages)

    def _fits(self, layout: np.ndarray) -> bool:
        """Whether no page outgrows the limit, other than a meta-shred that is itself too large."""
        tables = self.problem.tables
        if self.problem.items <= min(tables.rows, tables.cols):
            return True
        units = unit_by_unit(layout, tables)
        for page in np.unique(layout[PAGE]):
            items = layout[PAGE] == page
            too_large = np.ptp(layout[ROW, items]) >= tables.rows or np.ptp(layout[COL, items]) >= tables.cols
            if too_large and len(np.unique(units[PAGE, items])) > 1:
                return False
        return True


def _typical_gain(tables: Tables) -> float:
    """The median gain of a right side with its best partner: the unit of the solvers' thresholds and temperatures."""
    best_partners = tables.candidates[:, RIGHT, 0]
    nodes = np.flatnonzero(best_partners != NONE)
    if not len(nodes):
        return float(UNIT)
    return float(np.median(tables.gain[HORIZONTAL, nodes, best_partners[nodes]]))
