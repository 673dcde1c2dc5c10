"""The engine for strips. It knows how far an order may be from the best."""

from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from reseam.model.arrangement import Arrangement, Proof
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.seams.links import Links
from reseam.seams.scores import Scores, pruned_links
from reseam.search.cell_engine import CellEngine
from reseam.search.engine import Method, State
from reseam.search.step import Steps
from reseam.search.strips import auto, vns
from reseam.search.strips.bounds import MOST_LINKS
from reseam.search.strips.graph import Graph, pages_of, partners_in
from reseam.search.strips.placing import StripPlacer
from reseam.search.strips.problem import pose_problem

MOST_FOR_TABLES = 2000  # strips
FIXED = 1e9  # a leaning that no evidence outweighs


class _Problem:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.bound = graph, graph.floor // 2

    def tell(self, bound: int) -> None:
        self.bound = min(self.bound, bound)


class StripEngine(CellEngine):
    placer: StripPlacer

    def __init__(self, pile: Pile, scores: Scores) -> None:
        super().__init__(pile, scores)
        self.placer = StripPlacer(pile, scores)
        self._problem = lru_cache(8)(
            lambda rules: _Problem(Graph.of(pruned_links(scores.gain_links, pile, rules), rules))
        )

    @property
    def solvers(self) -> tuple[str, ...]:
        return super().solvers if len(self.pile.pieces) <= MOST_FOR_TABLES else ("auto",)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return replace(super().arrange(state, both_faces), proof=self.proof(state))

    def proof(self, state: State) -> Proof | None:
        if self.pile.duplex:
            return None
        problem = self._problem(state.constraints)
        graph, partner = problem.graph, partners_in(state.pages, 2 * len(self.pile.pieces))
        cost = graph.cost(int(graph.gains[graph.chosen_in(partner)].sum()))
        return Proof(cost, graph.cost(problem.bound), all_pairs=not isinstance(self.scores.odds, Links))

    def _solver(self, start: State, method: Method, rng: np.random.Generator) -> tuple[Steps, int]:
        if not self.pile.duplex and not method.cols:
            links = len(self._problem(start.constraints).graph.gains)
            # With c1 and c2 most pairs gain a little, and the thesis's search does better than the heuristic.
            if method.solver == "auto" and (links <= MOST_LINKS or "vns" not in self.solvers):
                return self._proving(start), auto.PATIENCE
        if method.solver not in self.solvers or (method.cols and "vns" not in self.solvers):
            raise InputError(f"A pile of over {MOST_FOR_TABLES} strips has only the solver “auto”, without limits")
        scores = self.scores.dense()
        if self.pile.duplex or method.solver == "aco" or method.cols:
            return (
                CellEngine(self.pile, scores)._solver(start, method, rng)
                if scores is not self.scores
                else super()._solver(start, method, rng)
            )
        strips = pose_problem(self.pile, scores, start.constraints)
        return self._until_proved(vns.vns(strips, start.pages, rng), start), vns.patience(strips)

    def _proving(self, start: State) -> Steps:
        problem, rules, count = self._problem(start.constraints), start.constraints, len(self.pile.pieces)
        leaning, playing = self.scores.upright.astype(float), np.ones(count, bool)
        leaning[list(rules.fixed)] = [-FIXED if turned else FIXED for turned in rules.fixed.values()]
        playing[list(rules.aside(self.pile))] = False
        partner = partners_in(start.pages, 2 * count)
        return auto.proving(problem.graph, partner, lambda found: pages_of(found, leaning, playing), problem.tell)

    def _until_proved(self, steps: Steps, start: State) -> Steps:
        """The bounds are worked out beside the search, but its orders are its own."""
        bounds, state = self._proving(start), start
        with closing(steps), closing(bounds):
            for step in steps:
                next(bounds, None)
                state = State(step.pages, start.constraints) if step.pages else state
                proof: Any = self.proof(state)
                yield step._replace(cost=proof.cost)
                if proof.closed and step.iteration > 0:
                    return
