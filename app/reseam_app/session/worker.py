"""The thread in which the engine searches."""

import time
from dataclasses import dataclass
from queue import SimpleQueue

from PySide6.QtCore import QObject, QThread, Signal

from reseam.model.arrangement import Arrangement
from reseam.model.state import State
from reseam.search.engine import Engine, Method
from reseam.search.step import Step
from reseam_app.session.task import explain

PUBLISH_EVERY = 0.15  # seconds; the canvas could not show more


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


class SearchWorker(QThread):
    improved = Signal(object)  # Snapshot
    ended = Signal(object, str)  # Run, and the error if there was one

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.wanted: Run | None = None
        self._queue: SimpleQueue[Run | None] = SimpleQueue()

    def request(self, run: Run | None) -> None:
        """Abandons the search under way, and starts this one."""
        self.wanted = run
        if run:
            self._queue.put(run)
            self.start()

    def shut_down(self) -> None:
        self.wanted = None
        if self.isRunning():
            self._queue.put(None)
            self.wait()

    def run(self) -> None:
        while run := self._queue.get():
            if run is self.wanted:
                try:
                    self._search(run)
                    self.ended.emit(run, "")
                except Exception as error:
                    self.ended.emit(run, explain(error))

    def _search(self, run: Run) -> None:
        unpublished: Step | None = None
        due = 0.0

        def publish() -> None:
            nonlocal unpublished, due
            if unpublished and unpublished.pages is not None and run is self.wanted:
                found = State(unpublished.pages, run.start.constraints, unpublished.poses)
                # The analyst may pause and export at any moment.
                state = run.engine.held_firmly(found, run.parked)
                arrangement = None if state == run.start else run.engine.arrange(state)
                self.improved.emit(Snapshot(run, state, arrangement, unpublished.cost))
                unpublished, due = None, time.monotonic() + PUBLISH_EVERY

        def listen(step: Step) -> None:
            nonlocal unpublished
            if step.pages is not None:
                unpublished = step
            if time.monotonic() >= due:
                publish()

        run.engine.best_found(
            run.start, lambda iterations, stalled: run is not self.wanted, run.seed, listen, run.method, run.parked
        )
        publish()
