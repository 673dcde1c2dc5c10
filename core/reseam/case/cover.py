"""A small picture of a case's first page, by which the start page shows it. It is no evidence, and nothing checks it.

It lies in the case and nowhere else, so that no copy of a page outlasts the case or leaves its disk.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from reseam.case.connection import connect_as_it_lies
from reseam.case.store import Store

MOST_BYTES = 1 << 20


def put_cover(store: Store, png: bytes) -> None:
    with store.transaction():
        store.rows("CREATE TABLE IF NOT EXISTS cover (number INTEGER PRIMARY KEY, png BLOB NOT NULL)")
        store.rows("INSERT OR REPLACE INTO cover VALUES (1, ?)", png)


def cover_of(path: Path) -> bytes:
    """Empty if it has none or cannot be read. The file is neither locked nor changed."""
    with suppress(sqlite3.Error, OSError, UnicodeDecodeError), closing(connect_as_it_lies(path)) as database:
        query = "SELECT png FROM cover WHERE typeof(png) = 'blob' AND length(png) < ?"
        return bytes(next(database.execute(query, (MOST_BYTES,)), (b"",))[0])
    return b""
