"""What the engines for the several kinds of cut share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property
from typing import Self

import numpy as np

from reseam.evidence.evidence import Evidence
from reseam.model.arrangement import Arrangement, Page
from reseam.model.edges import pair_of
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.scans.pictures import are_pictures
from reseam.search.candidates.ranking import Box, Ranking
from reseam.search.engine import Engine, Method, Part
from reseam.search.geometry import Geometry, SnapTarget
from reseam.search.numbering import Numbering
from reseam.search.page_order import in_order_of
from reseam.search.parameters import Parameters
from reseam.search.solver import Solver
from reseam.search.step import Steps


class KindEngine(Engine):
    """The engine for a pile whose pieces are all of one kind."""

    geometry: Geometry

    def __init__(
        self, pile: Pile, evidence: Evidence, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        """Of the `solvers`, the first that answers to a method's name and serves the pile is used."""
        self.pile = pile
        self.evidence = evidence
        self.params = params
        self._solvers = solvers

    @property
    def outdated(self) -> bool:
        return False

    def follow(self, earlier: Self) -> None:
        """Takes over what an engine for the same pile, less its last pieces, has worked out."""

    @property
    def parts(self) -> Sequence[Part]:
        return (Part(self, Numbering()),)

    @property
    def unfamiliar(self) -> list[str]:
        """The ways in which the pile is unlike all that the confidence was fitted on, a clause each."""
        return []

    @cached_property
    def shows_pictures(self) -> bool:
        return are_pictures(self.pile)

    @property
    def hindrance(self) -> str:
        """What in the evidence would explain that little is joined, and what to try, if the engine can tell."""
        return ""

    def stood_upright(self, pieces: Pieces, state: State) -> State:
        """With the groups of these pieces turned by their own print, unless `obeying` has seen to that."""
        return state

    def contacts(self, state: State, pieces: Pieces) -> dict[tuple[int, ...], float]:
        """Each two of these pieces that touch, with the engine's confidence in their join if no lock holds it."""
        joins = self.arrange(state).joins_among(frozenset(pieces))
        return {pair_of(join.seam): join.confidence for join in joins}

    @abstractmethod
    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        """The other partners that each edge could have, and which joins and edges are in doubt."""

    @abstractmethod
    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        """The ways in which these pieces could lie in a gap of a page, each with the evidence of all its seams."""

    def takes(self, method: Method) -> bool:
        return self.solver_for(method) is not None

    def solver_for(self, method: Method) -> Solver | None:
        for solver in self._solvers:
            if method.solver in solver.names and solver.serves(self, method):
                return solver
        return None

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        solver = self.solver_for(method)
        if not solver:
            raise InputError(f"This pile can be searched only with {' or '.join(self.solvers)}, without limits")
        steps, patience = solver.search(self, start, method, np.random.default_rng(seed), self.params)
        improved_at = 0
        with closing(steps):
            for step in steps:
                if step.pages is not None:
                    improved_at = step.iteration
                    ordered = in_order_of(start, State(step.pages, start.constraints), self.pile)
                    step = step._replace(pages=ordered.pages)
                yield step
                if step.iteration - improved_at >= patience:
                    return
