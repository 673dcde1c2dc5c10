"""The session works without a window."""

import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from reseam.case import trail
from reseam.model.progress import silent
from reseam.model.rules import Forbid
from reseam_app.session.session import Session
from tests.app.analyst import PATIENCE_MS

WITHOUT_WIDGETS = """
import importlib, pkgutil, sys
from PySide6.QtCore import QCoreApplication
import reseam_app.session as package
for module in pkgutil.walk_packages(package.__path__, "reseam_app.session."):
    importlib.import_module(module.name)
app = QCoreApplication([])
package.session.Session().close()
sys.exit("PySide6.QtWidgets" in sys.modules)
"""


@pytest.fixture
def session(qapp):
    session = Session()
    session.home.always_previews = False
    yield session
    session.close()


@pytest.fixture
def settle(session, qtbot):
    def is_still():
        return not (session.jobs.busy or session.bench.searching or session.bench.arrangement.provisional)

    return lambda: qtbot.waitUntil(is_still, timeout=PATIENCE_MS)


@pytest.fixture
def solved(session, settle, strip_job):
    session.cases.open_scans([strip_job[0]])
    settle()
    return session


def test_no_module_of_the_session_imports_widgets():
    run = subprocess.run([sys.executable, "-c", WITHOUT_WIDGETS], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_scans_are_solved_edited_saved_and_exported(solved, settle, tmp_path):
    bench = solved.bench
    assert [len(page.placements) for page in bench.arrangement.pages] == [12, 12]
    join = bench.arrangement.joins[0]
    bench.select([join.a, join.b])
    solved.edit_commands.forbid()
    solved.cases.save_as(tmp_path / "job.reseam", then=lambda: solved.exports.export(tmp_path / "pages"))
    settle()
    assert bench.state.constraints.rules == (Forbid(join.seam),)
    assert (solved.cases.unsaved, (tmp_path / "pages" / "layout.json").exists()) == (False, True)


def test_a_job_waits_for_the_search_which_then_goes_on_unless_it_had_ended(solved, settle, qtbot, monkeypatch):
    bench, searching, seen = solved.bench, threading.Event(), []

    def search_until_stopped(start, stop, *more, **options):
        searching.set()
        try:
            while not stop(0, 0):
                threading.Event().wait(0.001)
        finally:
            searching.clear()

    def run_a_job():
        solved.jobs.start("Looking", lambda progress: searching.is_set(), seen.append)
        qtbot.waitUntil(lambda: not solved.jobs.busy)

    monkeypatch.setattr(bench.engine, "search", search_until_stopped)
    run_a_job()
    assert not bench.searching
    bench.run()
    qtbot.waitUntil(searching.is_set)
    run_a_job()
    assert (seen, bench.searching) == ([False, False], True)


def test_closing_stores_what_the_search_has_shown(session, strip_job, qtbot):
    session.cases.open_scans([strip_job[0]])
    bench = session.bench
    bench.improved.connect(lambda *_: session.close())
    qtbot.waitUntil(lambda: session.scheduler.closed, timeout=PATIENCE_MS)
    assert (bench.case.trail[-1].kind, bench.case.state, bench.searching) == (trail.RUN, bench.state, False)


def test_a_corrected_survey_returns_to_the_preview_if_its_import_is_cancelled(session, strip_job, qtbot):
    session.home.always_previews = True
    with qtbot.waitSignal(session.cases.preview_wanted, timeout=PATIENCE_MS) as preview:
        session.cases.open_scans([strip_job[0]])
    corrected = preview.args[0].with_dpi(240, silent)
    with qtbot.waitSignal(session.cases.preview_wanted) as preview:
        session.cases.end_preview(corrected)
        session.jobs.cancel()
    assert (preview.args[0] is corrected, session.jobs.busy) == (True, True)
    session.cases.end_preview(None)
    assert (session.jobs.busy, session.scheduler.case_reserved, session.bench.is_open) == (False, False, False)


def test_a_rating_that_a_job_has_cancelled_is_made_after_it(solved, settle, monkeypatch):
    bench, rated = solved.bench, []
    monkeypatch.setattr(bench.engine, "arrange_quickly", lambda state: replace(bench.arrangement, provisional=True))
    bench.rated.connect(lambda: rated.append(solved.jobs.busy))
    bench.pause()
    bench.select([0])
    solved.edit_commands.set_aside()
    solved.jobs.start("Waiting", lambda progress: None, lambda _: None)
    settle()
    assert (rated, 0 in bench.arrangement.aside) == ([False], True)
