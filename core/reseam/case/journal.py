"""Keeps a journal from being played into a file that it was not written for.

During a write, SQLite keeps the earlier contents of the changed pages in NAME-journal. If that is still there at the
next opening, it is "hot": SQLite writes the pages back into whatever file has the name, and cuts that to the earlier
size. Nothing in a journal says whose it is (https://sqlite.org/fileformat2.html, "The Rollback Journal"). So it is
tried on a copy first, and never played into a case that is whole without it.
"""

import errno
import hashlib
import os
import secrets
import shutil
import sqlite3
import struct
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from reseam.case.connection import connect, connect_as_it_lies

JOURNAL, WAL, WAL_INDEX = "-journal", "-wal", "-shm"
EARLIER_SIZE = struct.Struct(">16xI4xI")  # in a journal's header: the number of pages, and the size of one
CHANGE_COUNTER = struct.Struct(">24xI")  # in a database's header
COPIED_AT_ONCE = 1 << 20  # bytes
UNREADABLE = (sqlite3.DatabaseError, UnicodeDecodeError)
LAST_IMPORT_IS_MISSING = """
    SELECT json_extract(detail, '$.pile') NOT IN (SELECT sha256 FROM blobs)
    FROM trail WHERE kind = 'import' AND json_valid(detail) ORDER BY number DESC LIMIT 1
"""


def settle(path: Path) -> list[Path]:
    """Leaves a hot journal beside the case only if that repairs it. Returns the new names of what was put away.

    Raises OSError if that cannot be done, and SQLite's error if the case is in use.
    """
    # Reseam never writes a write-ahead log, but SQLite would apply one all the same.
    strays = _put_away(beside(path, WAL))
    if not has_hot_journal(path):
        return strays
    journal = beside(path, JOURNAL)
    whole = _is_whole(path)
    try:
        fits = _fits(journal, path)
    except OSError:  # no room for the copy
        if not whole:
            raise
        fits = False
    if not has_hot_journal(path):  # another process has opened the case meanwhile
        return strays
    if not fits:
        return strays + _put_away(journal)
    if whole:  # the write was complete, or had only added pages after the end
        os.truncate(path, _size_in_use(path))
        journal.unlink()
    return strays


def clear_name(path: Path) -> None:
    """For a new file of this name. A journal that outlived an earlier one may yet repair that, wherever it is now."""
    for suffix in (JOURNAL, WAL):
        _put_away(beside(path, suffix))


def remove_with_journal(path: Path) -> None:
    """The journal goes first, since a file without it harms no other."""
    for file in (beside(path, JOURNAL), beside(path, WAL), beside(path, WAL_INDEX), path):
        with suppress(OSError):
            file.unlink()


def beside(path: Path, suffix: str) -> Path:
    """SQLite follows links, and then adds the suffix."""
    return Path(os.path.realpath(path) + suffix)


def _put_away(file: Path) -> list[Path]:
    """Gives the file a name that SQLite does not look for, if it holds anything to apply."""
    if not _has_header(file):
        return []
    return [file.rename(file.with_name(f"stray-{secrets.token_hex(4)}-{file.name}"))]


def _has_header(file: Path) -> bool:
    """SQLite ends a write by deleting the journal, emptying it, or putting zeros over its header."""
    if not file.is_file():
        return False
    with suppress(FileNotFoundError), file.open("rb") as stream:
        return any(stream.read(1))
    return False


def is_being_written(path: Path) -> bool:
    """Or was at a crash. SQLite completes the journal's header before it changes the file."""
    return _has_header(beside(path, JOURNAL))


def has_hot_journal(path: Path) -> bool:
    """SQLite is asked, since the journal of a write that is going on looks the same, and only its lock tells."""
    if not is_being_written(path):
        return False
    try:
        with closing(connect(path, "ro")) as database:
            database.execute("PRAGMA application_id")
    except sqlite3.Error as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise
        return True
    return False


def _history(path: Path) -> list[str]:
    """The hashes of those entries that can be read in the file as it lies."""
    hashes: list[str] = []
    with suppress(*UNREADABLE), closing(connect_as_it_lies(path)) as database:
        for (digest,) in database.execute("SELECT hash FROM trail ORDER BY number"):
            hashes.append(digest)
    return hashes


def _is_whole(path: Path) -> bool:
    """Whether the file as it lies shows no sign of half a write."""
    with suppress(*UNREADABLE), closing(connect_as_it_lies(path)) as database:
        database.execute("PRAGMA writable_schema = OFF")  # so a file that is shorter than its header says is refused
        heads = database.execute("SELECT hash FROM head").fetchall()
        last = _history(path)[-1:] or [""]
        if heads != [(last[0],)] or not _holds_together(database):
            return False
        tables = (database.execute(f"SELECT sha256, CAST(bytes AS BLOB) FROM {name}") for name in ("blobs", "scans"))
        return all(hashlib.sha256(data).hexdigest() == digest for rows in tables for digest, data in rows)
    return False


def _holds_together(database: sqlite3.Connection) -> bool:
    if database.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        return False
    return database.execute(LAST_IMPORT_IS_MISSING).fetchall() != [(1,)]


def _size_in_use(path: Path) -> int:
    with closing(connect_as_it_lies(path)) as database:
        (pages,) = database.execute("PRAGMA page_count").fetchone()
        (page_size,) = database.execute("PRAGMA page_size").fetchone()
    return pages * page_size


def _fits(journal: Path, path: Path) -> bool:
    """Whether it turns a copy of the file into a sound case, which is at most one write behind the file."""
    pages, page_size = _header(journal, EARLIER_SIZE)
    with TemporaryDirectory(prefix=".reseam-trial-", dir=journal.parent) as folder:
        copy = Path(folder) / "case"
        shutil.copyfile(journal, beside(copy, JOURNAL))
        _copy_beginning(path, copy, pages * page_size)
        try:
            with closing(connect(copy, "rw")) as database:
                if not _holds_together(database):
                    return False
        except UNREADABLE as error:
            if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_FULL:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None
            return False
        writes = _header(path, CHANGE_COUNTER)[0] - _header(copy, CHANGE_COUNTER)[0]
        return writes in (0, 1) and len(set(_history(path)) - set(_history(copy))) <= 1


def _header(file: Path, fields: struct.Struct) -> tuple[int, ...]:
    with file.open("rb") as stream:
        return fields.unpack(stream.read(fields.size).ljust(fields.size, b"\0"))


def _copy_beginning(source: Path, target: Path, size: int) -> None:
    """What lies beyond would be cut off anyway, and may be gigabytes of an import that filled the disk."""
    with source.open("rb") as reading, target.open("wb") as writing:
        while data := reading.read(min(COPIED_AT_ONCE, size - writing.tell())):
            writing.write(data)
