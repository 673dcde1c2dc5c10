"""Reseam's own folder on this computer. What lies there may be evidence, so it is for its owner alone."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

PRIVATE_FOLDER, PRIVATE_FILE = 0o700, 0o600


def home_folder() -> Path:
    return Path(os.environ.get("RESEAM_HOME") or user_data_path("Reseam", appauthor=False)).absolute()


def made_home_folder() -> Path:
    """One that exists keeps its permissions, since RESEAM_HOME may name a folder that has other uses."""
    home_folder().mkdir(PRIVATE_FOLDER, parents=True, exist_ok=True)
    return home_folder()


def restrict(path: Path, mode: int) -> None:
    with suppress(OSError):  # it may be missing, and FAT and some shares have no permissions
        path.chmod(mode)
