"""Ant colony optimisation: in each iteration ants grow the pages anew, and leave pheromone on their joins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reseam.search.lattice.layout import Layout
from reseam.search.lattice.rounds import Strategy
from reseam.search.lattice.walker import Walker, joined


@dataclass(frozen=True)
class AcoParams:
    """The pheromone on a join is its share of the earlier ants' layouts, and it evaporates as that fades.

    steps: of an ant's tour. In the first `trail_steps` it tries only joins that have pheromone.
    full_score, pheromone_weight: such a join is tried as a candidate with the first score, plus the second times the
        logarithm of its pheromone.
    elite_weight: the better ant leaves pheromone once more, as much as so many layouts do.
    penalties, temperature: of a tour, in log-odds. The penalties are added to the merge penalty, first and last.
    """

    steps: int = 50
    trail_steps: int = 8
    full_score: float = 12.0
    pheromone_weight: float = 3.0
    elite_weight: float = 2.0
    penalties: tuple[float, float] = (2.5, 0.0)
    temperature: float = 1.2


PARAMS = AcoParams()


class AntColony(Strategy):
    steps = PARAMS.steps

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        self.tally.add(walkers[0].layout, PARAMS.elite_weight)
        self.send_out(walkers, agreed)

    def send_out(self, ants: Sequence[Walker], agreed: Layout) -> None:
        """From the start, on the pheromone as it lies now."""
        self._trail = self.known(PARAMS.full_score + PARAMS.pheromone_weight * np.log(self.tally.shares.score))
        self.candidates = joined(self._trail, self.unsettled(agreed))
        for ant in ants:
            ant.restart(self.start)

    def step(self, walker: Walker, number: int) -> None:
        if self.iteration and number < PARAMS.trail_steps:
            walker.sweep(PARAMS.penalties[1], PARAMS.temperature, self._trail)
        else:
            penalty = float(np.interp(number, (0, self.steps - 1), PARAMS.penalties))
            walker.sweep(penalty, PARAMS.temperature, self.candidates_for(walker, number))
