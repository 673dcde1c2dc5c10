"""What Reseam keeps on this computer lies in its own folder, for its owner alone."""

import os
import stat
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from reseam.case.store import Store
from reseam.model import disk_cache
from reseam.model.progress import silent
from reseam.scans.lift.straighten import whole_file
from reseam.scans.survey import survey
from reseam_app.fault_log import log_fault, log_file
from reseam_app.session import loading
from reseam_app.session.home import Home
from reseam_app.ui.dialogs.export import ExportDialog

needs_permissions = pytest.mark.skipif(os.name == "nt", reason="Windows has access lists")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """One that does not exist yet, for a user whose new files anybody can read."""
    monkeypatch.setenv("RESEAM_HOME", str(tmp_path / "home"))
    umask = os.umask(0o022)
    yield tmp_path / "home"
    os.umask(umask)


def open_to_others(*paths):
    return [path.name for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077]


def test_pixels_that_memory_cannot_hold_go_to_reseam_s_folder(home, monkeypatch):
    folders, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: folders.append(Path(dir)) or make(dir=dir))
    monkeypatch.setattr(disk_cache, "HELD_BYTES", 0)
    piece = whole_file("a.png", np.random.default_rng(0).integers(0, 255, (20, 20, 3), np.uint8))
    assert np.array_equal(disk_cache.DiskCache().kept(piece).image, piece.image)
    assert folders == [home]


def test_sqlite_keeps_its_temporary_pages_in_memory(tmp_path):
    with closing(Store.create(tmp_path / "job.reseam")) as store:
        assert store.rows("PRAGMA temp_store") == [(2,)]


@needs_permissions
@pytest.mark.parametrize("from_before", [False, True])
def test_only_its_owner_can_read_the_log(home, from_before):
    if from_before:
        home.mkdir(0o700)
        log_file().touch()
    log_fault(ValueError())
    assert open_to_others(home, log_file()) == []


@needs_permissions
def test_only_its_owner_can_read_an_unsaved_case(home, strip_job, strip_engine, monkeypatch):
    monkeypatch.setattr(loading, "engine_for_survey", lambda found, duplex, progress: strip_engine)
    monkeypatch.setattr(loading, "_prepared", lambda case, *more: case)
    (home / "unsaved").mkdir(parents=True)
    with closing(loading.import_scans(survey([strip_job[0]]), False, Home().new_unsaved("job"), "", silent)) as case:
        assert open_to_others(case.path.parent, *case.path.parent.iterdir()) == []
        case.save_as(home.parent / "saved.reseam")
        assert open_to_others(case.path) == ["saved.reseam"]


def test_some_pages_are_exported_without_the_loose_pieces_unless_those_are_asked_for(qtbot, tmp_path):
    qtbot.addWidget(dialog := ExportDialog(None, tmp_path, ""))
    assert dialog.choice.loose == "sheet"
    qtbot.keyClicks(dialog.pages, "1")
    assert dialog.choice.loose == "omit"
