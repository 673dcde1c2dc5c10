"""One long job, such as an import or an export, off the window's thread."""

import logging
from collections.abc import Callable

from PySide6.QtCore import QObject, QThread, Signal

from reseam.model.errors import Cancelled, InputError
from reseam.model.progress import Progress


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger(__name__).error("unexpected error", exc_info=error)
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
        self.progressed.emit(stage, done, total)
