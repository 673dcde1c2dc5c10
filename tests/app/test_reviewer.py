"""Questions on free pieces are prepared on another thread, while the analyst goes on."""

import sys
import threading
from queue import SimpleQueue

import pytest

from reseam.model.edges import Edge, Side
from reseam.review.prepared import prepared
from reseam_app.session import reviewer as module

PATIENCE = 240  # seconds


class Gate:
    """Stands in for `prepared`, and lets each call through only when the test says so."""

    def __init__(self):
        self.entered, self.opened, self.left = SimpleQueue(), threading.Event(), 0

    def __call__(self, *arguments):
        self.entered.put(threading.current_thread())
        self.opened.wait(PATIENCE)
        try:
            return prepared(*arguments)
        finally:
            self.left += 1

    def shut_on(self, begin):
        """Returns once the question that `begin` calls for is held up."""
        self.opened.clear()
        self.entered, self.left = SimpleQueue(), 0
        begin()
        assert self.entered.get(timeout=PATIENCE) is not threading.main_thread()


@pytest.fixture
def gate(analyst, torn_job, monkeypatch):
    analyst.drop(torn_job[0])
    analyst.settle()
    analyst.press("F6")
    monkeypatch.setattr(module, "prepared", gate := Gate())
    yield gate
    gate.opened.set()


def test_only_the_last_question_is_shown_and_the_case_is_left_alone_during_a_job_and_at_the_end(
    analyst, gate, monkeypatch, tmp_path
):
    window, reviewer, shown = analyst.window, analyst.window.session.reviewer, []
    reviewer.asked.connect(lambda: shown.append(reviewer.question.edge.piece) if reviewer.question else None)
    first, second, *_ = analyst.pages[0]
    gate.shut_on(lambda: analyst.press("V", settle=False))
    assert window.review_panel.title.text() == "Looking for candidates…"
    assert not window.commands["accept"].isEnabled()
    reviewer.ask(Edge(first, Side.LEFT))
    reviewer.ask(Edge(second, Side.LEFT))
    gate.opened.set()
    analyst.settle()
    assert (shown, gate.left) == ([second], 2)

    gate.shut_on(lambda: reviewer.ask(Edge(first, Side.LEFT)))
    window.session.cases.save_as(tmp_path / "job.reseam")
    analyst.qtbot.wait(100)
    assert (window.session.jobs.busy, reviewer.preparing, (tmp_path / "job.reseam").exists()) == (True, False, False)
    gate.opened.set()
    analyst.settle()
    assert shown == [second, first]

    # The gate opens only after the window has begun to close, so a window that does not wait goes on too early.
    gate.shut_on(reviewer.later)
    left, close_case = [], window.session.cases.close
    monkeypatch.setattr(window.session.cases, "close", lambda: (left.append(gate.left), close_case()))
    opener = threading.Timer(0.1, gate.opened.set)
    window.session.scheduler.reserving_case.connect(opener.start)
    assert window.close()
    opener.join()
    assert (left, reviewer.preparing, reviewer.question) == ([1], False, None)


def test_a_fault_in_preparing_is_reported_and_review_goes_on(analyst, gate, monkeypatch):
    reviewer, faults, refusals = analyst.window.session.reviewer, [], []
    analyst.bench.refused.connect(refusals.append)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", lambda kind, *_: faults.append(kind))
        patch.setattr(module, "prepared", lambda *_: 1 / 0)
        analyst.press("V")
    assert faults == [ZeroDivisionError]
    assert [text.split(".")[0] for text in refusals] == ["Review stopped"]
    gate.opened.set()
    reviewer.ask(Edge(analyst.pages[0][0], Side.LEFT))
    analyst.settle()
    assert reviewer.question.edge.piece == analyst.pages[0][0]
