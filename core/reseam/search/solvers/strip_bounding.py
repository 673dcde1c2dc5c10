"""Orders strips by the exact method, which also bounds the best cost."""

import numpy as np

from reseam.model.cells import Block
from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.engine import Method
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.step import Steps
from reseam.search.strips import auto
from reseam.search.strips.bounds import MOST_EXACT_LINKS
from reseam.search.strips.engine import StripEngine
from reseam.search.strips.graph import pages_of, partners_in

CERTAIN = 1e9  # log-odds that no evidence outweighs


class StripBounding(Solver):
    names = ("auto",)

    def serves(self, engine: StripEngine, method: Method) -> bool:
        return not engine.pile.duplex and not method.cols

    def search(
        self, engine: StripEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        # With c1 and c2 most pairs gain a little, and neighbourhood search does better than this method's heuristic.
        dense = len(engine.problem(start.constraints).graph.gains) > MOST_EXACT_LINKS
        if dense and (vns := engine.solver_for(Method("vns"))):
            return vns.search(engine, start, method, rng, params)
        return Search(bounding_steps(engine, start, params.strip_bounding), params.strip_bounding.patience)


def bounding_steps(engine: StripEngine, start: State, params: auto.BoundingParams) -> Steps:
    """Each step tightens the engine's bound, and may bring a better order."""
    constraints = start.constraints
    problem = engine.problem(constraints)
    upright = engine.evidence.upright.astype(float)
    for piece, turned in constraints.fixed.items():
        upright[piece] = -CERTAIN if turned else CERTAIN
    in_play = np.ones(len(engine.pile.pieces), bool)
    in_play[list(constraints.aside(engine.pile))] = False

    def decode(partner: np.ndarray) -> tuple[Block, ...]:
        return pages_of(partner, upright, in_play)

    partner = partners_in(blocks_in(start), problem.graph.edge_count)
    return auto.search_and_bound(problem.graph, partner, decode, problem.tighten, params)
