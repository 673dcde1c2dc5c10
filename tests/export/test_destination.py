"""An export is all or nothing, and one at a time."""

import errno
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import reseam
from reseam.export.folder import earlier_export, export_folder
from reseam.export.folder_lock import locked
from reseam.export.mounting import export_mounting, singly
from reseam_app.cli import main
from tests.jobs import random_engine, write_grid
from training.simulate.pages import prose_page

PILES = [replace(random_engine(np.random.default_rng(0), pieces).pile, dpi=50) for pieces in (3, 2)]


def pages(pile, folder, writer=None):
    writer = writer or (lambda file: file.write_text(str(len(pile.pieces))))
    return export_folder(pile, singly(pile), folder, documents={"report.pdf": writer})


def sheets(pile, folder):
    return export_mounting(pile, singly(pile), folder, "letter")


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def before_each_move(monkeypatch, act):
    """Calls `act` with the paths of each file that is about to be renamed or deleted."""
    for name in ("replace", "unlink"):
        real = getattr(Path, name)
        monkeypatch.setattr(Path, name, lambda *paths, real=real, **how: (act(*paths), real(*paths, **how))[1])


@pytest.mark.parametrize(("export", "name"), [(pages, "report.pdf"), (sheets, "mounting.pdf")])
def test_a_file_that_is_open_in_a_viewer_leaves_the_earlier_export_whole(export, name, tmp_path, monkeypatch):
    def as_on_windows(*paths):
        if tmp_path / name in paths:
            raise PermissionError(errno.EACCES, "in use")

    export(PILES[0], tmp_path)
    earlier = contents(tmp_path)
    before_each_move(monkeypatch, as_on_windows)
    with pytest.raises(reseam.InputError) as refusal:
        export(PILES[1], tmp_path)
    assert contents(tmp_path) == earlier
    assert f"{name}: it cannot be replaced" in str(refusal.value)


@pytest.mark.parametrize("fresh", [False, True])
def test_after_a_kill_at_any_step_the_next_export_finds_the_earlier_one_whole(tmp_path, monkeypatch, fresh):
    (folder := tmp_path / "out").mkdir()
    if not fresh:
        pages(PILES[0], folder)
    earlier, steps = contents(folder), count()
    with monkeypatch.context() as patch:
        # A copy is what a kill would leave: the files as they are, and no lock held.
        before_each_move(patch, lambda *_: shutil.copytree(folder, tmp_path / f"killed-{next(steps)}"))
        pages(PILES[1], folder)
    later = contents(folder)
    assert next(steps) > 5
    for killed in tmp_path.glob("killed-*"):
        shown = {name: data for name, data in contents(killed).items() if data}
        assert shown in (earlier, later) or "layout.json" not in shown
        # The last step of all removes the lock's file. By then the export has happened.
        ended = not any(path.is_dir() for path in killed.iterdir())
        earlier_export(killed)
        assert contents(killed) == (later if ended else earlier)
        pages(PILES[1], killed)
        assert contents(killed) == later


def test_taking_back_a_killed_export_spares_a_file_that_was_changed_since(tmp_path, monkeypatch):
    folder, killed = tmp_path / "out", tmp_path / "killed"
    with monkeypatch.context() as patch:
        before_each_move(patch, lambda *paths: folder / "layout.json" in paths and shutil.copytree(folder, killed))
        pages(PILES[1], folder)
    (killed / "report.pdf").write_text("with remarks")
    earlier_export(killed)
    assert contents(killed) == {"report.pdf": b"with remarks"}


def test_the_staging_folder_of_a_killed_run_is_cleared_and_somebody_s_own_folder_is_not(tmp_path):
    for name in (".reseam-staging-0123abcd", ".reseam-staging-mine", ".reseam-settings"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "page-001.png").touch()
    pages(PILES[0], tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {".reseam-staging-mine", ".reseam-settings"}


def test_a_share_without_locks_still_serves(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    files = pages(PILES[0], tmp_path)
    assert set(tmp_path.iterdir()) == {*files, tmp_path / ".reseam-export.json"}


def test_a_folder_that_was_made_for_a_failed_export_is_removed_again(tmp_path):
    def full(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(reseam.InputError, match="No space left"):
        pages(PILES[0], tmp_path / "new" / "out", full)
    assert not list(tmp_path.iterdir())


def test_of_many_runs_that_take_turns_at_a_folder_no_two_hold_it_at_once(tmp_path):
    def sees_only_its_own_staging(_):
        try:
            with locked(tmp_path) as staging:
                time.sleep(0.001)
                return [path for path in tmp_path.iterdir() if path.is_dir()] == [staging]
        except reseam.InputError as refusal:
            return str(refusal).removeprefix(f"{tmp_path}: ").partition(";")[0]

    with ThreadPoolExecutor(4) as runs:
        outcomes = set(runs.map(sees_only_its_own_staging, range(200)))
    assert outcomes - {"another run of Reseam is exporting here"} == {True}
    assert not list(tmp_path.iterdir())


def test_a_second_export_is_refused_while_the_first_is_writing(tmp_path):
    def second(file):
        with ThreadPoolExecutor() as other, pytest.raises(reseam.InputError, match="another run"):
            other.submit(pages, PILES[1], tmp_path).result()
        file.touch()

    files = pages(PILES[0], tmp_path, second)
    assert set(tmp_path.iterdir()) == {*files, tmp_path / ".reseam-export.json"}


def test_a_second_solve_is_refused_while_the_first_is_still_searching(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    write_grid(tmp_path / "scans", [prose_page(rng, 100, (21, 90))], 1, 3, rng, dpi=100)
    command, solve, statuses = ["solve", str(tmp_path / "scans"), "--out", str(tmp_path / "out")], reseam.solve, []

    def slow(**options):
        if threading.current_thread() is threading.main_thread():
            with ThreadPoolExecutor() as other:
                statuses.append(other.submit(main, command).result())
        return solve(**options)

    monkeypatch.setattr(reseam, "solve", slow)
    assert (main(command), statuses) == (0, [2])
    assert "another run" in capsys.readouterr().err
