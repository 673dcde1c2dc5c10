"""Simulated annealing: each iteration cools the walkers, and lowers the penalty on merges."""

from dataclasses import dataclass

import numpy as np

from reseam.search.lattice.rounds import Strategy
from reseam.search.lattice.walker import Walker


@dataclass(frozen=True)
class AnnealingParams:
    """Penalties and temperatures are in log-odds, at the beginning and at the end of an iteration.

    sweeps: of an iteration.
    first_penalties, penalties: what is added to the merge penalty in the first iteration, and in the others. While it
        is high, only what is clearly right can grow.
    """

    sweeps: int = 50
    first_penalties: tuple[float, float] = (3.0, 0.5)
    penalties: tuple[float, float] = (4.5, -0.5)
    temperatures: tuple[float, float] = (2.0, 1.3)


PARAMS = AnnealingParams()


class Annealing(Strategy):
    @property
    def steps(self) -> int:
        return PARAMS.sweeps

    def step(self, walker: Walker, number: int) -> None:
        ranges = PARAMS.penalties if self.iteration else PARAMS.first_penalties, PARAMS.temperatures
        penalty, temperature = (float(np.interp(number, (0, self.steps - 1), ends)) for ends in ranges)
        walker.sweep(penalty, temperature, self.candidates_for(walker, number))
