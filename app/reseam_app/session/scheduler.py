"""All work off the window's thread.

Whoever has such work makes a `Lane` for it, and declares how urgent it is and what it needs. The scheduler decides
when it runs, keeps it off the case while a job has that, and ends it at closing. Only `Reporter` is for other threads.
"""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, IntEnum, auto
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from reseam.model.errors import Cancelled, InputError

SHORT_THREADS = 4  # that all but the long work share
MOST_THREADS = 32  # more than there are lanes, so that long work never waits for a thread
REPORT_EVERY_SECONDS = 0.05  # each report repaints a bar, and hundreds at once would hold the window up

Result = TypeVar("Result")


class Priority(IntEnum):
    INTERACTIVE = auto()  # the analyst is waiting for it, so it goes first
    DETAIL = auto()  # it improves what is shown already, and never takes more than half of the shared threads
    LONG = auto()  # it may take minutes, and so has a thread of its own, behind which nothing queues


class Needs(Enum):
    NOTHING = auto()
    CASE = auto()  # it shares the case with other work, and is cancelled when the case is reserved
    CASE_ALONE = auto()  # it reserves the case, and begins when all other work on that has ended


def explain(error: Exception) -> str:
    """What to tell the analyst. An unexpected error goes to the hook that logs it and shows its dialog, too."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough free memory. Close other programs, or scan at a lower dpi"
    sys.excepthook(type(error), error, error.__traceback__)
    return f"Unexpected error: {type(error).__name__}: {error}"


class Reporter:
    """What work is handed, to speak to its lane. Calling it reports progress, so it serves as a `Progress`."""

    def __init__(self, task: "_Task") -> None:
        self._task = task
        self._stage: str | None = None
        self._next_report = 0.0

    @property
    def should_stop(self) -> bool:
        return self._task.should_stop

    def __call__(self, stage: str, done: int, total: int) -> None:
        """Raises Cancelled once the work should stop."""
        if self.should_stop:
            raise Cancelled
        now = time.monotonic()
        if stage != self._stage or now >= self._next_report:
            self._stage = stage
            self._next_report = now + REPORT_EVERY_SECONDS
            self._task.post(lambda: self._task.lane.progressed.emit(stage, done, total))

    def publish(self, value: object) -> None:
        """Hands on a result before the work has ended."""
        self._task.post(lambda: self._task.lane.published.emit(value))


class _Task:
    """One piece of work, from `Lane.start` until its owner has heard how it ended."""

    def __init__(self, lane: "Lane", work: Callable[[Reporter], Any], then: Callable[[Any], object]) -> None:
        self.lane = lane
        self._work = work
        self._then = then
        self.should_stop = False
        self.tell_ending: Callable[[], object] | None = None  # set once it has ended

    def run(self) -> None:
        try:
            if self.should_stop:
                raise Cancelled
            result = self._work(Reporter(self))
        except Cancelled:
            self.tell_ending = self.lane.stopped.emit
        except Exception as error:
            self.tell_ending = partial(self.lane._fail, error)
        else:
            self.tell_ending = partial(self._then, result)

    def post(self, call: Callable[[], object]) -> None:
        """Has it called on the window's thread, unless the task is cancelled by then."""
        self.lane._posted.emit(self, call)


class Lane(QObject):
    """One owner's work. A lane runs one task at a time, and only that which was started last is heard of.

    So a late result never overwrites a newer one. All its signals come on the window's thread.
    """

    progressed = Signal(str, int, int)
    published = Signal(object)
    stopped = Signal()  # the work has ended without a result, after `stop`
    _posted = Signal(object, object)  # a task, and what to call for it

    def __init__(
        self,
        scheduler: "Scheduler",
        priority: Priority,
        needs: Needs,
        on_failure: Callable[[str], object],
        failure: str = "",
    ) -> None:
        """`on_failure` hears of an error, in a message that begins with the sentence `failure`."""
        super().__init__(scheduler)
        self.priority = priority
        self.needs = needs
        self._scheduler = scheduler
        self._on_failure = on_failure
        self._failure = failure
        self._task: _Task | None = None
        self._delay = QTimer(self, singleShot=True)
        self._delay.timeout.connect(self._submit)
        self._posted.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        scheduler._lanes.append(self)

    @property
    def busy(self) -> bool:
        """Whether its owner has yet to hear of work."""
        return self._task is not None

    def start(self, work: Callable[[Reporter], Result], then: Callable[[Result], object], delay_ms: int = 0) -> None:
        """In place of any earlier work. `then` gets the result, on the window's thread."""
        self.cancel()
        if self._scheduler.closed:
            return
        if self.needs is Needs.CASE_ALONE:
            self._scheduler.reserve_case()
        self._task = _Task(self, work, then)
        if delay_ms:
            self._delay.start(delay_ms)
        else:
            self._submit()

    def cancel(self) -> None:
        """Nothing more is heard of the work. If it has begun, it ends at its next report."""
        task, self._task = self._task, None
        self._delay.stop()
        if task:
            task.should_stop = True
            self._scheduler._withdraw(task)

    def stop(self) -> None:
        """As `cancel`, but the owner hears how it ends. That may be with a result, if it was too late to stop."""
        if not (task := self._task):
            return
        task.should_stop = True
        if self._delay.isActive() or self._scheduler._withdraw(task):
            self._delay.stop()
            task.tell_ending = self.stopped.emit
            task.post(self._tell_ending)

    def wait(self) -> None:
        """Until its work has ended, cancelled work too. It does not wait for a reserved case to be released."""
        if self._delay.isActive():
            self._submit()
        self._scheduler._wait_for(self)

    def finish(self) -> None:
        """Waits, and tells the owner at once how the work has ended."""
        self.wait()
        self._tell_ending()

    def _submit(self) -> None:
        assert self._task
        self._delay.stop()
        self._scheduler._enqueue(self._task)

    def _receive(self, task: _Task, call: Callable[[], object]) -> None:
        if task is self._task:
            call()

    def _tell_ending(self) -> None:
        task = self._task
        if task and (tell := task.tell_ending):
            self._task = None
            task.tell_ending = None  # or an error's traceback would keep the task, and all its data, in a cycle
            tell()

    def _fail(self, error: Exception) -> None:
        cause = explain(error)
        self._on_failure(f"{self._failure}. {cause}" if self._failure else cause)


class Scheduler(QObject):
    """Owns the threads. A task that ends starts the next itself, so that a busy window delays none."""

    reserving_case = Signal()  # the last moment to write to the case; the lanes are cancelled after it
    case_released = Signal()

    def __init__(self, parent: QObject | None = None, short_threads: int = SHORT_THREADS) -> None:
        super().__init__(parent)
        self.case_reserved = False
        self.closed = False
        self._short_threads = short_threads
        self._lanes: list[Lane] = []
        self._threads = ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="scheduler")
        self._changed = threading.Condition()  # guards the two lists below
        self._queued: list[_Task] = []  # the oldest first
        self._running: list[_Task] = []

    def reserve_case(self) -> None:
        """Cancels all work that shares the case. Any that is started from now on waits for `release_case`."""
        if not self.case_reserved:
            self.case_reserved = True
            self.reserving_case.emit()
            self.cancel_work_on_case()

    def release_case(self) -> None:
        if self.case_reserved and not self.closed:
            self.case_reserved = False
            self.case_released.emit()
            with self._changed:
                self._dispatch()

    def cancel_work_on_case(self) -> None:
        for lane in self._lanes:
            if lane.needs is Needs.CASE:
                lane.cancel()

    def shut_down(self) -> None:
        """Cancels all work, and waits until every thread has ended. No work is begun or heard of after this."""
        self.reserve_case()
        self.closed = True
        for lane in self._lanes:
            lane.cancel()
        self._threads.shutdown()

    def _enqueue(self, task: _Task) -> None:
        with self._changed:
            self._queued.append(task)
            self._dispatch()

    def _withdraw(self, task: _Task) -> bool:
        """Returns whether it had not begun."""
        with self._changed:
            was_queued = task in self._queued
            if was_queued:
                self._queued.remove(task)
            return was_queued

    def _wait_for(self, lane: Lane) -> None:
        def is_idle() -> bool:
            coming = [task for task in self._queued if not self._is_locked_out(task.lane)]
            return all(task.lane is not lane for task in self._running + coming)

        with self._changed:
            self._dispatch()
            self._changed.wait_for(is_idle)

    def _dispatch(self) -> None:
        """Starts every task that may start. The caller holds the lock."""
        for task in sorted(self._queued, key=lambda task: task.lane.priority):
            if self._may_start(task.lane):
                self._queued.remove(task)
                self._running.append(task)
                self._threads.submit(self._run, task)

    def _may_start(self, lane: Lane) -> bool:
        running = [task.lane for task in self._running]
        if lane in running or self._is_locked_out(lane):
            return False
        on_case = {other.needs for other in running} - {Needs.NOTHING}
        if lane.needs is Needs.CASE_ALONE and on_case:
            return False
        if lane.needs is Needs.CASE and Needs.CASE_ALONE in on_case:
            return False
        return self._has_thread_for(lane.priority, [other.priority for other in running])

    def _is_locked_out(self, lane: Lane) -> bool:
        return self.case_reserved and lane.needs is Needs.CASE

    def _has_thread_for(self, priority: Priority, running: list[Priority]) -> bool:
        if priority is Priority.LONG:
            return True
        details = running.count(Priority.DETAIL)
        if priority is Priority.DETAIL and 2 * details >= self._short_threads:
            return False
        return running.count(Priority.INTERACTIVE) + details < self._short_threads

    def _run(self, task: _Task) -> None:
        try:
            task.run()
            task.post(task.lane._tell_ending)
        finally:
            with self._changed:
                self._running.remove(task)
                self._dispatch()
                self._changed.notify_all()
