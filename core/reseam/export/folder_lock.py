"""Lets one run at a time export into a folder, and clears up after those that were killed.

Each run makes a hidden staging folder, locks a file in it, and only then looks for others. So of two runs at least one
sees the other. The system lifts the lock of a killed run. SQLite takes the locks, as it does for a case.
"""

import os
import random
import re
import secrets
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from reseam.export.swap import is_unfinished, roll_back
from reseam.model.errors import InputError
from reseam.scans.files import clutter

STAGING = re.compile(re.escape(clutter.STAGING) + "[0-9a-f]{8}")
LOCK = "lock"
# Earlier releases wrote straight into a temporary folder. Its name alone might be that of somebody's own.
OLD_STAGING = re.compile(r"\.reseam-[a-z0-9_]{8}")
OLD_CONTENTS = re.compile(
    r"(page|sheet)-\d+\.png|(layout|mount|\.reseam-\w+)\.json|(report|pages|mounting)\.pdf|pages\.tif|(joins|pick-list)\.csv"
)
ATTEMPTS = 4  # two runs that begin together both step back, and try again
LONGEST_PAUSE = 0.1  # seconds

_held: ContextVar[tuple[str, Path] | None] = ContextVar("held", default=None)


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Gives a hidden staging folder inside `folder`, or raises InputError if another run is exporting there.

    A thread may take it again inside the block. A folder that had to be made is removed again if it stays empty.
    """
    if (held := _held.get()) and held[0] == os.path.realpath(folder):
        yield held[1]
        return
    with ExitStack() as stack:
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder}: this is a file, not a folder")
            for missing in [path for path in (folder, *folder.parents) if not path.exists()][::-1]:
                stack.callback(_remove_if_empty, missing)
            staging = _acquire(folder, stack)
            for abandoned in _others(staging):
                roll_back(abandoned)
                _remove(abandoned)
        except OSError as error:
            raise InputError(f"{folder}: cannot write here ({error.strerror or error})") from None
        stack.callback(_held.reset, _held.set((os.path.realpath(folder), staging)))
        yield staging


def has_staging(folder: Path) -> bool:
    """Whether a run is exporting there, or was killed while it did."""
    return any(STAGING.fullmatch(path.name) for path in folder.glob(".reseam-*"))


def _acquire(folder: Path, stack: ExitStack) -> Path:
    for attempt in range(ATTEMPTS):
        time.sleep(random.uniform(0, LONGEST_PAUSE) * bool(attempt))
        with ExitStack() as own:
            (staging := folder / f"{clutter.STAGING}{secrets.token_hex(4)}").mkdir(parents=True)
            own.callback(_remove, staging)
            try:
                own.enter_context(_lock(staging))
            except sqlite3.Error:
                # Another run was testing it. If that goes on, this is a share without locks, which must still serve.
                if attempt == ATTEMPTS - 1:
                    stack.push(own.pop_all())
                    return staging
                continue
            # Before it was locked, another run may have taken it for abandoned.
            if not any(map(_is_locked, _others(staging))) and (staging / LOCK).exists():
                stack.push(own.pop_all())
                return staging
    raise InputError(f"{folder}: another run of Reseam is exporting here; wait for it, or choose another folder")


@contextmanager
def _lock(staging: Path) -> Iterator[None]:
    with closing(sqlite3.connect((staging / LOCK).absolute(), timeout=0, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        yield


def _is_locked(staging: Path) -> bool:
    try:
        with _lock(staging) if (staging / LOCK).exists() else ExitStack():
            return False
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 255 == sqlite3.SQLITE_BUSY


def _others(staging: Path) -> list[Path]:
    """The staging folders beside this one."""
    return [
        path
        for path in staging.parent.glob(".reseam-*")
        if path != staging and path.is_dir() and not path.is_symlink() and _is_staging(path)
    ]


def _is_staging(path: Path) -> bool:
    if OLD_STAGING.fullmatch(path.name):
        with suppress(OSError):
            return all(OLD_CONTENTS.fullmatch(file.name) for file in path.iterdir())
    return bool(STAGING.fullmatch(path.name))


def _remove(staging: Path) -> None:
    """What cannot be removed now is left to the next export."""
    if not is_unfinished(staging):
        shutil.rmtree(staging, ignore_errors=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
