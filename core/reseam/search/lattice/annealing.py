"""Simulated annealing: each iteration cools the walkers, and lowers the penalty on merges."""

from reseam.search.lattice.strategy import Strategy
from reseam.search.lattice.walker import Walker


class Annealing(Strategy):
    @property
    def steps(self) -> int:
        return self.params.annealing.sweeps

    def step(self, walker: Walker, number: int) -> None:
        params = self.params.annealing
        penalty = params.penalty if self.iteration else params.opening_penalty
        temperature = params.temperature.at(number, self.steps)
        walker.sweep(penalty.at(number, self.steps), temperature, self.candidates_for(walker, number))
