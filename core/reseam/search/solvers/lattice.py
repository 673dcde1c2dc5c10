"""What the solvers for a shredder's pieces share: from a state to the lattice, and from its layouts to steps."""

from contextlib import closing

import numpy as np

from reseam.model.faces import face_count
from reseam.model.state import State
from reseam.search.engine import Method
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.lattice import rounds
from reseam.search.lattice.layout import NONE
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.states import layout_of, state_of
from reseam.search.lattice.walker import Walker
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.step import Step, Steps

JOINS_PER_PIECE = 3  # the cost counts down from what so many of the best candidates would gain
LEAST_GAIN = 1.0  # log-odds, for a layout to count as better


class LatticeSolver(Solver):
    strategy: type[rounds.Strategy]

    def __init__(self, pruned: bool = True) -> None:
        self._pruned = pruned

    def search(
        self, engine: ShredEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        patience = params.lattice.patience(len(engine.pile.pieces) // face_count(engine.pile.duplex))
        return Search(self._steps(engine, start, patience, rng, params.lattice), patience)

    def _steps(
        self, engine: ShredEngine, start: State, patience: int, rng: np.random.Generator, params: LatticeParams
    ) -> Steps:
        problem = problem_of(engine.evidence, start.constraints)
        first = Walker(problem, layout_of(engine, problem.lattice, start), rng)
        pieces = np.count_nonzero(first.layout.group != NONE)
        best_scores = np.sort(problem.candidates.score)[::-1][: JOINS_PER_PIECE * pieces]
        ceiling = float(best_scores.clip(0).sum())
        least_progress = params.least_progress * pieces * patience
        bests = [first.objective]  # by iteration
        yield Step(0, ceiling - bests[-1], start.pages)
        with closing(rounds.search(self.strategy(problem, first.layout, params), rng)) as search:
            for iteration, found in search:
                if found and found[1] >= bests[-1] + LEAST_GAIN:
                    state = state_of(engine, problem.lattice, found[0], start, self._pruned)
                    bests.append(found[1])
                    yield Step(iteration, ceiling - found[1], state.pages)
                else:
                    if found:
                        bests.append(bests[-1])
                    yield Step(iteration, ceiling - bests[-1], None)
                if iteration >= patience and bests[-1] - bests[-1 - patience] < least_progress:
                    return
