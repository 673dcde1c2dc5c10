"""The engine for a mixed pile: it hands each kind of piece to an engine of its own, and puts the results together."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import lru_cache, partial

from reseam.model.arrangement import Arrangement, Page
from reseam.model.constraints import Constraints
from reseam.model.faces import scrap_of
from reseam.model.groups import PAGES_KEPT, Group
from reseam.model.page_names import with_named_first
from reseam.model.piece import Pile
from reseam.model.state import State
from reseam.search.engine import Engine, Method, Part
from reseam.search.kind_engine import KindEngine
from reseam.search.numbering import Numbering, Renumbering
from reseam.search.page_order import size_class
from reseam.search.step import Step, Steps


class MixedEngine(Engine):
    def __init__(self, pile: Pile, engines: Sequence[KindEngine]) -> None:
        """Takes an engine for each of `pile.by_kind`, in that order."""
        self.pile = pile
        self.params = engines[0].params
        self._engines = engines
        self._numberings = [Renumbering(members) for members in pile.by_kind.values()]
        # By kind, what gives a page the pile's numbers.
        self._pile_pages = [
            lru_cache(PAGES_KEPT)(partial(Page.renumbered, numbers=numbering.in_pile)) for numbering in self._numberings
        ]
        # An edit changes one kind, and rating the joins of the others again would hold it up.
        self._arranged = [lru_cache(2)(engine.arrange) for engine in engines]
        self._arranged_quickly = [lru_cache(1)(engine.arrange_quickly) for engine in engines]

    @property
    def parts(self) -> Sequence[Part]:
        return list(map(Part, self._engines, self._numberings))

    def takes(self, method: Method) -> bool:
        """A kind that the method cannot search gets the automatic solver."""
        return any(engine.takes(method) for engine in self._engines)

    def obeying(self, state: State, constraints: Constraints) -> State:
        states = []
        for engine, numbering in self.parts:
            with numbering.relabelling():
                states.append(engine.obeying(numbering.local_state(state), numbering.local_constraints(constraints)))
        return self._merged(states, constraints)

    def edited(self, numbering: Numbering, state: State, edit: Callable[[State], State]) -> State:
        assert isinstance(numbering, Renumbering)
        states = self._local_states(state)
        kind = self._numberings.index(numbering)
        with numbering.relabelling():
            states[kind] = edit(states[kind])
        constraints = numbering.pile_constraints(state.constraints, states[kind].constraints)
        return self._merged(states, constraints)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        by_kind = zip(self._arranged, self._local_states(state), strict=True)
        return self._together(state, [arrange(local, both_faces) for arrange, local in by_kind])

    def arrange_quickly(self, state: State) -> Arrangement:
        by_kind = zip(self._arranged_quickly, self._local_states(state), strict=True)
        return self._together(state, [arrange(local) for arrange, local in by_kind])

    def _together(self, state: State, by_kind: Sequence[Arrangement]) -> Arrangement:
        pages: list[Page] = []
        for own, in_pile in zip(by_kind, self._pile_pages, strict=True):
            pages += map(in_pile, own.pages)
        # The two faces of a page have the same number, and so stay together.
        duplex = self.pile.duplex
        page_number = {scrap_of(piece, duplex): number for number, page in enumerate(state.pages) for piece, _ in page}
        pages.sort(key=lambda page: page_number[scrap_of(page.first_piece, duplex)])
        provisional = any(own.provisional for own in by_kind)
        return Arrangement(tuple(pages), state.constraints.aside(self.pile), provisional=provisional)

    def adopt(self, state: State, recorded: Arrangement, poses: bool) -> None:
        for engine, numbering in self.parts:
            pages = tuple(numbering.local_page(page) for page in recorded.pages if numbering.has(page.first_piece))
            engine.adopt(numbering.local_state(state), Arrangement(pages, {}), poses)

    def warm_up(self, state: State) -> None:
        for engine, numbering in self.parts:
            engine.warm_up(numbering.local_state(state))

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        """The kinds take turns, so that a time limit leaves none unsorted. Each runs as it would by itself."""
        states = self._local_states(start)
        costs = [0.0] * len(states)
        iterations = [0] * len(states)
        with ExitStack() as stack:
            running: dict[int, Steps] = {}
            for kind, engine in enumerate(self._engines):
                if states[kind].pages:
                    own_method = method if engine.takes(method) else Method()
                    running[kind] = stack.enter_context(closing(engine.steps(states[kind], seed, own_method)))
            while running:
                improved = False
                for kind, steps in list(running.items()):
                    step = next(steps, None)
                    if step is None:
                        del running[kind]
                        continue
                    costs[kind] = step.cost
                    iterations[kind] = step.iteration
                    if step.pages is not None:
                        states[kind] = State(step.pages, states[kind].constraints)
                        improved = True
                # That of the kind that is furthest behind, so that a budget of iterations is one for each kind.
                iteration = min((iterations[kind] for kind in running), default=max(iterations))
                pages = self._merged(states, start.constraints).pages if improved else None
                yield Step(iteration, sum(costs), pages)

    def _local_states(self, state: State) -> list[State]:
        return [numbering.local_state(state) for numbering in self._numberings]

    def _merged(self, states: Sequence[State], constraints: Constraints) -> State:
        """The pile's state from each kind's. The pages of all kinds come before the scraps of any."""
        pages: list[Group] = []
        for state, numbering in zip(states, self._numberings, strict=True):
            pages += map(numbering.pile_group, state.pages)
        return with_named_first(State(tuple(sorted(pages, key=size_class)), constraints))
