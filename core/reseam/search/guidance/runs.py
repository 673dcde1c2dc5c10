"""A search from one of the analyst's edits: first what can be added, and then what could be done better."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from reseam.model.faces import both_faces
from reseam.model.groups import pieces_on
from reseam.model.state import State
from reseam.search.engine import Engine, Method
from reseam.search.guidance.holding import READABLE_PIECES, Holding
from reseam.search.guidance.proposals import Proposal, proposals
from reseam.search.step import Step
from reseam.search.stop import Stop, after_iterations, any_of, never

ITERATIONS_NEARBY = 1  # of a search that concerns only some pieces


@dataclass(frozen=True, eq=False)
class Run:
    engine: Engine
    start: State
    seed: int = 0
    method: Method = Method()  # noqa: RUF009 (frozen)
    parked: frozenset[int] = frozenset()
    held: frozenset[int] = frozenset()  # pieces whose groups are not to be taken apart
    near: frozenset[int] | None = None  # the only pieces that anything is to be joined to

    def search(
        self,
        stop: Stop = never,
        show: Callable[[State, float], object] | None = None,
        show_every_seconds: float = 0.0,
    ) -> State:
        """`show` hears of each better state with its cost, but no more often than that, and of the last in any case."""
        holding = Holding(self.engine, self.start, self.held, self.parked, self._near)
        result = self.start
        unshown: Step | None = None
        due = 0.0

        def take_step() -> None:
            nonlocal result, unshown, due
            if unshown and unshown.pages is not None:
                result = holding.result(State(unshown.pages, self.start.constraints))
                if show:
                    show(result, unshown.cost)
                unshown = None
                due = time.monotonic() + show_every_seconds

        def listen(step: Step) -> None:
            nonlocal unshown
            if step.pages is not None:
                unshown = step
            if show and time.monotonic() >= due:
                take_step()

        self.engine.search(holding.start, self._limit(stop), self.seed, listen, self.method, self._resting, True)
        take_step()
        return result

    def proposals(self, state: State, stop: Stop = never) -> list[Proposal]:
        """For the state that `search` gave. With nothing held, that search was bold already."""
        if not self.held:
            return []
        bold = self.engine.search(state, self._limit(stop), self.seed, None, self.method, self._resting)
        return proposals(self.engine, state, bold, self._near)

    @property
    def _near(self) -> frozenset[int] | None:
        return None if self.near is None else both_faces(self.near, self.engine.pile.duplex)

    @property
    def _resting(self) -> frozenset[int]:
        """The pieces that take no part. Nearby, those are also the other groups that can be read."""
        if self.near is None:
            return self.parked
        groups = (pieces_on(page) for page in self.start.pages if len(page) >= READABLE_PIECES)
        return self.parked.union(*(group for group in groups if group.isdisjoint(self.near)))

    def _limit(self, stop: Stop) -> Stop:
        return stop if self.near is None else any_of(stop, after_iterations(ITERATIONS_NEARBY))
