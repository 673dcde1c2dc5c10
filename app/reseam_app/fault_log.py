"""The log of unexpected errors. It holds where they happened and their messages, and nothing from a scan's pixels."""

import faulthandler
import os
import platform
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TextIO

from reseam.model.home_folder import PRIVATE_FILE, home_folder, made_home_folder, restrict
from reseam_app.printable import one_line

LARGEST_LOG = 1_000_000  # bytes; then it begins anew, and the old one is kept once


def log_file() -> Path:
    return home_folder() / "reseam.log"


def details(error: BaseException) -> str:
    system = f"Reseam {version('reseam')}, Python {platform.python_version()}, {platform.platform()}"
    parts = map(_without_forged_lines, traceback.format_exception(error))
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, {system}\n{''.join(parts)}"


def _without_forged_lines(part: str) -> str:
    """A traceback comes in parts. Only a frame has several lines of its own; a message may quote a file's name."""
    return part if part.startswith("  File ") else one_line(part.strip("\n")) + "\n"


def log_fault(error: BaseException) -> str:
    """Returns what to tell the user, in several lines."""
    what, file = one_line(f"An unexpected error occurred: {type(error).__name__}: {error}"), one_line(log_file())
    try:
        with _opened() as log:
            print(details(error), file=log)
    except OSError as failure:
        return f"{what}\n{file} could not be written ({failure.strerror}). The details:\n{details(error)}"
    return f"{what}\nThe details are in {file}"


def log_crashes() -> None:
    """A crash in a compiled library ends the process before any dialog, but still leaves its trace."""
    with suppress(OSError):
        faulthandler.enable(_opened())


def _opened() -> TextIO:
    made_home_folder()
    file, older = log_file(), log_file().with_suffix(".old.log")
    with suppress(OSError):
        if file.stat().st_size > LARGEST_LOG:
            file.replace(older)
    for log in (file, older):  # earlier releases let everybody read them
        restrict(log, PRIVATE_FILE)
    return open(file, "a", encoding="utf-8", errors="backslashreplace", opener=partial(os.open, mode=PRIVATE_FILE))
