"""One long job, such as an import or an export, off the window's thread."""

import sys
import time
from collections.abc import Callable

from PySide6.QtCore import QObject, QThread, Signal

from reseam.model.errors import Cancelled, InputError
from reseam.model.progress import Progress

REPORT_EVERY = 0.05  # seconds


def explain(error: Exception) -> str:
    """What to tell the analyst. An unexpected error goes to the hook that logs it and shows its dialog, too."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough free memory. Close other programs, or scan at a lower dpi"
    sys.excepthook(type(error), error, error.__traceback__)
    return f"Unexpected error: {type(error).__name__}: {error}"


class Task(QThread):
    """When it has finished, either `outcome` or `error` is set, or neither if it was cancelled."""

    progressed = Signal(str, int, int)

    def __init__(self, work: Callable[[Progress], object], parent: QObject) -> None:
        super().__init__(parent)
        self._work = work
        self.cancelled = False
        self.outcome: object = None
        self.error = ""
        self._stage, self._due = "", 0.0

    def cancel(self) -> None:
        self.cancelled = True

    def run(self) -> None:
        try:
            self.outcome = self._work(self._report)
        except Cancelled:
            pass
        except Exception as error:
            self.error = explain(error)

    def _report(self, stage: str, done: int, total: int) -> None:
        if self.cancelled:
            raise Cancelled
        # Each report repaints the bar, and hundreds at once would hold the window up.
        if stage != self._stage or time.monotonic() >= self._due:
            self._stage, self._due = stage, time.monotonic() + REPORT_EVERY
            self.progressed.emit(stage, done, total)
