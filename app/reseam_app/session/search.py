"""The engine's search, as it runs in the background."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from reseam.model.arrangement import Arrangement
from reseam.model.state import State
from reseam.search.engine import Engine, Method
from reseam.search.step import Step
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter, Scheduler

PUBLISH_EVERY_SECONDS = 0.15  # the canvas could not show more


@dataclass(frozen=True, eq=False)
class Run:
    """A search from one edit. Results carry it, so that a late one is known for what it is."""

    engine: Engine
    start: State
    seed: int
    method: Method
    parked: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Snapshot:
    run: Run
    state: State
    arrangement: Arrangement | None  # None while the state is the one that the run started from
    cost: float


class Search(QObject):
    improved = Signal(object)  # Snapshot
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
            self._lane.start(partial(_search, run), lambda _: self.ended.emit())
        else:
            self._lane.cancel()

    def _fail(self, message: str) -> None:
        self.ended.emit()
        self._on_failure(message)


def _search(run: Run, reporter: Reporter) -> None:
    unpublished: Step | None = None
    due = 0.0

    def publish() -> None:
        nonlocal unpublished, due
        if unpublished and unpublished.pages is not None and not reporter.should_stop:
            found = State(unpublished.pages, run.start.constraints)
            # The analyst may pause and export at any moment.
            state = run.engine.held_firmly(found, run.parked)
            arrangement = None if state == run.start else run.engine.arrange(state)
            reporter.publish(Snapshot(run, state, arrangement, unpublished.cost))
            unpublished = None
            due = time.monotonic() + PUBLISH_EVERY_SECONDS

    def listen(step: Step) -> None:
        nonlocal unpublished
        if step.pages is not None:
            unpublished = step
        if time.monotonic() >= due:
            publish()

    def stop(iterations: int, stalled: int) -> bool:
        return reporter.should_stop

    run.engine.search(run.start, stop, run.seed, listen, run.method, run.parked, keep_weak_joins=True)
    publish()
