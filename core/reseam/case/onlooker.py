"""Reads a case without a lock and without writing, so also one that is open elsewhere or lies on a full disk.

A reader's lock would make the other window's edit fail. So each query reads the file as it lies, and counts only if
no write went on meanwhile.
"""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from reseam.case import journal
from reseam.case.connection import connect_as_it_lies
from reseam.case.store import CaseError, InUse, Store, check_is_case, explained, settle_journal

PATIENCE_SECONDS = 60.0  # for a write to end
PAUSE_SECONDS = 0.02
CRASHED = "a crash has left a write half done, which looking cannot repair; open it for work once"
BEING_WRITTEN = "it is being written to elsewhere; try again when that has ended"


class Onlooker(Store):
    def __init__(self, path: Path, repairs: bool = False) -> None:
        """If it `repairs`, a journal that a crash has left is first dealt with, as at any opening."""
        self._repairs = repairs
        super().__init__(path, writable=False)

    def open(self, path: Path, writable: bool = False) -> None:
        self.path = path
        self.writable = False
        self.warnings = []
        self._closed = False
        with suppress(InUse), explained(path):
            check_is_case(path)
            if self._repairs:
                self.warnings = settle_journal(path)
                Store(path, writable=False).close()  # which plays a journal that fits
            elif journal.has_hot_journal(path):
                raise CaseError(f"{path}: {CRASHED}")
        self.check_format()

    def close(self) -> None:
        self._closed = True

    @property
    def stamp(self) -> tuple[int, int] | None:
        """It changes with every write, and is None during one."""
        with explained(self.path):
            status = self.path.stat()
            return None if journal.is_being_written(self.path) else (status.st_mtime_ns, status.st_size)

    def rows(self, query: str, *values: object) -> list[tuple]:
        if self._closed:
            raise CaseError(f"{self.path}: the case has been closed")
        due = time.monotonic() + PATIENCE_SECONDS
        with explained(self.path):
            while time.monotonic() < due:
                if (found := self._undisturbed(query, values)) is not None:
                    return found
                time.sleep(PAUSE_SECONDS)
        raise CaseError(f"{self.path}: {BEING_WRITTEN}")

    def _undisturbed(self, query: str, values: tuple[object, ...]) -> list[tuple] | None:
        if not (before := self.stamp):
            return None
        try:
            # A connection of its own, since SQLite would never notice that the pages in its cache are outdated.
            with closing(connect_as_it_lies(self.path)) as database:
                database.execute("PRAGMA writable_schema = OFF")  # so that a file that was cut short is refused
                found = database.execute(query, values).fetchall()
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            if self.stamp == before:
                raise
            return None
        return found if self.stamp == before else None
