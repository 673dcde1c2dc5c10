"""The default solver for grids: greedy growth, and then ruin and recreate under simulated annealing."""

from dataclasses import dataclass

import numpy as np

from reseam.model.checked import Checked, Count, NotNegative, Positive
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.ruin_recreate import anneal, regrown
from reseam.search.seeds import kernel_seed
from reseam.search.step import Steps

# One iteration is the work between two chances to stop.
MOVES_TIMES_ITEMS = 4000  # an iteration has so many moves, divided by the number of items
LEAST_ITEMS = 60  # a smaller pile counts as so many in that division
LEAST_MOVES = 2  # in an iteration
SHORTEST_CYCLE = 4  # iterations
TEMPERATURE_FACTORS = (0.3, 1.5)  # the range of a random factor on the temperature of each cycle


@dataclass(frozen=True)
class RebuildParams(Checked):
    """The cooling schedule, and when to give up."""

    temperature: NotNegative = 0.12  # at the start of a cycle, in typical gains
    cycle_per_item: Positive = 0.4  # iterations over which the temperature falls linearly to 0
    patience_per_item: Positive = 1.5  # iterations without a gain before the search ends
    least_patience: Count = 20
    most_patience: Count = 1500

    def patience(self, items: int) -> int:
        return int(np.clip(self.patience_per_item * items, self.least_patience, self.most_patience))


def rebuild(best: Incumbent, rng: np.random.Generator, params: RebuildParams) -> Steps:
    """Improves `best` without end, and yields after each iteration. Each cooling cycle starts from the best so far."""
    tables = best.problem.tables
    items = best.problem.items
    yield best.step()
    if not items:
        return
    # The analyst's layout comes first, so that it stays wherever a fresh start is no better.
    for least_kept_gain in (-np.inf, np.inf):
        best.offer(regrown(best.layout, tables, least_kept_gain, kernel_seed(rng)))
        yield best.step()
    moves = max(LEAST_MOVES, MOVES_TIMES_ITEMS // max(items, LEAST_ITEMS))
    cycle = max(SHORTEST_CYCLE, int(params.cycle_per_item * items))
    while True:
        current = best.layout.copy()
        hottest = params.temperature * best.typical_gain * rng.uniform(*TEMPERATURE_FACTORS)
        for temperature in np.linspace(hottest, 0, cycle):
            found = best.layout.copy()
            least_cost = anneal(current, found, tables, best.typical_gain, temperature, moves, kernel_seed(rng))
            if least_cost < best.cost:
                best.offer(found)
            best.iteration += 1
            yield best.step()
