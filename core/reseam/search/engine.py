"""The interface between a pile's evidence and everything else: it keeps states lawful, rates them, and searches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from reseam.evidence.evidence import Evidence
from reseam.model.arrangement import Arrangement, Page, Proof
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import lying_as_before
from reseam.model.edges import pair_of
from reseam.model.errors import InputError
from reseam.model.groups import Group
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.scans.pictures import are_pictures
from reseam.search.candidates.ranking import Box, Ranking
from reseam.search.geometry import Geometry, SnapTarget
from reseam.search.numbering import Numbering
from reseam.search.parameters import Parameters
from reseam.search.parked import WithoutParked
from reseam.search.step import Step, Steps
from reseam.search.stop import Stop, never
from reseam.search.weak_joins import taken_apart, weakly_held

SOLVERS = ("auto", "vns", "aco")
FEWEST_ON_A_PAGE = 12  # pieces; smaller groups are listed after the larger ones


@dataclass(frozen=True)
class Method:
    solver: str = "auto"
    rows: int | None = None  # the most that a page has, if the analyst knows
    cols: int | None = None


class Search(NamedTuple):
    steps: Steps
    patience: int  # iterations without an improvement, after which to give up


class Solver(ABC):
    """A search method. Every step that it yields must obey the constraints of the state that it starts from."""

    names: tuple[str, ...]  # of SOLVERS, those that it answers to

    def serves(self, engine: Any, method: Method) -> bool:
        """Whether it can search this engine's pile within the method's limits."""
        return True

    @abstractmethod
    def search(
        self, engine: Any, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search: ...


class Part(NamedTuple):
    """The pieces of one kind. Their engine numbers them from 0."""

    engine: "KindEngine"
    numbering: Numbering


class Engine(ABC):
    pile: Pile
    params: Parameters

    @property
    @abstractmethod
    def parts(self) -> Sequence[Part]:
        """One for each kind of piece, the commonest first."""

    @abstractmethod
    def takes(self, method: Method) -> bool: ...

    @abstractmethod
    def obeying(self, state: State, constraints: Constraints) -> State:
        """The state under these constraints, with just the pieces that take part.

        Groups break where a rule bars a seam. A piece that the state lacks, or a meta-piece that does not lie as the
        constraints say, comes by itself. Raises Contradiction if locks would lay pieces on top of each other.
        """

    @abstractmethod
    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        """The state's pages in its order, with each piece's place in pixels and each join's confidence."""

    def arrange_quickly(self, state: State) -> Arrangement:
        """As `arrange`, or else a provisional arrangement if that would hold up an edit."""
        return self.arrange(state)

    @abstractmethod
    def steps(self, start: State, seed: int, method: Method) -> Steps:
        """Those of a search, until it finds nothing more."""

    @property
    def solvers(self) -> tuple[str, ...]:
        return tuple(name for name in SOLVERS if self.takes(Method(name)))

    @property
    def outdated(self) -> bool:
        """Whether it has evidence of another version. It can then show and edit pages, but not search."""
        return any(part.engine.outdated for part in self.parts)

    def part_of(self, pieces: Pieces) -> Part:
        """Raises InputError unless the pieces are all of one kind."""
        if len(found := self.parts_with(pieces)) != 1:
            raise InputError("Pieces of different kinds cannot be neighbours; change the kind of cut of one first")
        return found[0]

    def parts_with(self, pieces: Pieces) -> list[Part]:
        return [part for part in self.parts if any(map(part.numbering.has, pieces))]

    def edited(self, numbering: Numbering, state: State, edit: Callable[[State], State]) -> State:
        """The state after an edit that is written in the numbers of one part's engine."""
        return edit(state)

    def proof(self, state: State) -> Proof | None:
        """As far as the searches under the state's constraints have got with it. Only a pile of strips has one."""
        return None

    def adopt(self, state: State, recorded: Arrangement, poses: bool) -> None:  # noqa: B027 (optional)
        """Takes over what an earlier search of this state proved and, if asked, the `poses` that it recorded."""

    def unsorted(self) -> State:
        """Each piece by itself, as the import found them."""
        return self.completed(State((), Constraints(duplex=self.pile.duplex)))

    def completed(self, state: State) -> State:
        """The state under its own constraints."""
        return self.obeying(state, state.constraints)

    def warm_up(self, state: State) -> None:
        """Has the kernels loaded or compiled, so that the first edit need not wait for that."""
        self.arrange(self.search(state, lambda iterations, stalled: iterations > 0))

    def search(
        self,
        start: State,
        stop: Stop = never,
        seed: int = 0,
        listener: Callable[[Step], None] | None = None,
        method: Method = Method(),
        parked: frozenset[int] = frozenset(),
    ) -> State:
        """The `best_found`, as far as it is `held_firmly`."""
        return self.held_firmly(self.best_found(start, stop, seed, listener, method, parked), parked)

    def held_firmly(self, state: State, parked: frozenset[int] = frozenset()) -> State:
        """Without the joins below even odds that alone hold a page together. Locks and parked groups stay."""
        duplex = self.pile.duplex
        # Each parting frees edges, which may then be rivals of other joins.
        while True:
            pages = self.arrange(state, both_faces=duplex).pages
            if not (part_of := weakly_held((page for page in pages if not page.pieces <= parked), duplex)):
                return state
            apart = self.completed(taken_apart(state, part_of))
            for own, numbering in self.parts_with(part_of):
                apart = self.edited(numbering, apart, partial(own.stood_upright, numbering.local_pieces(part_of)))
            state = lying_as_before(apart, state, parked)

    def best_found(
        self,
        start: State,
        stop: Stop = never,
        seed: int = 0,
        listener: Callable[[Step], None] | None = None,
        method: Method = Method(),
        parked: frozenset[int] = frozenset(),
    ) -> State:
        """Improves until `stop` says so or nothing more is found. The listener hears of every step.

        Groups of `parked` pieces are left alone.
        """
        best, improved_at, apart = start, 0, WithoutParked(start, parked)
        if start.pages and not apart.rest.pages:
            return start
        with closing(self.steps(apart.rest, seed, method)) as steps:
            for step in map(apart.whole, steps):
                if step.pages is not None:
                    best, improved_at = State(step.pages, start.constraints), step.iteration
                if listener:
                    listener(step)
                if stop(step.iteration, step.iteration - improved_at):
                    break
        return best


class KindEngine(Engine):
    """The engine for a pile whose pieces are all of one kind."""

    geometry: Geometry

    def __init__(
        self, pile: Pile, evidence: Evidence, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        """Of the `solvers`, the first that answers to a method's name and serves the pile is used."""
        self.pile, self.evidence, self._solvers, self.params = pile, evidence, solvers, params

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
        return {pair_of(join.seam): join.confidence for join in self.arrange(state).joins_among(frozenset(pieces))}

    @abstractmethod
    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        """The other partners that each edge could have, and which joins and edges are in doubt."""

    @abstractmethod
    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        """The ways in which these pieces could lie in a gap of a page, each with the evidence of all its seams."""

    def takes(self, method: Method) -> bool:
        return self.solver_for(method) is not None

    def solver_for(self, method: Method) -> Solver | None:
        return next((s for s in self._solvers if method.solver in s.names and s.serves(self, method)), None)

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        if not (solver := self.solver_for(method)):
            raise InputError(f"This pile can be searched only with {' or '.join(self.solvers)}, without limits")
        steps, patience = solver.search(self, start, method, np.random.default_rng(seed), self.params)
        improved_at = 0
        with closing(steps):
            for step in steps:
                if step.pages is not None:
                    step, improved_at = self._as_started(step, start), step.iteration
                yield step
                if step.iteration - improved_at >= patience:
                    return

    def _as_started(self, step: Step, start: State) -> Step:
        state = in_order_of(start, State(step.pages or (), start.constraints), self.pile)
        return step._replace(pages=state.pages)


def in_order_of(before: State, state: State, pile: Pile) -> State:
    """Keeps each page where most of its pieces were and on the face that they showed, so the analyst finds it again."""
    place = {cell.piece: rank for rank, page in enumerate(before.pages) for cell in page}
    if pile.duplex:
        state = state.turned_over({p[0].piece for p in state.pages if 2 * sum(c.piece in place for c in p) < len(p)})
        place = {piece ^ 1: rank for piece, rank in place.items()} | place
    by_size = not CUTS[pile.cut].single_row

    def rank(page: Group) -> tuple[int, int, int]:
        middle = sorted(place.get(cell.piece, len(place)) for cell in page)[(len(page) - 1) // 2]
        return size_class(len(page)) if by_size else 0, middle, -len(page)

    return State(tuple(sorted(state.pages, key=rank)), state.constraints)


def size_class(pieces: int) -> int:
    """0 for a page, 1 for a small group and 2 for a loose piece. Pages must not get lost among many scraps."""
    return (pieces < FEWEST_ON_A_PAGE) + (pieces < 2)
