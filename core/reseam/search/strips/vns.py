"""General variable neighbourhood search over strips (thesis, section 4.2.7)."""

from dataclasses import dataclass

import numpy as np

from reseam.model.cells import Block, groups_of_cells
from reseam.model.checked import Checked, Count, Positive
from reseam.search.step import Step, Steps
from reseam.search.strips.moves import NEIGHBOURHOODS, descend
from reseam.search.strips.problem import UNIT, Problem
from reseam.search.strips.start import assignment_start

# Work is counted in deltas, and a scan of a neighbourhood takes about units² of them.
SLICE_WORK = 1_000_000  # between two chances to stop
LONG_SCAN_WORK = 100_000  # above this, the first descent gets only one slice


@dataclass(frozen=True)
class StripVnsParams(Checked):
    """One iteration is a shake and a descent."""

    most_swaps: Count = 5  # in one shake; the number rises with each iteration that gains nothing, and begins again
    patience_work: Positive = 1e7  # divided by units², the iterations without a gain before the search ends
    least_patience: Count = 10
    most_patience: Count = 500

    def patience(self, units: int) -> int:
        """Less where each iteration costs more."""
        return int(np.clip(self.patience_work / max(units, 1) ** 2, self.least_patience, self.most_patience))


def vns(problem: Problem, start: tuple[Block, ...], rng: np.random.Generator, params: StripVnsParams) -> Steps:
    """Searches from the `start` pages and yields after each slice of work. It ends only if there are no units."""
    best = problem.encode(start)
    least = problem.total(best)

    def step(iteration: int, improved: bool) -> Step:
        pages = groups_of_cells(problem.decode(best)) if improved else None
        return Step(iteration, (least - problem.floor) / UNIT, pages)

    yield step(0, True)
    scan_work = len(best) ** 2
    scans = max(1, SLICE_WORK // scan_work)
    iteration = swaps = 0
    while problem.units:
        # The analyst's order comes first, so that it stays wherever a fresh start is no better.
        order = assignment_start(problem) if iteration == 1 else shake(best, swaps, rng)
        before = least
        level = 0
        while level < len(NEIGHBOURHOODS):
            level = descend(order, problem.cost, problem.orientation_cost, problem.fixed, level, scans)
            total = problem.total(order)
            improved = total < least
            if improved:
                best = order.copy()
                least = total
            yield step(iteration, improved)
            if iteration == 0 and scan_work > LONG_SCAN_WORK:
                break  # a long descent from a raw pile would only delay the assignment
        iteration += 1
        swaps = 1 if least < before else swaps % params.most_swaps + 1


def shake(order: np.ndarray, swaps: int, rng: np.random.Generator) -> np.ndarray:
    """A copy of the order with so many random swaps."""
    order = order.copy()
    for i, k in rng.integers(1, len(order) - 1, (swaps, 2)):
        order[i], order[k] = order[k], order[i]
    return order
