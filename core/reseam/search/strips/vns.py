"""General variable neighbourhood search over strips (thesis, section 4.2.7)."""

import numpy as np

from reseam.model.cells import Block
from reseam.search.step import Step, Steps
from reseam.search.strips.moves import NEIGHBOURHOODS, descend
from reseam.search.strips.problem import UNIT, Problem
from reseam.search.strips.start import assignment_start

MOST_SWAPS = 5
SLICE = 1_000_000  # deltas between two chances to stop


def patience(problem: Problem) -> int:
    """Fruitless iterations after which to give up: fewer where each costs more."""
    return int(np.clip(1e7 / max(len(problem.units), 1) ** 2, 10, 500))


def vns(problem: Problem, start: tuple[Block, ...], rng: np.random.Generator) -> Steps:
    """Yields after every slice of work. It ends only if there is nothing to arrange."""
    best = problem.encode(start)
    least = problem.total(best)

    def step(iteration: int, improved: bool) -> Step:
        return Step(iteration, (least - problem.floor) / UNIT, problem.decode(best) if improved else None)

    yield step(0, True)
    iteration, swaps = 0, 0
    while problem.units:
        # The analyst's order comes first, so that it stays wherever a fresh start is no better.
        order = assignment_start(problem) if iteration == 1 else shake(best, swaps, rng)
        level, scans, before = 0, max(1, SLICE // len(order) ** 2), least
        while level < len(NEIGHBOURHOODS):
            level = descend(order, problem.cost, problem.lean, problem.fixed, level, scans)
            total = problem.total(order)
            if improved := total < least:
                best, least = order.copy(), total
            yield step(iteration, improved)
            if iteration == 0 and len(order) ** 2 > SLICE // 10:
                break  # a long descent from a raw pile would only delay the assignment
        iteration += 1
        swaps = 1 if least < before else swaps % MOST_SWAPS + 1


def shake(order: np.ndarray, swaps: int, rng: np.random.Generator) -> np.ndarray:
    order = order.copy()
    for i, k in rng.integers(1, len(order) - 1, (swaps, 2)):
        order[i], order[k] = order[k], order[i]
    return order
