"""What the solvers for a shredder's pieces share: from a state to the lattice, and from its layouts to steps."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from reseam.model.state import State
from reseam.search.engine import Method, Search, Solver
from reseam.search.free.engine import FreeEngine
from reseam.search.lattice import rounds
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.states import layout_of, state_of
from reseam.search.lattice.walker import Problem, Walker
from reseam.search.step import Step, Steps


@dataclass(frozen=True)
class LatticeSolverParams:
    """Gains are in log-odds.

    joins_per_piece: the cost counts down from what so many of the best candidates would gain.
    least_gain: for a layout to count as better.
    least_progress: for each piece and iteration of the patience. Smaller gains are mostly joins that fit by chance.
    patience_work, patience_limits: the patience is the first divided by the pieces, in iterations. Those of a small
        pile cost little, and worn pieces need many.
    """

    joins_per_piece: int = 3
    least_gain: float = 1.0
    least_progress: float = 0.04
    patience_work: float = 3000
    patience_limits: tuple[int, int] = (4, 12)


PARAMS = LatticeSolverParams()


class LatticeSolver(Solver):
    strategy: Callable[[Problem, Layout], rounds.Strategy]

    def __init__(self, pruned: bool = True) -> None:
        self._pruned = pruned

    def serves(self, engine: FreeEngine, method: Method) -> bool:
        """A case from an earlier release has evidence that is not made for the lattice."""
        return engine.features.compact

    def search(self, engine: FreeEngine, start: State, method: Method, rng: np.random.Generator) -> Search:
        pieces = len(engine.pile.pieces) >> engine.pile.duplex
        patience = int(np.clip(PARAMS.patience_work / pieces, *PARAMS.patience_limits))
        return Search(self._steps(engine, start, patience, rng), patience)

    def _steps(self, engine: FreeEngine, start: State, patience: int, rng: np.random.Generator) -> Steps:
        problem = problem_of(engine.features, start.constraints)
        first = Walker(problem, layout_of(engine, problem.lattice, start), rng)
        pieces, bests = np.count_nonzero(first.layout.group != NONE), [first.objective]
        ceiling = float(np.sort(problem.candidates.score)[::-1][: PARAMS.joins_per_piece * pieces].clip(0).sum())
        yield Step(0, ceiling - bests[-1], start.pages, start.poses)
        with closing(rounds.search(self.strategy(problem, first.layout), rng)) as search:
            for iteration, found in search:
                if found and found[1] >= bests[-1] + PARAMS.least_gain:
                    state = state_of(engine, problem.lattice, found[0], start, self._pruned)
                    bests.append(found[1])
                    yield Step(iteration, ceiling - found[1], state.pages, state.poses)
                else:
                    bests += bests[-1:] * bool(found)
                    yield Step(iteration, ceiling - bests[-1], None)
                if (
                    iteration >= patience
                    and bests[-1] - bests[-1 - patience] < PARAMS.least_progress * pieces * patience
                ):
                    return
