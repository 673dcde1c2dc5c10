"""No export is on the disk that the trail does not have."""

import errno
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import reseam
from reseam.case import trail
from reseam.case.case import Case
from reseam.case.store import CaseError
from reseam.export.documents import export_case, mount_case
from tests.export.test_destination import before_each_move


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(Path(__file__).parents[1] / "case" / "format-1.reseam", tmp_path))


def pages(path):
    def export(folder):
        with closing(Case.open(path)) as case:
            export_case(case, folder, ["csv"])

    return export


def sheets(path):
    def export(folder):
        with closing(Case.open(path)) as case:
            mount_case(case, folder, "a4", 3, 0.01)

    return export


def result(path):
    return reseam.solve(path, stop=lambda: True).export


WAYS = pytest.mark.parametrize("way", [pages, sheets, result])


@WAYS
def test_an_export_that_cannot_be_recorded_does_not_appear(way, path, tmp_path, monkeypatch):
    def full(*entry):
        raise CaseError("the disk is full")

    export = way(path)
    monkeypatch.setattr(trail, "append", full)
    with pytest.raises(CaseError, match="full"):
        export(tmp_path / "out")
    assert not (tmp_path / "out").exists()


@WAYS
def test_a_kill_as_the_first_file_appears_finds_the_export_in_the_trail(way, path, tmp_path, monkeypatch):
    folder, killed, export = tmp_path / "out", tmp_path / "killed.reseam", way(path)

    def kill(*paths):
        if paths[-1].parent == folder and not killed.exists():
            shutil.copy(path, killed)

    with monkeypatch.context() as patch:
        before_each_move(patch, kill)
        export(folder)
    with closing(Case.open(killed)) as case:
        assert case.trail[-1].detail.get("files") == {
            f.name: trail.sha256(f.read_bytes()) for f in folder.glob("[!.]*")
        }


def test_an_export_that_was_taken_back_is_marked_so(path, tmp_path, monkeypatch):
    def as_on_windows(*paths):
        if tmp_path / "out" / "joins.csv" in paths:
            raise PermissionError(errno.EACCES, "in use")

    before_each_move(monkeypatch, as_on_windows)
    with pytest.raises(reseam.InputError, match="cannot be replaced"):
        pages(path)(tmp_path / "out")
    with closing(Case.open(path)) as case:
        assert case.trail[-1].detail["what"] == f"The export of entry {case.trail[-2].number} did not finish"
        assert not case.faults()


def test_exporting_an_earlier_result_does_not_bring_its_pages_back_into_the_case(path, tmp_path):
    export = result(path)
    with closing(Case.open(path)) as case:
        case.edit("Scatter", case.engine.unsorted())
        scattered = case.arrangement()
    export(tmp_path / "out")
    with closing(Case.open(path)) as case:
        assert (case.trail[-1].kind, case.arrangement().blocks) == (trail.EXPORT, scattered.blocks)
