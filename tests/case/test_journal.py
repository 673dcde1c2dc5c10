"""A journal repairs its own case, and is never played into another file."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from reseam.case import trail
from reseam.case.case import Case
from reseam.case.store import CaseError, Store
from reseam_app.cli import main
from tests.jobs import random_engine

SOUND = Path(__file__).with_name("format-1.reseam")
PAGE = 4096


def journal_of(path):
    return Path(f"{path}-journal")


def half_written(store):
    """The file and the journal that a kill would leave in a write too large for SQLite's cache."""
    store.rows("PRAGMA cache_size = 1")
    store.rows("BEGIN")
    store.rows("UPDATE head SET hash = 'next'")
    store.rows("UPDATE blobs SET bytes = zeroblob(length(bytes))")
    for number in range(40):
        store.rows("INSERT INTO blobs VALUES (?, zeroblob(9000))", str(number))
        store.rows("INSERT INTO scans VALUES (?, '', zeroblob(9000))", str(number))
    left = store.path.read_bytes(), journal_of(store.path).read_bytes()
    store.close()
    return left


def killed_in_the_first_import(path):
    for file, data in zip((path, journal_of(path)), half_written(Store.create(path)), strict=True):
        file.write_bytes(data)


def killed_in_an_edit(path):
    with closing(Case.open(Path(shutil.copy(SOUND, path)))) as case:
        case.note(None, "the last that was acknowledged")
        left = half_written(case.store)
    for file, data in zip((path, journal_of(path)), left, strict=True):
        file.write_bytes(data)


@contextmanager
def room_for(size):
    """As a full disk, for each file of this process."""
    resource = pytest.importorskip("resource")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_first_import_on_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("reseam.case.imports.pack_evidence", lambda evidence: bytes(5_000_000))
    engine = random_engine(np.random.default_rng(0), 3)
    engine.completed(engine.unsorted())  # any kernels are cached while there is room
    with pytest.raises(CaseError, match="full"), room_for(200_000):
        Case.create(tmp_path / "job.reseam", engine)
    assert list(tmp_path.iterdir()) == []


def test_a_write_on_a_full_disk_leaves_the_case_as_it_was_and_no_journal(tmp_path):
    path = Path(shutil.copy(SOUND, tmp_path))
    room = room_for(path.stat().st_size + 200_000)
    with room, closing(Store(path)) as store, pytest.raises(CaseError, match="full"), store.transaction():
        store.rows("INSERT INTO blobs VALUES ('large', ?)", bytes(5_000_000))
    assert list(tmp_path.iterdir()) == [path]
    assert (path.stat().st_size, main(["verify", str(path)])) == (SOUND.stat().st_size, 0)


@pytest.mark.parametrize("kill", [killed_in_the_first_import, killed_in_an_edit])
@pytest.mark.parametrize("name", ["format-1.reseam", "format-2.reseam"])
def test_a_sound_case_that_is_moved_beside_a_stray_journal_stays_as_it_is(kill, name, tmp_path, capsys):
    kill(path := tmp_path / "job.reseam")
    stray = journal_of(path).read_bytes()
    shutil.copy(SOUND.with_name(name), path)
    assert main(["verify", str(path)]) == 0
    assert path.read_bytes() == SOUND.with_name(name).read_bytes()
    # It may yet repair the file that it was written for.
    (kept,) = tmp_path.glob("stray-*")
    assert (kept.read_bytes(), journal_of(path).exists()) == (stray, False)
    assert kept.name in capsys.readouterr().err


@pytest.mark.parametrize(
    "other",
    [SOUND.read_bytes()[: SOUND.stat().st_size // 2], b"no case at all" * PAGE],
    ids=["a case cut short", "no case"],
)
def test_a_stray_journal_is_not_played_into_a_file_that_is_unsound_either(other, tmp_path):
    killed_in_the_first_import(path := tmp_path / "job.reseam")
    path.write_bytes(other)
    assert main(["verify", str(path)]) != 0
    assert path.read_bytes() == other


def test_a_stray_write_ahead_log_is_not_applied(tmp_path):
    path = tmp_path / "job.reseam"
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE other (value);")
        shutil.copy(tmp_path / "other.db-wal", f"{path}-wal")
        assert main(["verify", str(tmp_path / "other.db")]) == 2
        assert (tmp_path / "other.db-wal").exists()
    shutil.copy(SOUND, path)
    assert main(["verify", str(path)]) == 0
    assert path.read_bytes() == SOUND.read_bytes()


@pytest.mark.parametrize(
    "through_a_link", [False, pytest.param(True, marks=pytest.mark.skipif(os.name == "nt", reason="links"))]
)
def test_a_case_s_own_journal_repairs_it(tmp_path, through_a_link):
    killed_in_an_edit(path := tmp_path / "job.reseam")
    alone = shutil.copy(path, tmp_path / "alone.reseam")
    assert main(["verify", str(alone)]) == 1
    if through_a_link:
        (path := tmp_path / "link.reseam").symlink_to("job.reseam")
    with closing(Case.open(path)) as case:
        assert (case.notes[None], case.warnings) == ("the last that was acknowledged", [])
    assert {file.suffix for file in tmp_path.iterdir()} == {".reseam"}


@pytest.mark.parametrize("first", [True, False], ids=["first import", "later entry"])
def test_a_kill_after_any_page_of_a_write_leaves_the_case_as_before_or_after_it(tmp_path, first):
    path = tmp_path / "job.reseam"
    Store.create(path).close() if first else shutil.copy(SOUND, path)
    before = path.read_bytes()
    with closing(Store(path, writable=False)) as store:  # without the lock, SQLite ends a write by deleting the journal
        history = trail.entries(store)
        store.rows("BEGIN")
        store.rows("INSERT INTO blobs VALUES (?, ?)", trail.sha256(bytes(9000)), bytes(9000))
        entry = trail.append(store, "", trail.NOTE, {"what": "long " * 900})
        os.link(journal_of(path), tmp_path / "kept")
        store.rows("COMMIT")
    after, journal = path.read_bytes(), (tmp_path / "kept").read_bytes()
    starts = range(0, len(after), PAGE)
    changed = [start for start in starts if before[start : start + PAGE] != after[start : start + PAGE]]
    for written in [*changed, len(after)]:
        path.write_bytes(after[:written] + before[written:])
        journal_of(path).write_bytes(journal)
        with closing(Store(path, writable=False)) as store:
            assert trail.entries(store) == ([*history, entry] if written == len(after) else history)
        assert path.read_bytes() in (before, after)
        assert {file.name for file in tmp_path.iterdir()} == {"job.reseam", "kept"}


def test_the_journal_of_a_write_that_is_going_on_is_left_alone(tmp_path):
    with closing(Store(path := Path(shutil.copy(SOUND, tmp_path)))) as store, store.transaction():
        store.rows("PRAGMA cache_size = 1")
        store.rows("UPDATE blobs SET bytes = zeroblob(length(bytes))")
        with pytest.raises(CaseError, match="open in another"):
            Store(path)
        assert journal_of(path).exists()


def test_saving_again_clears_what_a_killed_save_left(tmp_path):
    with closing(Store(Path(shutil.copy(SOUND, tmp_path / "old.reseam")))) as store:
        for name in (".new [1].reseam.77.part", ".new [1].reseam.77.part-journal"):
            (tmp_path / name).write_bytes(b"half")
        store.move_to_copy(tmp_path / "new [1].reseam")
    assert {file.name for file in tmp_path.iterdir()} == {"old.reseam", "new [1].reseam"}


def test_a_first_import_that_was_killed_is_named_and_can_be_run_again(grid_job, tmp_path, capsys):
    killed_in_the_first_import(path := tmp_path / "job.reseam")
    assert main(["verify", str(path)]) == 2
    said = capsys.readouterr()
    assert ("never finished" in said.err, "Altered" in said.out) == (True, False)
    assert main(["verify", str(path), "--expect", "0" * 64]) == 1
    killed_in_the_first_import(path)
    assert main(["solve", str(grid_job[0]), "--case", str(path)]) == main(["verify", str(path)]) == 0
    assert list(tmp_path.iterdir()) == [path]
