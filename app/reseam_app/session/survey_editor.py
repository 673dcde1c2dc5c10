"""The survey that the analyst corrects in the import preview, with its undo history."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from reseam.model.progress import Progress
from reseam.scans.segment.corrections import Correction, Point
from reseam.scans.survey import Survey
from reseam_app.session.scheduler import Lane, Needs, Priority, Scheduler

Change = Callable[[Survey, Progress], Survey]


class SurveyEditor(QObject):
    """Each change waits its turn, and then acts on the survey as that is."""

    changed = Signal()  # the survey
    activity_changed = Signal()
    failed = Signal(str)

    def __init__(self, scheduler: Scheduler, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._history: list[Survey] = []  # the last one counts
        self._waiting: list[Change] = []
        self._lane = Lane(scheduler, Priority.INTERACTIVE, Needs.NOTHING, self._fail)

    @property
    def is_open(self) -> bool:
        return bool(self._history)

    @property
    def found(self) -> Survey:
        return self._history[-1]

    @property
    def working(self) -> bool:
        return self._lane.busy

    @property
    def can_undo(self) -> bool:
        return len(self._history) > 1 and not self.working

    def open(self, found: Survey) -> None:
        self.close()
        self._history = [found]

    def close(self) -> None:
        self._lane.cancel()
        self._history = []
        self._waiting = []

    def undo(self) -> None:
        self._history.pop()
        self.changed.emit()

    def set_cut(self, cut: str) -> None:
        self._change(lambda found, progress: found.cut_as(cut, progress))

    def set_dpi(self, dpi: float | None) -> None:
        self._change(lambda found, progress: found.with_dpi(dpi, progress))

    def mark(self, row: int, path: Sequence[Point], of_paper: bool) -> None:
        self._change(lambda found, progress: found.marked(row, path, of_paper, progress))

    def correct(self, rows: Sequence[int], correction: Correction) -> None:
        """A sheet that was skipped as a copy or as damaged stays so."""
        correctable = [row for row in rows if self.found.sheets[row].correctable]

        def corrected(found: Survey, progress: Progress) -> Survey:
            corrections = {row: (*found.sheets[row].corrections, correction) for row in correctable}
            return found.corrected(corrections, progress)

        if correctable:
            self._change(corrected)

    def _change(self, change: Change) -> None:
        if self.is_open:
            self._waiting.append(change)
            self._start_next()

    def _start_next(self) -> None:
        if self._waiting and not self.working:
            self._lane.start(partial(self._waiting.pop(0), self.found), self._keep)
        self.activity_changed.emit()

    def _keep(self, found: Survey) -> None:
        self._history.append(found)
        self.changed.emit()
        self._start_next()

    def _fail(self, message: str) -> None:
        self._start_next()
        self.failed.emit(message)
