"""Connections to a case's SQLite file."""

import os
import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote

SETTINGS = (
    "PRAGMA trusted_schema = OFF;"  # a case may come from anybody
    "PRAGMA temp_store = MEMORY;"  # or SQLite would put pages of the case in the system's temporary folder
    "PRAGMA fullfsync = ON;"  # on macOS a plain sync stops at the drive's cache
    "PRAGMA synchronous = FULL;"
)


def file_uri(path: PurePath) -> str:
    """An absolute path as a URI that SQLite takes.

    SQLite refuses any authority but an empty one and "localhost" (see sqlite3_open), and `Path.as_uri` would make
    a Windows share's server the authority. Here the server stays in the path: file:////server/share/job.reseam.
    """
    name = path.as_posix()
    return f"file://{'' if name.startswith('/') else '/'}{quote(os.fsencode(name), safe='/:')}"


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """In the mode "ro" or "rw". In "rw", a journal that lies beside the file is played into it."""
    uri = f"{file_uri(path.absolute())}?mode={mode}"
    database = sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        database.executescript(SETTINGS)
    except BaseException:
        database.close()
        raise
    return database


def connect_as_it_lies(path: Path) -> sqlite3.Connection:
    """Reads the file's own bytes, and heeds neither a lock nor a journal."""
    database = sqlite3.connect(f"{file_uri(path.absolute())}?immutable=1", uri=True)
    # The second lets SQLite read a file that is shorter than its header says, as in the middle of a write.
    database.executescript("PRAGMA trusted_schema = OFF; PRAGMA writable_schema = ON;")
    return database
