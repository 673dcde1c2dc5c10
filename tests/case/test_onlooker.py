"""Looking at a case that is open elsewhere, or cannot be written to."""

import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from reseam.case import onlooker, trail
from reseam.case.case import Case
from reseam.case.store import CaseError, Store
from reseam.case.verify import hash_faults
from reseam_app.cli import main


@pytest.fixture
def path(examined_case, tmp_path):
    return Path(shutil.copy(examined_case, tmp_path))


def command(*arguments, before=None):
    run = [sys.executable, "-m", "reseam_app", *map(str, arguments)]
    return subprocess.run(run, capture_output=True, text=True, preexec_fn=before, check=False)


def test_find_and_verify_work_while_the_case_is_open_elsewhere_and_leave_it_its_lock(path):
    with closing(Case.open(path)) as case:
        case.note(None, "before")
        found, verified = command("find", path, "zeppelin"), command("verify", path, "--expect", case.trail[0].hash)
        assert (found.returncode, "open elsewhere" in found.stderr) == (0, True)
        assert (verified.returncode, case.trail[-1].hash in verified.stdout) == (0, True)
        with closing(Case.look_at(path)) as seen:
            assert seen.notes == case.notes
        assert "open in another window" in command("solve", path).stderr
        case.note(None, "after")


def test_find_and_verify_work_where_no_byte_can_be_written(path):
    resource = pytest.importorskip("resource")

    def without_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    before = path.read_bytes()
    found, verified = (command(*run, before=without_room) for run in (("find", path, "zeppelin"), ("verify", path)))
    assert (found.returncode, "will not be kept" in found.stderr) == (0, True), found.stderr
    assert (verified.returncode, path.read_bytes()) == (0, before)


def test_find_goes_on_if_the_disk_fills_up_with_its_words(path, monkeypatch, capsys):
    rows = Store.rows

    def full(store, query, *values):
        if query.startswith("INSERT INTO readings"):
            rows(store, "PRAGMA max_page_count = 1")
            return rows(store, "INSERT INTO readings VALUES (NULL, 'a', 'b', zeroblob(50000000))")
        return rows(store, query, *values)

    monkeypatch.setattr(Store, "rows", full)
    assert main(["find", str(path), "zeppelin"]) == 0
    assert "are not kept" in capsys.readouterr().err


def test_looking_writes_nothing(path):
    before = path.read_bytes(), path.stat().st_mtime_ns, list(path.parent.iterdir())
    assert main(["find", str(path), "zeppelin", "--look-only"]) == 0
    with closing(Case.look_at(path)) as case, pytest.raises(CaseError):
        case.note(None, "no")
    assert (path.read_bytes(), path.stat().st_mtime_ns, list(path.parent.iterdir())) == before


def test_no_edit_fails_and_no_fault_is_seen_while_one_writes_and_another_looks(path):
    with closing(Case.open(path)) as case, closing(onlooker.Onlooker(path)) as store:
        writer = threading.Thread(target=lambda: [case.note(None, "long " * 2000) for _ in range(60)])
        entries = len(case.trail)
        writer.start()
        faults = []
        while writer.is_alive():
            faults += trail.broken_links(store)
        assert (faults, hash_faults(store), len(trail.entries(store))) == ([], [], entries + 60)


def test_half_a_write_is_never_read(path, monkeypatch, tmp_path):
    monkeypatch.setattr(onlooker, "PATIENCE_SECONDS", 0.1)
    (tmp_path / "crashed").mkdir()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA cache_size = 1")
        database.execute("UPDATE blobs SET bytes = zeroblob(length(bytes))")
        with pytest.raises(CaseError, match="being written to"):
            Case.look_at(path)
        for file in tmp_path.glob(f"{path.name}*"):
            shutil.copy(file, tmp_path / "crashed")
    with pytest.raises(CaseError, match="open it for work once"):
        Case.look_at(tmp_path / "crashed" / path.name)
    assert main(["verify", str(tmp_path / "crashed" / path.name)]) == 0
