"""Variable neighbourhood search for strips. It ends once the bound, worked out beside it, proves its order the best."""

from contextlib import closing

import numpy as np

from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.engine import Method
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.solvers.strip_bounding import bounding_steps
from reseam.search.step import Steps
from reseam.search.strips import vns
from reseam.search.strips.engine import StripEngine
from reseam.search.strips.problem import pose_problem

LINKS_PER_ITERATION = 1000  # a step of the exact method on so many links takes about as long as one iteration


class StripVns(Solver):
    names = ("vns",)

    def serves(self, engine: StripEngine, method: Method) -> bool:
        return engine.has_tables and not engine.pile.duplex and not method.cols

    def search(
        self, engine: StripEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        problem = pose_problem(engine.pile, engine.tables, start.constraints)
        steps = vns.vns(problem, blocks_in(start), rng, params.strip_vns)
        bounds = bounding_steps(engine, start, params.strip_bounding)
        return Search(_until_proved(engine, start, steps, bounds), params.strip_vns.patience(len(problem.units)))


def _until_proved(engine: StripEngine, start: State, steps: Steps, bounds: Steps) -> Steps:
    state = start
    iterations_per_bound = len(engine.problem(start.constraints).graph.gains) / LINKS_PER_ITERATION
    bound_due = 0.0
    with closing(steps), closing(bounds):
        for step in steps:
            if step.iteration >= bound_due:
                next(bounds, None)
                bound_due += iterations_per_bound
            if step.pages:
                state = State(step.pages, start.constraints)
            proof = engine.proof(state)
            assert proof
            yield step._replace(cost=proof.cost)
            if proof.closed and step.iteration > 0:
                return
