import sys
import threading
import time

import pytest

from reseam.model.errors import InputError
from reseam_app.session.jobs import Jobs
from reseam_app.session.scheduler import Lane, Needs, Priority, Scheduler

PATIENCE = 30  # seconds


class Held:
    """Work that goes on until the test lets it end, and takes no notice of being cancelled."""

    def __init__(self, result=None):
        self.began, self.may_end, self.ended = threading.Event(), threading.Event(), threading.Event()
        self.result = result

    def __call__(self, reporter):
        self.began.set()
        self.may_end.wait(PATIENCE)
        reporter.publish(self.result)
        self.ended.set()
        return self.result


def endless(reporter):
    """Work that ends only when it is told to."""
    while True:
        reporter("Going on", 0, 0)
        time.sleep(0.001)


class Owner:
    """Makes lanes, and notes all that it hears from them."""

    def __init__(self, scheduler):
        self.scheduler, self.heard, self.held = scheduler, [], []

    def lane(self, priority=Priority.INTERACTIVE, needs=Needs.NOTHING):
        lane = Lane(self.scheduler, priority, needs, self.heard.append, "It failed")
        lane.stopped.connect(lambda: self.heard.append("stopped"))
        lane.published.connect(lambda value: self.heard.append(f"published {value}"))
        return lane

    def start(self, result, *declared):
        lane = self.lane(*declared)
        lane.start(lambda reporter: result, self.heard.append)
        return lane

    def hold(self, lane, result=None):
        self.held.append(work := Held(result))
        lane.start(work, self.heard.append)
        assert work.began.wait(PATIENCE)
        return work


@pytest.fixture
def new_owner(qapp):
    owners = []

    def make(short_threads=2):
        owners.append(Owner(Scheduler(short_threads=short_threads)))
        return owners[-1]

    yield make
    for owner in owners:
        for work in owner.held:
            work.may_end.set()
        owner.scheduler.shut_down()


@pytest.fixture
def owner(new_owner):
    return new_owner()


def test_work_runs_off_the_window_s_thread_and_is_heard_of_on_it(owner, qtbot):
    def work(reporter):
        reporter("Counting", 1, 2)
        reporter.publish("half")
        return threading.current_thread()

    lane, threads = owner.lane(), []
    lane.progressed.connect(lambda *report: owner.heard.append(report))
    lane.start(work, lambda worker: threads.extend([worker, threading.current_thread()]))
    qtbot.waitUntil(lambda: not lane.busy)
    assert owner.heard == [("Counting", 1, 2), "published half"]
    assert [thread is threading.main_thread() for thread in threads] == [False, True]


def test_waiting_work_begins_by_priority_and_then_by_age(new_owner):
    owner, begun = new_owner(short_threads=1), []
    blocker = owner.hold(owner.lane())
    lanes = [owner.lane(priority) for priority in (Priority.DETAIL, Priority.INTERACTIVE) * 2]
    for number, lane in enumerate(lanes):
        lane.start(lambda reporter, number=number: begun.append(number), owner.heard.append)
    assert begun == []
    blocker.may_end.set()
    for lane in lanes:
        lane.wait()
    assert begun == [1, 3, 0, 2]


def test_interactive_work_queues_neither_behind_long_work_nor_behind_details(owner, qtbot):
    for _ in range(5):
        owner.hold(owner.lane(Priority.LONG))
    owner.hold(owner.lane(Priority.DETAIL))
    owner.start("another detail", Priority.DETAIL)
    owner.start("answer")
    qtbot.waitUntil(lambda: bool(owner.heard))
    assert owner.heard == ["answer"]


def test_a_late_result_never_comes_after_newer_work_and_a_lane_runs_one_at_a_time(owner, qtbot):
    lane, begun = owner.lane(), []
    old = owner.hold(lane, "old")
    lane.start(lambda reporter: begun.append("replaced before it began"), owner.heard.append)
    lane.start(lambda reporter: ("new", old.ended.is_set()), owner.heard.append)
    old.may_end.set()
    qtbot.waitUntil(lambda: not lane.busy)
    assert (owner.heard, begun) == ([("new", True)], [])


def test_cancelled_work_ends_at_its_next_report_and_is_not_heard_of(owner, qtbot):
    running, done, delayed = owner.lane(), owner.start("done already"), owner.lane()
    with qtbot.waitSignal(running.progressed):
        running.start(endless, owner.heard.append)
        done.wait()
        done.cancel()
    delayed.start(lambda reporter: "delayed", owner.heard.append, delay_ms=1)
    for lane in (running, delayed):
        lane.cancel()
        lane.wait()
    qtbot.wait(20)
    assert (owner.heard, running.busy) == ([], False)


def test_stopped_work_is_heard_of_with_its_result_if_it_was_too_late(owner):
    lane = owner.lane()
    for delay_ms in (0, 60_000):
        lane.start(endless, owner.heard.append, delay_ms)
        lane.stop()
        lane.finish()
    work = owner.hold(lane, "result")
    lane.stop()
    work.may_end.set()
    lane.finish()
    assert owner.heard == ["stopped", "stopped", "result"]


def test_waiting_begins_delayed_work_and_outlasts_cancelled_work(owner, qtbot):
    lane, ran = owner.lane(), []
    lane.start(lambda reporter: ran.append(True) or "result", owner.heard.append, delay_ms=60_000)
    lane.wait()
    assert (ran, owner.heard) == ([True], [])
    qtbot.waitUntil(lambda: owner.heard == ["result"])

    work = owner.hold(lane)
    lane.cancel()
    opener = threading.Timer(0.05, work.may_end.set)
    opener.start()
    lane.wait()
    assert work.ended.is_set()
    opener.join()


@pytest.mark.parametrize(
    ("error", "message", "logged"),
    [
        (InputError("The disk is full"), "It failed. The disk is full", []),
        (MemoryError(), "It failed. There is not enough free memory", []),
        (KeyError(1), "It failed. Unexpected error: KeyError: 1", [KeyError]),
    ],
)
def test_a_failure_reaches_the_owner_and_the_lane_goes_on(owner, monkeypatch, error, message, logged):
    def fail(reporter):
        raise error

    lane, hooked = owner.lane(), []
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: hooked.append(kind))
    for work in (fail, lambda reporter: "next"):
        lane.start(work, owner.heard.append)
        lane.finish()
    assert (owner.heard[0].startswith(message), owner.heard[1:], hooked) == (True, ["next"], logged)


def test_work_that_needs_the_case_alone_cancels_and_waits_for_all_that_shares_it(owner, qtbot):
    sharing, unrelated = owner.lane(needs=Needs.CASE), owner.lane()
    reading, other = owner.hold(sharing, "reading"), owner.hold(unrelated, "other")
    job = owner.lane(Priority.LONG, Needs.CASE_ALONE)
    job.start(lambda reporter: ("job", reading.ended.is_set()), owner.heard.append)
    qtbot.wait(20)
    assert (sharing.busy, unrelated.busy, owner.heard) == (False, True, [])
    reading.may_end.set()
    qtbot.waitUntil(lambda: not job.busy)
    assert (owner.heard, other.ended.is_set()) == ([("job", True)], False)


def test_work_on_a_reserved_case_waits_until_that_is_released(owner, qtbot):
    owner.scheduler.reserve_case()
    lane = owner.start("later", Priority.INTERACTIVE, Needs.CASE)
    lane.finish()
    assert (lane.busy, owner.heard) == (True, [])
    owner.scheduler.release_case()
    qtbot.waitUntil(lambda: owner.heard == ["later"])


def test_nothing_runs_or_is_heard_of_after_shutting_down(new_owner, qtbot):
    owner, begun, threads = new_owner(short_threads=1), [], threading.active_count()
    running, queued, delayed = owner.lane(), owner.lane(), owner.lane()
    with qtbot.waitSignal(running.progressed):
        running.start(endless, owner.heard.append)
    queued.start(begun.append, owner.heard.append)
    delayed.start(begun.append, owner.heard.append, delay_ms=1)
    owner.scheduler.shut_down()
    assert threading.active_count() == threads
    owner.scheduler.release_case()
    running.start(begun.append, owner.heard.append)
    qtbot.wait(20)
    assert (begun, owner.heard, running.busy, threading.active_count()) == ([], [], False, threads)


def test_the_case_stays_reserved_from_one_job_to_the_next_and_is_released_after_a_failure(scheduler, qtbot):
    def fail(progress):
        raise InputError("No scans")

    jobs, heard = Jobs(scheduler, scheduler), []
    scheduler.reserving_case.connect(lambda: heard.append("reserving"))
    scheduler.case_released.connect(lambda: heard.append("released"))
    jobs.began.connect(heard.append)
    jobs.failed.connect(heard.append)
    jobs.start(
        "First", lambda progress: None, lambda _: jobs.start("Second", fail, print, lambda: heard.append("else"))
    )
    jobs.start("Meanwhile", fail, print)
    qtbot.waitUntil(lambda: not jobs.busy)
    assert heard == ["reserving", "First", "Second", "No scans", "else", "released"]
