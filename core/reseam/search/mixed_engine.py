"""The engine for a mixed pile: it hands each kind of piece to an engine of its own, and puts the results together."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import lru_cache, partial

from reseam.model.arrangement import Arrangement, Page
from reseam.model.constraints import Constraints
from reseam.model.groups import PAGES_KEPT, Group
from reseam.model.piece import Pile
from reseam.model.state import State
from reseam.search.engine import Engine, KindEngine, Method, Part, size_class
from reseam.search.numbering import Numbering, Renumbering
from reseam.search.step import Step, Steps


class MixedEngine(Engine):
    def __init__(self, pile: Pile, engines: Sequence[KindEngine]) -> None:
        """Takes an engine for each of `pile.by_kind`, in that order."""
        self.pile, self._engines, self.params = pile, engines, engines[0].params
        self._numberings = [Renumbering(members) for members in pile.by_kind.values()]
        self._pile_pages = [
            lru_cache(PAGES_KEPT)(partial(Page.renumbered, numbers=n.in_pile)) for n in self._numberings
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
        states, place = [each.local_state(state) for each in self._numberings], self._numberings.index(numbering)
        with numbering.relabelling():
            states[place] = edit(states[place])
        return self._merged(states, numbering.pile_constraints(state.constraints, states[place].constraints))

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        by_kind = zip(self._arranged, self._numberings, strict=True)
        return self._together(state, [arrange(own.local_state(state), both_faces) for arrange, own in by_kind])

    def arrange_quickly(self, state: State) -> Arrangement:
        by_kind = zip(self._arranged_quickly, self._numberings, strict=True)
        return self._together(state, [arrange(own.local_state(state)) for arrange, own in by_kind])

    def _together(self, state: State, by_kind: Sequence[Arrangement]) -> Arrangement:
        pages: list[Page] = []
        for own, in_pile in zip(by_kind, self._pile_pages, strict=True):
            pages += map(in_pile, own.pages)
        # The two faces of a page have the same place, and so stay together.
        place = {cell.piece >> self.pile.duplex: number for number, page in enumerate(state.pages) for cell in page}
        pages.sort(key=lambda page: place[page.first_piece >> self.pile.duplex])
        provisional = any(own.provisional for own in by_kind)
        return Arrangement(tuple(pages), state.constraints.aside(self.pile), None, provisional)

    def adopt(self, state: State, recorded: Arrangement, poses: bool) -> None:
        for engine, numbering in self.parts:
            pages = tuple(numbering.local_page(page) for page in recorded.pages if numbering.has(page.first_piece))
            engine.adopt(numbering.local_state(state), Arrangement(pages, {}), poses)

    def warm_up(self, state: State) -> None:
        for engine, numbering in self.parts:
            engine.warm_up(numbering.local_state(state))

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        """The kinds take turns, so that a time limit leaves none unsorted. Each runs as it would by itself."""
        states = [numbering.local_state(start) for numbering in self._numberings]
        costs, iterations = [0.0] * len(states), [0] * len(states)
        with ExitStack() as stack:
            running = {
                number: stack.enter_context(closing(e.steps(state, seed, method if e.takes(method) else Method())))
                for number, (e, state) in enumerate(zip(self._engines, states, strict=True))
                if state.pages
            }
            while running:
                improved = False
                for number, steps in list(running.items()):
                    if (step := next(steps, None)) is None:
                        del running[number]
                        continue
                    costs[number], iterations[number] = step.cost, step.iteration
                    if step.pages is not None:
                        states[number], improved = State(step.pages, states[number].constraints), True
                # That of the kind that is furthest behind, so that a budget of iterations is one for each kind.
                iteration = min((iterations[number] for number in running), default=max(iterations))
                best = self._merged(states, start.constraints) if improved else None
                yield Step(iteration, sum(costs), best.pages if best else None)

    def _merged(self, states: Sequence[State], constraints: Constraints) -> State:
        """The pile's state from each kind's. The pages of all kinds come before the scraps of any."""
        pages: list[Group] = []
        for state, numbering in zip(states, self._numberings, strict=True):
            pages += map(numbering.pile_group, state.pages)
        return State(tuple(sorted(pages, key=lambda page: size_class(len(page)))), constraints)
