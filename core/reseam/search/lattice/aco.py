"""Ant colony optimisation: in each iteration ants grow the pages anew, and leave pheromone on their joins.

The pheromone on a join is its share of the earlier ants' layouts, and it evaporates as that fades.
"""

from collections.abc import Sequence

import numpy as np

from reseam.search.lattice.candidates import concatenated
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.strategy import Strategy
from reseam.search.lattice.walker import Walker

FULL_PHEROMONE_SCORE = 12.0  # log-odds with which a join is tried that all ants have made


class AntColony(Strategy):
    @property
    def steps(self) -> int:
        return self.params.ants.steps

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        self.tally.add(walkers[0].layout, self.params.ants.elite_weight)
        self.send_out(walkers, agreed)

    def send_out(self, ants: Sequence[Walker], agreed: Layout) -> None:
        """From the start, on the pheromone as it lies now."""
        pheromone = self.tally.shares
        scores = FULL_PHEROMONE_SCORE + self.params.ants.pheromone_weight * np.log(pheromone.score)
        self._trail = pheromone.with_score(scores)
        self.candidates = concatenated(self._trail, self.unsettled(agreed))
        for ant in ants:
            ant.restart(self.start)

    def step(self, walker: Walker, number: int) -> None:
        params = self.params.ants
        if self.iteration and number < params.trail_steps:
            walker.sweep(params.penalty.last, params.temperature, self._trail)
        else:
            walker.sweep(params.penalty.at(number, self.steps), params.temperature, self.candidates_for(walker, number))
