"""The SQLite file under a case: its format, its lock, and what its failures mean to an analyst."""

import glob
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from reseam.case import journal
from reseam.case.connection import connect, connect_as_it_lies
from reseam.model.errors import InputError
from reseam.model.home_folder import PRIVATE_FILE

SUFFIX = ".reseam"
APPLICATION_ID = 0x5253454D  # "RSEM"
VERSION = 6
USUAL_FILE = 0o644  # the permissions that SQLite gives a new file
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
FULL = "the disk is full; free some space or save the case elsewhere"
FAILED = "the disk is full, has failed or was removed; save the case elsewhere"
PRIMARY_CODE_MASK = 0xFF  # the higher bits of an error code only refine it
CAUSES = {
    sqlite3.SQLITE_BUSY: IN_USE,
    sqlite3.SQLITE_LOCKED: IN_USE,
    sqlite3.SQLITE_FULL: FULL,
    sqlite3.SQLITE_IOERR: FAILED,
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


class InUse(CaseError):
    pass


class NoRoom(CaseError):
    """Or the disk has failed, which SQLite cannot always tell from that."""


class Damaged(CaseError):
    pass


class Empty(CaseError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: its first import never finished, so it holds nothing; import the scans again")


def is_case(path: Path) -> bool:
    with suppress(sqlite3.Error, OSError, UnicodeDecodeError):
        if path.suffix.lower() == SUFFIX:
            return not path.is_dir()
        return path.is_file() and _has_application_id(path)
    return False


def _has_application_id(path: Path) -> bool:
    # Through SQLite, because closing the file any other way would drop this process's lock on it.
    with closing(connect_as_it_lies(path)) as database:
        return database.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID


def check_is_case(path: Path) -> None:
    """So that nothing is done to another program's database or its journal."""
    if not path.is_file():
        raise CaseError(f"{path}: no such case")
    if not _has_application_id(path):
        raise CaseError(f"{path}: {CAUSES[sqlite3.SQLITE_NOTADB]}")


def is_empty(path: Path) -> bool:
    """Whether it is a case whose first import was killed."""
    if not (is_case(path) and path.is_file()):
        return False
    # A stray journal is put away by the first opening, and only that one can say so.
    with suppress(sqlite3.Error), closing(connect_as_it_lies(path)) as database:
        if database.execute("SELECT count(*) FROM trail").fetchone()[0]:
            return False
    with suppress(CaseError), closing(Store(path, writable=False)) as store:
        return store.is_empty
    return False


def check_new(path: Path) -> None:
    """Raises CaseError unless a case can be made there."""
    with explained(path):
        if path.exists() and not is_empty(path):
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
        code = getattr(error, "sqlite_errorcode", 0) & PRIMARY_CODE_MASK
        if not (cause := CAUSES.get(code)):
            raise Damaged(f"{path}: the file is damaged ({error})") from None
        kinds = {UNWRITABLE: Unwritable, IN_USE: InUse, FULL: NoRoom, FAILED: NoRoom}
        raise kinds.get(cause, CaseError)(f"{path}: {cause}") from None
    except OSError as error:
        raise CaseError(f"{path}: {error.strerror}") from None


class Store:
    """A writable store holds the file's lock until it is closed. Threads take turns to write to it."""

    def __init__(self, path: Path, writable: bool = True) -> None:
        self._query_lock = threading.RLock()
        self._transaction_lock = threading.RLock()
        self.open(path, writable)

    def open(self, path: Path, writable: bool = True) -> None:
        """Also after `close`, and on a copy. A large pile's pieces keep this object, and so follow the case."""
        self.path = path
        self.writable = writable
        with explained(path):
            check_is_case(path)
            self.warnings = settle_journal(path)
            # SQLite falls back to reading by itself. Asked only to read, it would not recover from a crash.
            self._database = connect(path, "rw")
            try:
                self.check_format()
                if writable:
                    self._take_lock()
            except BaseException:
                self.close()
                raise

    @staticmethod
    def create(path: Path, private: bool = False) -> "Store":
        """A `private` file can be read by its owner alone."""
        with _replacing(path, private) as database:
            database.executescript(f"BEGIN; {SCHEMA} COMMIT;")
        return Store(path)

    @property
    def is_empty(self) -> bool:
        """As it was created. A case that has merely lost its history is not."""
        used = any(self.rows(f"SELECT 1 FROM {table} LIMIT 1") for table in ("trail", "scans", "blobs"))
        return not used and self.rows("SELECT hash FROM head") == [("",)]

    @property
    def stamp(self) -> object:
        """It changes if another program writes to the case, which none does while this store has it."""
        return None

    def close(self) -> None:
        with self._query_lock:
            self._database.close()

    def discard(self) -> None:
        self.close()
        journal.remove_with_journal(self.path)

    def rows(self, query: str, *values: object) -> list[tuple]:
        with self._query_lock, explained(self.path):
            return self._database.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """When the block has ended its changes are on the disk. If it raises, none is.

        One inside another is part of that.
        """
        if not self.writable:
            raise Unwritable(f"{self.path}: {UNWRITABLE}")
        with self._transaction_lock:
            with explained(self.path):
                inner = self._database.in_transaction
            if inner:
                yield
                return
            self.rows("BEGIN IMMEDIATE")
            try:
                yield
                self.rows("COMMIT")
            except BaseException:
                with self._query_lock, suppress(sqlite3.Error):
                    self._database.rollback()
                    # After a full disk, SQLite leaves the file half written and its journal hot until the next read.
                    self._database.execute("SELECT hash FROM head").fetchall()
                raise

    def upgrade(self) -> None:
        """Older blobs are migrated as they are read, so a case needs just the new number once it holds new ones."""
        self.rows(f"PRAGMA user_version = {VERSION}")

    def move_to_copy(self, path: Path, private: bool = False) -> None:
        if path.exists():
            if not is_case(path):
                raise CaseError(f"{path}: another kind of file has this name, and is not replaced")
            Store(path).close()  # refuses if it is in use
        with _replacing(path, private) as database:
            self._database.backup(database)
        copy = Store(path)
        with self._query_lock:
            self._database.close()
            self._database = copy._database
            self.path = path
            self.writable = True

    def check_format(self) -> None:
        ((version,),) = self.rows("PRAGMA user_version")
        if version > VERSION:
            raise CaseError(f"{self.path}: a newer Reseam wrote this case (format {version}); update Reseam to open it")

    def _take_lock(self) -> None:
        self.rows("PRAGMA journal_mode = DELETE")  # another program may have switched the file to a write-ahead log
        self.rows("PRAGMA locking_mode = EXCLUSIVE")
        self.rows("BEGIN EXCLUSIVE")
        # A write that is taken back shows now, and not at the first edit, whether the journal can be made.
        self.rows("UPDATE head SET hash = hash || ' '")
        self._database.rollback()


def settle_journal(path: Path) -> list[str]:
    """Returns a warning for each file that was put away."""
    try:
        strays = journal.settle(path)
    except OSError as error:
        raise CaseError(
            f"{path}: a journal lies beside it, which cannot be checked or put away here ({error.strerror}); "
            "copy both files to a folder that has room and can be written to, and open the case there"
        ) from None
    return [f"{path}: a journal that does not fit it lay beside it, and was renamed {file.name}" for file in strays]


@contextmanager
def _replacing(path: Path, private: bool) -> Iterator[sqlite3.Connection]:
    """A new database that gets the name only once it is whole."""
    part = path.with_name(f".{path.name}.{os.getpid()}.part")
    with explained(path):
        if not path.parent.is_dir():
            raise CaseError(f"{path}: there is no such folder")
        try:
            for abandoned in path.parent.glob(f".{glob.escape(path.name)}.[0-9]*.part"):  # by a save that was killed
                journal.remove_with_journal(abandoned)
            part.touch(PRIVATE_FILE if private else USUAL_FILE)  # its journals get the same permissions
            with closing(connect(part, "rw")) as database:
                database.execute("PRAGMA journal_mode = OFF")  # a part that fails is deleted
                yield database
            journal.clear_name(path)
            part.replace(path)
            if os.name == "posix":
                folder = os.open(path.parent, os.O_RDONLY)
                with suppress(OSError):  # not every file system can sync a folder
                    os.fsync(folder)
                os.close(folder)
        finally:
            journal.remove_with_journal(part)
