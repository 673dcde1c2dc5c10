"""The solver that Auto picks for grids: growth from the mutually best joins, then annealed rebuilding."""

import numpy as np

from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.rebuilding import anneal, regrown
from reseam.search.step import Steps

SLICE = 4000  # items rebuilt between two chances to stop
HEAT = 0.12  # of a typical seam's gain
COOLING = 0.4  # slices from hot to cold, for each item


def patience(items: int) -> int:
    return int(np.clip(1.5 * items, 20, 1500))


def rebuild(best: Incumbent, rng: np.random.Generator) -> Steps:
    tables, items = best.problem.tables, best.problem.items
    yield best.step()
    if not items:
        return
    # The analyst's layout comes first, so that it stays wherever a fresh start is no better.
    for kept in (-np.inf, np.inf):
        best.offer(regrown(best.layout, tables, kept, rng.integers(1 << 31)))
        yield best.step()
    while True:
        current = best.layout.copy()
        for heat in np.linspace(HEAT * best.scale * rng.uniform(0.3, 1.5), 0, max(4, int(COOLING * items))):
            found = best.layout.copy()
            if (
                anneal(current, found, tables, best.scale, heat, max(2, SLICE // max(items, 60)), rng.integers(1 << 31))
                < best.cost
            ):
                best.offer(found)
            best.iteration += 1
            yield best.step()
