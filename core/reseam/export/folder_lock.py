"""Lets one run at a time export into a folder, and clears up after those that were killed.

The system lifts the lock of a killed run. So whoever holds the lock knows that any other staging folder is abandoned.
"""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from reseam.export.swap import is_unfinished, roll_back
from reseam.model.errors import InputError
from reseam.scans.files import clutter

LOCK_FILE = ".reseam-lock"
STAGING_NAME = re.compile(re.escape(clutter.STAGING) + "[0-9a-f]{8}")


class _Held(NamedTuple):
    real_folder: str
    staging: Path


_held: ContextVar[_Held | None] = ContextVar("held", default=None)


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Gives a hidden staging folder inside `folder`, or raises InputError if another run is exporting there.

    A thread may take it again inside the block. A folder that had to be made is removed again if it stays empty.
    """
    held = _held.get()
    if held and held.real_folder == os.path.realpath(folder):
        yield held.staging
        return
    with ExitStack() as stack:
        try:
            stack.enter_context(_made(folder))
            stack.enter_context(_lock(folder))
            for abandoned in _staging_folders(folder):
                roll_back(abandoned)
                _remove(abandoned)
            staging = folder / f"{clutter.STAGING}{secrets.token_hex(4)}"
            staging.mkdir()
        except OSError as error:
            raise unwritable(folder, error) from None
        stack.callback(_remove, staging)
        token = _held.set(_Held(os.path.realpath(folder), staging))
        stack.callback(_held.reset, token)
        yield staging


def has_unfinished_export(folder: Path) -> bool:
    """Whether a run is exporting there, or was killed while it did."""
    return os.path.lexists(folder / LOCK_FILE) or bool(_staging_folders(folder))


def check_is_no_file(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, not a folder")


def unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot write here ({error.strerror or error})")


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    check_is_no_file(folder)
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()  # only if it is empty


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    # A soft lock would outlast a killed run, and keep the folder shut.
    lock = FileLock(folder / LOCK_FILE, blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another run of Reseam is exporting here; wait for it, or choose another folder"
        ) from None
    except OSError:
        pass  # a network share without locks must still serve
    try:
        yield
    finally:
        # Removed before the release, or it might be the next run's. On Windows that fails, and the release removes it.
        with suppress(OSError):
            (folder / LOCK_FILE).unlink()
        lock.release()


def _staging_folders(folder: Path) -> list[Path]:
    named_so = (path for path in folder.glob(f"{clutter.STAGING}*") if STAGING_NAME.fullmatch(path.name))
    return [path for path in named_so if path.is_dir() and not path.is_symlink()]


def _remove(staging: Path) -> None:
    """What cannot be removed now is left to the next export."""
    if not is_unfinished(staging):
        shutil.rmtree(staging, ignore_errors=True)
