"""The solvers for a shredder's pieces: from a state to the lattice, and from its layouts to steps."""

from contextlib import closing

import numpy as np

from reseam.model.faces import face_count
from reseam.model.state import State
from reseam.search.engine import Method
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.lattice import rounds
from reseam.search.lattice.aco import AntColony
from reseam.search.lattice.auto import Auto
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.states import layout_of, state_of
from reseam.search.lattice.strategy import Strategy
from reseam.search.lattice.vns import Vns
from reseam.search.lattice.walker import Walker
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.solvers.ceiling import objective_ceiling
from reseam.search.step import Step, Steps

LEAST_GAIN = 1.0  # log-odds, for a layout to count as better


class LatticeSolver(Solver):
    strategy: type[Strategy]

    def __init__(self, pruned: bool = True) -> None:
        self._pruned = pruned

    def search(
        self, engine: ShredEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        scraps = len(engine.pile.pieces) // face_count(engine.pile.duplex)
        patience = params.lattice.patience(scraps)
        return Search(self._steps(engine, start, patience, rng, params.lattice), patience)

    def _steps(
        self, engine: ShredEngine, start: State, patience: int, rng: np.random.Generator, params: LatticeParams
    ) -> Steps:
        problem = problem_of(engine.evidence, start.constraints)
        first = Walker(problem, layout_of(engine, problem.lattice, start), rng)
        pieces = int(np.count_nonzero(first.layout.in_play))
        ceiling = float(objective_ceiling(problem.candidates.score, pieces))
        least_progress = params.least_progress * pieces * patience
        best = first.objective
        shown = Walker(problem, first.layout, rng.spawn(1)[0])
        history = [best]  # by iteration
        yield Step(0, ceiling - best, start.pages)
        with closing(rounds.search(self.strategy(problem, first.layout, params), rng)) as search:
            for iteration, result in search:
                pages = None
                if result:
                    if result.objective >= best + LEAST_GAIN:
                        best = result.objective
                        shown.restart(result.layout)
                        shown.complete()
                        pages = state_of(engine, problem.lattice, shown.layout, start, self._pruned).pages
                    history.append(best)
                yield Step(iteration, ceiling - best, pages)
                if iteration >= patience and best - history[-1 - patience] < least_progress:
                    return


class LatticeAuto(LatticeSolver):
    """Simulated annealing, helped by an ant."""

    names = ("auto",)
    strategy = Auto


class LatticeVns(LatticeSolver):
    """Variable neighbourhood search."""

    names = ("vns",)
    strategy = Vns


class LatticeAco(LatticeSolver):
    """Ant colony optimisation."""

    names = ("aco",)
    strategy = AntColony
