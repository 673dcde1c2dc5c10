"""No picture is passed over for its name or its folder: it is read, or named."""

import hashlib
import json
from pathlib import Path

import pytest

from reseam.model.errors import InputError
from reseam.scans.files import watching
from reseam.scans.files.listing import _longer_names, list_scans, read_bytes
from reseam.scans.survey import survey
from tests.scans.made_files import picture, saved
from tests.scans.test_archives import strip, zipped

SCAN, PAGE = saved(picture(), "JPEG"), saved(picture(), "PNG")


def written(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def read_and_named(scans):
    read, named = set(), set()
    for source, path in scans.items():
        try:
            read_bytes(path)
            read.add(source.removeprefix("all.zip/"))
        except InputError:
            named.add(source.removeprefix("all.zip/"))
    return read, named


@pytest.fixture(params=["folder", "ZIP", "watched"])
def sorted_out(request, tmp_path, monkeypatch):
    """Takes files by name. Gives the names of those that are read, and of what is named and skipped."""
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0)
    monkeypatch.setattr(watching, "MOST_TAKEN_SINGLY", 0)

    def watched(files):
        watch = watching.FolderWatch(written(tmp_path, files), duplex=False)
        ready = [own.file for own in watch.next_scans(None, ())]
        return tuple({file.relative_to(tmp_path).as_posix() for file in some} for some in (ready, watch.refused))

    return {
        "folder": lambda files: read_and_named(list_scans([written(tmp_path, files)])),
        "ZIP": lambda files: read_and_named(list_scans([written(tmp_path, {"all.zip": zipped(files.items())})])),
        "watched": watched,
    }[request.param]


def manifest(*names):
    return json.dumps(dict.fromkeys(names, hashlib.sha256(PAGE).hexdigest()) | {"case": ""}).encode()


def test_a_picture_is_read_whatever_its_name(sorted_out):
    names = ["Bag 3.log", "notes.txt", ".scan.jpg", "Thumbs.db", "job.reseam", "page-1.png", "report.pdf"]
    files = dict.fromkeys([*names, "sheet-001.png"], SCAN)
    assert sorted_out(files | {"layout.json": b"{}", "mount.json": b"{}"}) == (set(files), set())


def test_clutter_is_passed_over(sorted_out):
    names = ["Thumbs.db", ".DS_Store", "._x.jpg", "notes.TXT", "README", "__MACOSX/._x.jpg", ".git/HEAD"]
    files = dict.fromkeys(names, b"BMW parked outside, bag 3 in the boot") | {"empty.log": b"", "a/x.JPG": SCAN}
    assert sorted_out(files) == ({"a/x.JPG"}, set())


def test_our_own_output_is_what_a_manifest_lists_with_its_hash(sorted_out):
    files = {"out/.reseam-export.json": manifest("page-001.png", "page-002.png"), "out/page-001.png": PAGE}
    files |= {"mount/.reseam-mounting.json": manifest("sheet-001.png"), "mount/sheet-001.png": PAGE}
    files |= {"out/.reseam-staging-01234567/new/page-001.png": PAGE, "odd/.reseam-export.json": b"[1]"}
    others = {"out/page-002.png": SCAN, "out/page-003.png": PAGE, "page-001.png": PAGE, "odd/page-001.png": PAGE}
    assert sorted_out(files | others) == (set(others), set())


def test_a_hidden_folder_with_pictures_is_named_once(sorted_out):
    files = dict.fromkeys(["a.jpg", ".bag/1.jpg", ".bag/.more/2.log", "box/@eaDir/a.jpg/THUMB.jpg"], SCAN)
    assert sorted_out(files) == ({"a.jpg"}, {".bag", "box/@eaDir"})


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_zip_is_read_whatever_its_name_and_a_member_whatever_its_namesake(tmp_path):
    data = zipped([("a.log", strip(0)), ("a.log", b"words")])
    found = survey([written(tmp_path, {"bag.txt": data, ".old/b.png": strip(1)})])
    assert [piece.source for piece in found.pieces] == ["bag.txt/a.log"]
    assert [str(notice).split(" folder")[0] for notice in found.notices] == ["skipped .old: a hidden or system"]


def test_a_case_among_the_scans_is_not_opened_since_that_would_drop_its_lock(tmp_path, monkeypatch):
    case = (Path(__file__).parents[1] / "case" / "format-1.reseam").read_bytes()
    written(tmp_path, {"job.reseam": case, ".old/job.reseam": case})
    monkeypatch.setattr(Path, "open", lambda file, *_: pytest.fail(f"{file} was opened"))
    assert list_scans([tmp_path]) == {}


def test_namesakes_on_different_disks_get_no_absolute_path():
    files = [Path("/media/examiner/stick/bag-1/a.jpg"), Path("/home/examiner/cases/bag-2/a.jpg")]
    assert list(_longer_names(files).values()) == ["bag-1/a.jpg", "bag-2/a.jpg"]
