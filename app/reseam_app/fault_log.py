"""The log of unexpected errors. It holds where they happened and their messages, and nothing from a scan's pixels."""

import faulthandler
import logging
import os
import platform
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, partial
from importlib.metadata import version
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path

from reseam.model.home_folder import PRIVATE_FILE, home_folder, made_home_folder, restrict
from reseam_app.printable import one_line

LARGEST_LOG_BYTES = 1_000_000  # then it begins anew, and the old one is kept once


def log_file() -> Path:
    return home_folder() / "reseam.log"


def details(error: BaseException) -> str:
    system = f"Reseam {version('reseam')}, Python {platform.python_version()}, {platform.platform()}"
    parts = map(_without_forged_lines, traceback.format_exception(error))
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, {system}\n{''.join(parts)}"


def log_fault(error: BaseException) -> str:
    """Returns what to tell the user, in several lines."""
    what = one_line(f"An unexpected error occurred: {type(error).__name__}: {error}")
    where = one_line(log_file())
    try:
        _logger(log_file()).error(details(error))
    except OSError as failure:
        return f"{what}\n{where} could not be written ({failure.strerror}). The details:\n{details(error)}"
    return f"{what}\nThe details are in {where}"


def log_crashes() -> None:
    """A crash in a compiled library ends the process before any dialog, but still leaves its trace."""
    with suppress(OSError):
        faulthandler.enable(_open_privately(log_file()))


def _without_forged_lines(part: str) -> str:
    """A traceback comes in parts. Only a frame has several lines of its own; a message may quote a file's name."""
    return part if part.startswith("  File ") else one_line(part.strip("\n")) + "\n"


@cache
def _logger(file: Path) -> logging.Logger:
    """It stands outside the tree of loggers, so that no library's handler gets a copy."""
    logger = logging.Logger("reseam")
    logger.addHandler(_PrivateLog(file, maxBytes=LARGEST_LOG_BYTES, backupCount=1))
    return logger


def _older(file: Path) -> Path:
    return file.with_suffix(".old.log")


def _open_privately(file: Path) -> TextIOWrapper:
    made_home_folder()
    for log in (file, _older(file)):  # earlier releases let everybody read them
        restrict(log, PRIVATE_FILE)
    return open(file, "a", encoding="utf-8", errors="backslashreplace", opener=partial(os.open, mode=PRIVATE_FILE))


class _PrivateLog(RotatingFileHandler):
    def _open(self) -> TextIOWrapper:
        return _open_privately(Path(self.baseFilename))

    def rotation_filename(self, default_name: str) -> str:
        return str(_older(Path(self.baseFilename)))

    def rotate(self, source: str, dest: str) -> None:
        with suppress(OSError):  # Windows renames no file that a window has open; the log then grows on
            super().rotate(source, dest)

    def handleError(self, record: logging.LogRecord) -> None:
        """The caller must know that the log was not written, to show the details itself."""
        raise
