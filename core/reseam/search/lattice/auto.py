"""The best walker anneals on. The other begins by turns from what both agree on, and as an ant from the start.

Annealing alone freezes in a mistake that both walkers share, and ants alone are slow to unite large groups.
"""

from collections.abc import Sequence

from reseam.search.lattice.aco import AntColony
from reseam.search.lattice.annealing import Annealing
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.walker import Problem, Walker


class Auto(Annealing):
    def __init__(self, problem: Problem, start: Layout, params: LatticeParams) -> None:
        super().__init__(problem, start, params)
        self._colony, self._ants = AntColony(problem, start, params), list[Walker]()
        self._colony.tally = self.tally

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        super().begin(walkers, agreed)
        self._colony.iteration, self._ants = self.iteration, list(walkers[1:]) if self.iteration % 2 else []
        if self._ants:
            self._colony.send_out(self._ants, agreed)

    def step(self, walker: Walker, number: int) -> None:
        (self._colony.step if walker in self._ants else super().step)(walker, number)
