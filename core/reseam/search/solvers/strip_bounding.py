"""Orders strips by the exact method, which also bounds the best cost."""

import numpy as np

from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.engine import Method
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver
from reseam.search.step import Steps
from reseam.search.strips import auto
from reseam.search.strips.bounds import MOST_LINKS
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
        dense = len(engine.problem(start.constraints).graph.gains) > MOST_LINKS
        if dense and (vns := engine.solver_for(Method("vns"))):
            return vns.search(engine, start, method, rng, params)
        return Search(bounding_steps(engine, start, params.strip_bounding), params.strip_bounding.patience)


def bounding_steps(engine: StripEngine, start: State, params: auto.BoundingParams) -> Steps:
    """Each step tightens the engine's bound, and may bring a better order."""
    problem, rules, count = engine.problem(start.constraints), start.constraints, len(engine.pile.pieces)
    upright, taking_part = engine.evidence.upright.astype(float), np.ones(count, bool)
    upright[list(rules.fixed)] = [-CERTAIN if turned else CERTAIN for turned in rules.fixed.values()]
    taking_part[list(rules.aside(engine.pile))] = False
    partner = partners_in(blocks_in(start), 2 * count)
    return auto.proving(
        problem.graph, partner, lambda found: pages_of(found, upright, taking_part), problem.tighten, params
    )
