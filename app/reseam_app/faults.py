"""The log of unexpected errors. It holds where they happened and their messages, and nothing from a scan's pixels."""

import faulthandler
import os
import platform
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TextIO

from platformdirs import user_data_path

LARGEST_LOG = 1_000_000  # bytes; then it begins anew, and the old one is kept once


def home_folder() -> Path:
    return Path(os.environ.get("RESEAM_HOME") or user_data_path("Reseam", appauthor=False)).absolute()


def log_file() -> Path:
    return home_folder() / "reseam.log"


def details(error: BaseException) -> str:
    system = f"Reseam {version('reseam')}, Python {platform.python_version()}, {platform.platform()}"
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, {system}\n{''.join(traceback.format_exception(error))}"


def log_fault(error: BaseException) -> str:
    """Returns what to tell the user."""
    what = f"An unexpected error occurred: {type(error).__name__}: {error}"
    try:
        with _opened() as log:
            print(details(error), file=log)
    except OSError as failure:
        return f"{what}\n{log_file()} could not be written ({failure.strerror}). The details:\n{details(error)}"
    return f"{what}\nThe details are in {log_file()}"


def log_crashes() -> None:
    """A crash in a compiled library ends the process before any dialog, but still leaves its trace."""
    with suppress(OSError):
        faulthandler.enable(_opened())


def _opened() -> TextIO:
    file = log_file()
    file.parent.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        if file.stat().st_size > LARGEST_LOG:
            file.replace(file.with_suffix(".old.log"))
    return file.open("a", encoding="utf-8", errors="backslashreplace")
