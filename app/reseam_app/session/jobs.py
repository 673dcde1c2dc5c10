"""Long work that needs the case to itself, such as an import or an export. The analyst watches, and may cancel."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from reseam.model.progress import Progress
from reseam_app.session.scheduler import Lane, Needs, Priority, Scheduler

START_AFTER_MS = 1  # so that the window is drawn before the job's threads compete for the interpreter

Result = TypeVar("Result")


class Jobs(QObject):
    """One at a time. The case stays reserved from one job to the next if the first leads to the second."""

    began = Signal(str)  # with the title
    progressed = Signal(str, int, int)
    ended = Signal()
    failed = Signal(str)
    reported = Signal(str)  # what a job has done

    def __init__(self, scheduler: Scheduler, parent: QObject) -> None:
        super().__init__(parent)
        self._scheduler = scheduler
        self._otherwise: Callable[[], object] | None = None
        self._awaiting_analyst = False
        self._lane = Lane(scheduler, Priority.LONG, Needs.CASE_ALONE, self._end_without_result)
        self._lane.progressed.connect(self.progressed)
        self._lane.stopped.connect(self._end_without_result)

    @property
    def running(self) -> bool:
        return self._lane.busy

    @property
    def busy(self) -> bool:
        return self.running or self._awaiting_analyst

    def start(
        self,
        title: str,
        work: Callable[[Progress], Result],
        then: Callable[[Result], object],
        otherwise: Callable[[], object] | None = None,
    ) -> None:
        """Does nothing while `busy`. `then` gets the result; `otherwise` is called if it fails or is cancelled."""
        if self.busy or self._scheduler.closed:
            return
        self._otherwise = otherwise
        self._lane.start(work, partial(self._end_with_result, then), START_AFTER_MS)
        self.began.emit(title)

    def await_analyst(self) -> None:
        """For a job's `then` or `otherwise`. No job starts, and the case stays reserved, until `go_on`."""
        self._awaiting_analyst = True

    def go_on(self, next_step: Callable[[], object] | None = None) -> None:
        """The next step may start a job."""
        self._awaiting_analyst = False
        try:
            if next_step:
                next_step()
        finally:
            self._end()

    def cancel(self) -> None:
        self._lane.stop()

    def cancel_and_wait(self) -> None:
        """A job that was nearly done ends as usual, and may then begin the next."""
        self._lane.stop()
        self._lane.finish()

    def _end_with_result(self, then: Callable[[Result], object], result: Result) -> None:
        self._otherwise = None
        self.go_on(partial(then, result))

    def _end_without_result(self, error: str = "") -> None:
        otherwise, self._otherwise = self._otherwise, None
        if error:
            self.failed.emit(error)
        self.go_on(otherwise)

    def _end(self) -> None:
        if not self.busy:
            self._scheduler.release_case()
        self.ended.emit()
