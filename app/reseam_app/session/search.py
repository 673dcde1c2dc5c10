"""The engine's search, as it runs in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from reseam.model.arrangement import Arrangement
from reseam.model.errors import Cancelled
from reseam.model.state import State
from reseam.review.before_after import BeforeAfter, before_and_after
from reseam.search.guidance.runs import Run
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter, Scheduler

PUBLISH_EVERY_SECONDS = 0.15  # the canvas could not show more


@dataclass(frozen=True)
class Snapshot:
    """It carries its run, so that a late one is known for what it is."""

    run: Run
    state: State
    arrangement: Arrangement | None  # None while the state is the one that the run started from
    cost: float


class Proposed(NamedTuple):
    """What a run would change in the state that it ended with, the best first."""

    run: Run
    state: State
    shown: list[BeforeAfter]


class Search(QObject):
    improved = Signal(object)  # Snapshot
    proposed = Signal(object)  # Proposed
    ended = Signal()  # by itself or with an error, and not because another was requested

    def __init__(self, scheduler: Scheduler, on_failure: Callable[[str], object], parent: QObject) -> None:
        super().__init__(parent)
        self.run: Run | None = None  # the one that was requested last
        self._on_failure = on_failure
        self._lane = Lane(scheduler, Priority.LONG, Needs.CASE, self._fail, "The search stopped")
        self._lane.published.connect(self.improved)

    @property
    def running(self) -> bool:
        return self._lane.busy

    @property
    def has_ended(self) -> bool:
        return self.run is not None and not self.running

    def request(self, run: Run | None) -> None:
        """Abandons the search under way, and starts this one."""
        self.run = run
        if run:
            self._lane.start(partial(_search, run), self._end)
        else:
            self._lane.cancel()

    def _end(self, proposed: Proposed) -> None:
        self.proposed.emit(proposed)
        self.ended.emit()

    def _fail(self, message: str) -> None:
        self.ended.emit()
        self._on_failure(message)


def _search(run: Run, reporter: Reporter) -> Proposed:
    def publish(state: State, cost: float) -> None:
        arrangement = None if state == run.start else run.engine.arrange(state)
        reporter.publish(Snapshot(run, state, arrangement, cost))

    def stop(iterations: int, stalled: int) -> bool:
        if reporter.should_stop:
            raise Cancelled  # which spares rating what nobody will see
        return False

    state = run.search(stop, publish, PUBLISH_EVERY_SECONDS)
    proposals = run.proposals(state, stop)
    if not proposals:
        return Proposed(run, state, [])
    arrangement = run.engine.arrange(state)
    return Proposed(run, state, [before_and_after(run.engine, arrangement, proposal) for proposal in proposals])
