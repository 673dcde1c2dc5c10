import threading

import pytest

from reseam_app.session.scheduler import Scheduler
from reseam_app.ui.window import Window
from tests.app.analyst import PATIENCE_MS, Analyst


@pytest.fixture(autouse=True)
def no_thread_left():
    """A test's windows are closed before this looks."""
    before = set(threading.enumerate())
    yield
    assert [thread.name for thread in threading.enumerate() if thread not in before] == []


@pytest.fixture
def scheduler(qapp):
    scheduler = Scheduler()
    yield scheduler
    scheduler.shut_down()


@pytest.fixture
def new_analyst(qtbot, monkeypatch, remembering):
    monkeypatch.setattr("reseam_app.session.finder.IDLE_MS", PATIENCE_MS)  # or every test would have its pages read
    monkeypatch.setattr("reseam_app.ui.canvas.desk.GLIDE_MS", 30)
    monkeypatch.setattr("reseam_app.ui.panels.browser.SOON_MS", 30)
    monkeypatch.setattr("reseam_app.commands.exporting.MOUNTING_SECONDS", 1)

    def discarding(window):
        window.files.may_leave = lambda again: True

    def make():
        window = Window()
        qtbot.addWidget(window, before_close_func=discarding)
        window.resize(1400, 900)
        with qtbot.waitActive(window):
            window.show()
        return Analyst(window, qtbot)

    return make


@pytest.fixture
def analyst(new_analyst):
    return new_analyst()


@pytest.fixture
def strips(analyst, strip_job):
    analyst.drop(strip_job[0])
    analyst.settle()
    return analyst


@pytest.fixture
def opened(request, analyst):
    analyst.drop(request.getfixturevalue(request.param)[0])
    analyst.settle()
    analyst.canvas.zoom_by(0.6)  # which leaves room on the desk
    return analyst
