"""The best layout so far, which every grid solver reports through."""

from dataclasses import dataclass

import numpy as np

from reseam.model.cells import Block, groups_of_cells
from reseam.search.grid.layouts import breaks_a_rule, layout_cost, turn_upright
from reseam.search.grid.problem import COL, NONE, PAGE, ROW, UNIT, Problem
from reseam.search.grid.ruin_recreate import regrown
from reseam.search.grid.units import unit_by_unit
from reseam.search.step import Step


@dataclass(frozen=True)
class RepairParams:
    """Which seams `Incumbent.repaired` keeps."""

    # A seam must gain this much above the merge penalty, in typical gains. It is drawn from the range each time.
    kept_above: tuple[float, float] = (0, 1)


REPAIR = RepairParams()


class Incumbent:
    """Holds the cheapest layout that obeys the rules, its cost, and the solver's count of iterations."""

    def __init__(self, problem: Problem, start: tuple[Block, ...]) -> None:
        """Begins with the `start` pages or, if they break a rule, with each unit by itself."""
        self.problem, self.iteration = problem, 0
        self.layout = problem.encode(start)
        if breaks_a_rule(layout_cost(self.layout, problem.tables)) or not self._fits(self.layout):
            self.layout = problem.layout_of(problem.units)
            turn_upright(self.layout, problem.tables.orientation_cost)
        self.cost, self._new = layout_cost(self.layout, problem.tables), True
        # The median gain of a right side with its best partner: the unit of the solvers' thresholds and temperatures.
        best_partners = problem.tables.candidates[:, 1, 0]
        gains = problem.tables.gain[0, np.flatnonzero(best_partners != NONE), best_partners[best_partners != NONE]]
        self.typical_gain = float(np.median(gains)) if len(gains) else float(UNIT)

    def offer(self, layout: np.ndarray) -> None:
        """Takes a copy of the layout if it is cheaper and its pages are not too large."""
        cost = layout_cost(layout, self.problem.tables)
        if cost < self.cost and self._fits(layout):
            self.layout, self.cost, self._new = layout.copy(), cost, True

    def repaired(self, layout: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The layout with its weak seams cut and its pages grown again.

        The paper's moves need this step, since no shift of a rectangle can bring two ragged groups together.
        """
        kept = self.problem.tables.merge_penalty + self.typical_gain * rng.uniform(*REPAIR.kept_above)
        return regrown(layout, self.problem.tables, kept, rng.integers(1 << 31))

    def step(self) -> Step:
        """The report to the engine. It has pages only if they changed since the last one."""
        pages, self._new = groups_of_cells(self.problem.decode(self.layout)) if self._new else None, False
        return Step(self.iteration, (self.problem.unjoined_cost + self.cost) / UNIT, pages)

    def _fits(self, layout: np.ndarray) -> bool:
        """Whether no page outgrows the limit, other than a meta-shred that is itself too large."""
        tables = self.problem.tables
        if self.problem.items <= min(tables.rows, tables.cols):
            return True
        units = unit_by_unit(layout, tables)
        return all(
            (np.ptp(layout[ROW, on]) < tables.rows and np.ptp(layout[COL, on]) < tables.cols)
            or not np.ptp(units[PAGE, on])
            for on in (layout[PAGE] == page for page in np.unique(layout[PAGE]))
        )
