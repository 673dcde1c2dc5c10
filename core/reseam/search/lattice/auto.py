"""The best walker anneals on. The other begins by turns from what both agree on, and as an ant from the start.

Annealing alone freezes in a mistake that both walkers share, and ants alone are slow to unite large groups.
"""

from collections.abc import Sequence

from reseam.search.lattice.aco import AntColony
from reseam.search.lattice.annealing import Annealing
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.problem import Problem
from reseam.search.lattice.walker import Walker


class Auto(Annealing):
    def __init__(self, problem: Problem, start: Layout, params: LatticeParams) -> None:
        super().__init__(problem, start, params)
        self._colony = AntColony(problem, start, params)
        self._colony.tally = self.tally
        self._ants: Sequence[Walker] = ()

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        super().begin(walkers, agreed)
        self._colony.iteration = self.iteration
        self._colony.problem = self.problem
        self._ants = walkers[1:] if self.iteration % 2 else ()
        if self._ants:
            self._colony.send_out(self._ants, agreed)

    def step(self, walker: Walker, number: int) -> None:
        if walker in self._ants:
            self._colony.step(walker, number)
        else:
            super().step(walker, number)
