"""The SQLite file under a case: its format, its lock, and what its failures mean to an analyst."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from reseam.model.errors import InputError

SUFFIX = ".reseam"
APPLICATION_ID = 0x5253454D  # "RSEM"
VERSION = 3
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE scans (source TEXT PRIMARY KEY, sha256 TEXT NOT NULL, bytes BLOB NOT NULL);
CREATE TABLE blobs (sha256 TEXT PRIMARY KEY, bytes BLOB NOT NULL);
CREATE TABLE trail (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, examiner TEXT NOT NULL, kind TEXT NOT NULL,
    detail TEXT NOT NULL, hash TEXT NOT NULL
);
CREATE TABLE head (hash TEXT NOT NULL);
INSERT INTO head VALUES ('');
""" + "".join(
    f"CREATE TRIGGER keep_{table}_{verb} BEFORE {verb} ON {table} BEGIN SELECT RAISE(ABORT, 'append only'); END;"
    for table in ("scans", "trail")
    for verb in ("update", "delete")
)

IN_USE = "it is open in another window or command; close it there first"
UNWRITABLE = "the file or its folder cannot be written to"
CAUSES = {
    sqlite3.SQLITE_BUSY: IN_USE,
    sqlite3.SQLITE_LOCKED: IN_USE,
    sqlite3.SQLITE_FULL: "the disk is full; free some space or save the case elsewhere",
    sqlite3.SQLITE_IOERR: "the disk is full, has failed or was removed; save the case elsewhere",
    sqlite3.SQLITE_READONLY: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: UNWRITABLE,
    sqlite3.SQLITE_PERM: UNWRITABLE,
    sqlite3.SQLITE_NOTADB: "not a Reseam case, or its beginning is damaged",
    sqlite3.SQLITE_TOOBIG: "a scan or a table is larger than the gigabyte that a case can hold of each",
}


class CaseError(InputError):
    """A case that cannot be read or written. The file is as it was before the attempt."""


class Unwritable(CaseError):
    pass


class Damaged(CaseError):
    pass


def file_uri(path: PurePath) -> str:
    """An absolute path as a URI that SQLite takes.

    SQLite refuses any authority but an empty one and "localhost" (see sqlite3_open), and `Path.as_uri` would make
    a Windows share's server the authority. Here the server stays in the path: file:////server/share/job.reseam.
    """
    name = path.as_posix()
    return f"file://{'' if name.startswith('/') else '/'}{quote(os.fsencode(name), safe='/:')}"


def is_case(path: Path) -> bool:
    with suppress(sqlite3.Error, OSError, UnicodeDecodeError):
        if path.suffix.lower() == SUFFIX:
            return not path.is_dir()
        # Through SQLite, because closing the file any other way would drop this process's lock on it.
        if path.is_file():
            with closing(sqlite3.connect(f"{file_uri(path.absolute())}?immutable=1", uri=True)) as database:
                return database.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID
    return False


def check_new(path: Path) -> None:
    """Raises CaseError unless a case can be made there."""
    with explained(path):
        if path.exists():
            raise CaseError(f"{path}: a file of this name exists, and is not replaced")
        if not path.parent.is_dir():
            raise CaseError(f"{path}: there is no such folder")
        if not os.access(path.parent, os.W_OK):
            raise Unwritable(f"{path}: {UNWRITABLE}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeDecodeError) as error:  # SQLite's message may quote the damage
        if isinstance(error, sqlite3.ProgrammingError) and "closed" in str(error):
            raise CaseError(f"{path}: the case has been closed") from None
        if not (cause := CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 255)):
            raise Damaged(f"{path}: the file is damaged ({error})") from None
        raise (Unwritable if cause == UNWRITABLE else CaseError)(f"{path}: {cause}") from None
    except OSError as error:
        raise CaseError(f"{path}: {error.strerror}") from None


class Store:
    """A writable store holds the file's lock until it is closed. Threads take turns to write to it."""

    def __init__(self, path: Path, writable: bool = True) -> None:
        self._turn, self._writing = threading.RLock(), threading.RLock()
        self.open(path, writable)

    def open(self, path: Path, writable: bool = True) -> None:
        """Also after `close`, and on a copy. A large pile's pieces keep this object, and so follow the case."""
        self.path, self.writable = path, writable
        with explained(path):
            if not path.is_file():
                raise CaseError(f"{path}: no such case")
            # SQLite falls back to reading by itself. Asked only to read, it would not recover from a crash.
            self._database = _connect(path, "rw")
            try:
                self._check_format()
                if writable:
                    self._take_lock()
            except BaseException:
                self.close()
                raise

    @staticmethod
    def create(path: Path) -> "Store":
        with _replacing(path) as database:
            database.executescript(f"BEGIN; {SCHEMA} COMMIT;")
        return Store(path)

    def close(self) -> None:
        with self._turn:
            self._database.close()

    def rows(self, query: str, *values: object) -> list[tuple]:
        with self._turn, explained(self.path):
            return self._database.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """When the block has ended its changes are on the disk. If it raises, none is.

        One inside another is part of that.
        """
        if not self.writable:
            raise Unwritable(f"{self.path}: {UNWRITABLE}")
        with self._writing:
            with explained(self.path):
                inner = self._database.in_transaction
            if inner:
                yield
                return
            self.rows("BEGIN IMMEDIATE")
            try:
                yield
                self.rows("COMMIT")
            finally:
                with self._turn, suppress(sqlite3.Error):
                    self._database.rollback()

    def upgrade(self) -> None:
        """Each format only adds to the one before, so an older case needs just the new number, once it holds more."""
        self.rows(f"PRAGMA user_version = {VERSION}")

    def move_to_copy(self, path: Path) -> None:
        if path.exists():
            if not is_case(path):
                raise CaseError(f"{path}: another kind of file has this name, and is not replaced")
            Store(path).close()  # refuses if it is in use
        with _replacing(path) as database:
            self._database.backup(database)
        copy = Store(path)
        with self._turn:
            self._database.close()
            self._database, self.path, self.writable = copy._database, path, True

    def _check_format(self) -> None:
        if self.rows("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise CaseError(f"{self.path}: {CAUSES[sqlite3.SQLITE_NOTADB]}")
        ((version,),) = self.rows("PRAGMA user_version")
        if version > VERSION:
            raise CaseError(f"{self.path}: a newer Reseam wrote this case (format {version}); update Reseam to open it")

    def _take_lock(self) -> None:
        self.rows("PRAGMA locking_mode = EXCLUSIVE")
        self.rows("BEGIN EXCLUSIVE")
        # A write that is taken back shows now, and not at the first edit, whether the journal can be made.
        self.rows("UPDATE head SET hash = hash || ' '")
        self._database.rollback()


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{file_uri(path.absolute())}?mode={mode}"
    database = sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        # A case may come from anybody, and on macOS a plain sync stops at the drive's cache.
        database.executescript("PRAGMA trusted_schema = OFF; PRAGMA fullfsync = ON; PRAGMA synchronous = FULL;")
    except BaseException:
        database.close()
        raise
    return database


@contextmanager
def _replacing(path: Path) -> Iterator[sqlite3.Connection]:
    """A new database that gets the name only once it is whole."""
    part = path.with_name(f".{path.name}.{os.getpid()}.part")
    with explained(path):
        if not path.parent.is_dir():
            raise CaseError(f"{path}: there is no such folder")
        try:
            with closing(_connect(part, "rwc")) as database:
                yield database
            # A journal that outlived an earlier file of this name would be played back into the new one.
            Path(f"{path}-journal").unlink(missing_ok=True)
            part.replace(path)
            if os.name == "posix":
                folder = os.open(path.parent, os.O_RDONLY)
                with suppress(OSError):  # not every file system can sync a folder
                    os.fsync(folder)
                os.close(folder)
        finally:
            with suppress(OSError):
                part.unlink()
