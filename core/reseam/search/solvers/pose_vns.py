"""Variable neighbourhood search for torn and cut pieces: groups grow, are shaken and grow again."""

from contextlib import closing

import numpy as np

from reseam.evidence.tears.rectangles import FULL_PAGE_ODDS, FULL_PAGE_PIECES
from reseam.model.faces import face_count
from reseam.model.state import State
from reseam.search.engine import Method
from reseam.search.free import vns
from reseam.search.free.assembly import Assembly
from reseam.search.free.hand_engine import HandEngine
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.solvers.ceiling import objective_ceiling
from reseam.search.step import Step, Steps


class PoseVns(Solver):
    names = ("auto", "vns")

    def search(
        self, engine: HandEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        scraps = len(engine.pile.pieces) // face_count(engine.pile.duplex)
        return Search(_steps(engine, start, rng, params.pose_vns), params.pose_vns.patience(scraps))


def _steps(engine: HandEngine, start: State, rng: np.random.Generator, params: vns.PoseVnsParams) -> Steps:
    evidence, constraints = engine.evidence, start.constraints
    ceiling = objective_ceiling(engine.candidate_joins.evidence, len(engine.pile.pieces))
    ceiling /= face_count(engine.pile.duplex)  # each candidate is there for both sides
    ceiling += FULL_PAGE_ODDS * len(engine.pile.pieces) / FULL_PAGE_PIECES
    first = Assembly(evidence.shapes, engine.rules(constraints), engine.candidate_joins, engine.group_poses(start))
    locks, rectangles = constraints.ties, evidence.rectangles
    cost = 0.0
    with closing(vns.vns(first, rectangles, locks, rng, params)) as search:
        for iteration, best in search:
            if not best:
                yield Step(iteration, cost, None)
                continue
            state = (
                start if best is first else engine.state_of(vns.shown(best, rectangles, locks).group_poses, constraints)
            )
            cost = float(ceiling) - vns.objective(best, rectangles)
            yield Step(iteration, cost, state.pages)
