"""Work off the window's thread that does not hold the analyst up, and of which only the latest counts."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from reseam.model.errors import Cancelled
from reseam.model.progress import Progress
from reseam_app.session.task import explain

Work = Callable[[], Any]


class Background(QObject):
    _done = Signal(object)  # a Future

    def __init__(self, parent: QObject, tell: Callable[[str], object], failure: str) -> None:
        """`tell` hears of an error, in a message that begins with the sentence `failure`."""
        super().__init__(parent)
        self._tell, self._failure, self._thread = tell, failure, ThreadPoolExecutor(1)
        self._wanted: tuple[Work, Callable[[Any], object]] | None = None
        self._running: Future[Any] | None = None
        self._unwanted = Event()
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._submit)
        self._done.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._wanted is not None

    def start(self, work: Work, then: Callable[[Any], object], delay_ms: int = 0) -> None:
        """In place of any earlier work. `then` gets its result on the window's thread, unless it raises Cancelled."""
        self.cancel()
        self._wanted = work, then
        self._soon.start(delay_ms)

    def start_reporting(
        self, work: Callable[[Progress], Any], then: Callable[[Any], object], delay_ms: int = 0
    ) -> None:
        """As `start`, for long work. Once it is cancelled, it ends at its next report."""
        unwanted = Event()

        def report(stage: str, done: int, total: int) -> None:
            if unwanted.is_set():
                raise Cancelled

        self.start(lambda: work(report), then, delay_ms)
        self._unwanted = unwanted

    def abandon(self) -> None:
        """Cancels all work, and waits until it has ended."""
        self.cancel()
        self.wait()

    def cancel(self) -> None:
        """Work that has begun may go on, but nobody hears of it."""
        self._unwanted.set()
        running, self._wanted, self._running = self._running, None, None
        self._soon.stop()
        if running:
            running.cancel()

    def wait(self) -> None:
        """Until all work is done. Its result still comes as an event."""
        if self._soon.isActive():
            self._submit()
        self._thread.submit(int).result()

    def _submit(self) -> None:
        assert self._wanted
        self._soon.stop()
        self._running = self._thread.submit(self._wanted[0])
        self._running.add_done_callback(self._done.emit)

    def _receive(self, done: Future[Any]) -> None:
        if done is not self._running or not self._wanted:
            return
        then, self._wanted, self._running = self._wanted[1], None, None
        try:
            result = done.result()
        except Cancelled:
            return
        except Exception as error:
            self._tell(f"{self._failure}. {explain(error)}")
        else:
            then(result)
