"""The interface between a pile's evidence and everything else: it keeps states lawful, rates them, and searches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from reseam.model.arrangement import Arrangement, Proof
from reseam.model.constraints import Constraints
from reseam.model.desk_plan import lying_as_before
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.scans.writing import Writing
from reseam.search.bags_apart import steps_by_bag
from reseam.search.numbering import Numbering
from reseam.search.page_order import in_order_of
from reseam.search.parameters import Parameters
from reseam.search.parked import WithoutParked
from reseam.search.step import Step, Steps
from reseam.search.stop import Stop, after_iterations, never
from reseam.search.weak_joins import taken_apart, weakly_held

if TYPE_CHECKING:
    from reseam.search.kind_engine import KindEngine

SOLVERS = ("auto", "vns", "aco")


@dataclass(frozen=True)
class Method:
    """How the analyst wants a pile searched."""

    solver: str = "auto"
    rows: int | None = None  # the most that a page has, if the analyst knows
    cols: int | None = None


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

    @cached_property
    def writing(self) -> Writing:
        return Writing(self.pile)

    @property
    def solvers(self) -> tuple[str, ...]:
        return tuple(name for name in SOLVERS if self.takes(Method(name)))

    @property
    def outdated(self) -> bool:
        """Whether it has evidence of another version. It can then show and edit pages, but not search."""
        return any(part.engine.outdated for part in self.parts)

    def part_of(self, pieces: Pieces) -> Part:
        """Raises InputError unless the pieces are all of one kind."""
        found = self.parts_with(pieces)
        if len(found) != 1:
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
        self.arrange(self.search(state, after_iterations(1)))

    def search(
        self,
        start: State,
        stop: Stop = never,
        seed: int = 0,
        listener: Callable[[Step], None] | None = None,
        method: Method = Method(),
        parked: frozenset[int] = frozenset(),
        keep_weak_joins: bool = False,
    ) -> State:
        """Improves until `stop` says so or nothing more is found. The listener hears of every step.

        Groups of `parked` pieces are left alone. The result is the best state as far as it is `held_firmly`, or all
        of it with `keep_weak_joins`.
        """
        best = start
        improved_at = 0
        unparked = WithoutParked(start, parked)
        if start.pages and not unparked.rest.pages:
            return start if keep_weak_joins else self.held_firmly(start, parked)
        with closing(steps_by_bag(self, unparked.rest, seed, method)) as steps:
            for step in map(unparked.whole, steps):
                if step.pages is not None:
                    best = State(step.pages, start.constraints)
                    improved_at = step.iteration
                if listener:
                    listener(step)
                if stop(step.iteration, step.iteration - improved_at):
                    break
        return best if keep_weak_joins else self.held_firmly(best, parked)

    def held_firmly(self, state: State, parked: frozenset[int] = frozenset()) -> State:
        """Without the joins below even odds that alone hold a page together. Locks and parked groups stay."""
        duplex = self.pile.duplex
        # Each parting frees edges, which may then be rivals of other joins.
        while True:
            pages = self.arrange(state, both_faces=duplex).pages
            unparked = [page for page in pages if not page.pieces <= parked]
            part_of = weakly_held(unparked, state.constraints)
            if not part_of:
                return state
            state = lying_as_before(self.settled(taken_apart(state, part_of), part_of, like=state), state, parked)

    def settled(self, state: State, pieces: Pieces, like: State) -> State:
        """Made lawful, with the groups of these pieces upright, and in the order of the pages that it is `like`."""
        state = self.completed(state)
        for engine, numbering in self.parts_with(pieces):
            state = self.edited(numbering, state, partial(engine.stood_upright, numbering.local_pieces(pieces)))
        return in_order_of(like, state, self.pile)
