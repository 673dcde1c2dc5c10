"""The engine for strips. It knows how far an order may be from the best."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from reseam.evidence.tables.links import OPEN
from reseam.evidence.tables.scores import Scores
from reseam.model.arrangement import Arrangement, Proof
from reseam.model.cells import Block, cells_of, neighbours, pieces_in, seam
from reseam.model.constraints import Constraints
from reseam.model.edges import pair_of
from reseam.model.groups import Group
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.search.cells.engine import CellEngine
from reseam.search.cells.view import blocks_in
from reseam.search.parameters import Parameters
from reseam.search.solver import Solver
from reseam.search.strips.graph import Graph, partners_in
from reseam.search.strips.placing import StripPlacer
from reseam.search.strips.problem import UNIT

MOST_FOR_TABLES = 2000  # strips
PROBLEMS_KEPT = 8  # for the latest sets of constraints
RATED_AT_ONCE = 3000  # strips; in a larger pile an edit shows before its joins are rated


class CostedPages(NamedTuple):
    pages: tuple[Group, ...]
    cost: float


class BoundedProblem:
    """The pile's graph under one set of constraints, and the most that any order is known to gain on it."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.bound = graph.simple_bound
        self.latest: CostedPages | None = None

    def tighten(self, bound: int) -> None:
        self.bound = min(self.bound, bound)


class StripEngine(CellEngine):
    placer: StripPlacer

    def __init__(
        self, pile: Pile, evidence: Scores, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        super().__init__(pile, evidence, solvers, params)
        self.placer = StripPlacer(pile, evidence)

        @lru_cache(PROBLEMS_KEPT)
        def problem_under(constraints: Constraints) -> BoundedProblem:
            return BoundedProblem(Graph.of(evidence.gain_links, pile, constraints))

        self._problems = problem_under

    @property
    def has_tables(self) -> bool:
        return self.evidence.ALL_PAIRS or len(self.pile.pieces) <= MOST_FOR_TABLES

    def follow(self, earlier: Self) -> None:
        self.placer.follow(earlier.placer)
        self.shows_pictures = earlier.shows_pictures  # a few more do not change what the usual piece is

    def adopt(self, state: State, recorded: Arrangement, poses: bool) -> None:
        """A bound is taken only if it is one on the same costs. The poses spare reading every piece's outline."""
        if recorded.proof and (own := self.proof(state)) and own.cost == recorded.proof.cost:
            problem = self.problem(state.constraints)
            problem.tighten(round((problem.graph.cost(0) - recorded.proof.bound) * UNIT))
        if poses:
            self.placer.remember(recorded)

    def problem(self, constraints: Constraints) -> BoundedProblem:
        nudges = constraints.nudges.values()  # they move pieces, and change no order
        return self._problems(constraints.without(nudges) if nudges else constraints)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return replace(super().arrange(state, both_faces), proof=self.proof(state))

    def arrange_quickly(self, state: State) -> Arrangement:
        large = len(self.pile.pieces) > RATED_AT_ONCE and not self.pile.duplex
        if large and (provisional := self.placer.provisional(tuple(map(cells_of, state.pages)), state.constraints)):
            return provisional
        return self.arrange(state)

    def contacts(self, state: State, pieces: Pieces) -> dict[tuple[int, ...], float]:
        """Only their own pages are rated, since there may be hundreds."""
        if self.pile.duplex:
            return super().contacts(state, pieces)
        joined = [page for page in blocks_in(state) if len(page) > 1]
        wanted = [page for page in joined if not pieces_in(page).isdisjoint(pieces)]
        found = {}
        for page, confidences in self.placer.confidences_on(wanted, joined, state.constraints).items():
            for (a, b, side), confidence in zip(neighbours(page), confidences.tolist(), strict=True):
                if a.piece in pieces and b.piece in pieces:
                    found[pair_of(seam(a, b, side))] = confidence
        return found

    def proof(self, state: State) -> Proof | None:
        if self.pile.duplex:
            return None
        problem = self.problem(state.constraints)
        latest = problem.latest  # read once, since another thread may replace it
        if not latest or latest.pages is not state.pages:
            latest = problem.latest = CostedPages(state.pages, self._cost(problem.graph, blocks_in(state)))
        bound = problem.graph.cost(problem.bound)
        return Proof(latest.cost, bound, self.evidence.ALL_PAIRS, state.constraints.restrictive)

    def _cost(self, graph: Graph, pages: tuple[Block, ...]) -> float:
        partner = partners_in(pages, 2 * len(self.pile.pieces))
        first_of_pair = partner > np.arange(len(partner))
        unlocked = np.flatnonzero(first_of_pair & (graph.locked == OPEN))
        # An edit may leave a join that loses something, until the search parts it.
        losses = np.minimum(self.evidence.gain_links.between(unlocked, partner[unlocked]), 0)
        lost = np.rint(UNIT * losses.astype(float)).sum()
        return graph.cost(int(graph.gain_of(partner) + lost))
