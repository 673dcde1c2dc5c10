import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from reseam.case.case import Case
from reseam.case.connection import file_uri
from reseam.case.store import APPLICATION_ID, VERSION, Store


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\job #1.reseam"), "file:////server/share/a%20b/job%20%231.reseam"),
        (PureWindowsPath(r"\\localhost\c$\job.reseam"), "file:////localhost/c%24/job.reseam"),
        (PureWindowsPath(r"C:\cases\100%.reseam"), "file:///C:/cases/100%25.reseam"),
        (PureWindowsPath(r"\\?\C:\job.reseam"), "file:////%3F/C:/job.reseam"),
        (PurePosixPath("/cases/é?.reseam"), "file:///cases/%C3%A9%3F.reseam"),
    ],
)
def test_a_uri_has_no_authority(path, uri):
    assert file_uri(path) == uri


@pytest.mark.skipif(os.name == "nt", reason="there the path would name a real share")
def test_sqlite_takes_the_uri_of_a_share(tmp_path):
    Store.create(tmp_path / "job.reseam").close()
    # POSIX reads //first/second/... as a local path.
    shared = PureWindowsPath(f"/{tmp_path}/job.reseam")
    assert shared.drive.startswith("\\\\")
    with closing(sqlite3.connect(f"{file_uri(shared)}?mode=rw", uri=True)) as database:
        assert database.execute("PRAGMA application_id").fetchone() == (APPLICATION_ID,)


def test_an_older_case_keeps_its_format_until_it_holds_a_new_blob(tmp_path):
    with closing(Case.open(Path(shutil.copy(Path(__file__).with_name("format-1.reseam"), tmp_path)))) as case:
        case.note(None, "Looked at")
        assert case.store.rows("PRAGMA user_version") == [(1,)]
        case.undo()
        assert case.store.rows("PRAGMA user_version") == [(VERSION,)]
