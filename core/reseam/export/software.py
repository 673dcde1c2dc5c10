"""The versions of all that made a result, for the report."""

import platform
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, requires, version

from reseam.case import trail
from reseam.model.model_files import model_folder, model_hash


def software(history: Sequence[trail.Entry]) -> Iterator[tuple[str, str]]:
    """Each part with its version: first what the case's imports and searches recorded, and then what is running."""
    used: dict[str, list[str]] = {}
    for entry in history:
        if entry.kind in (trail.IMPORT, trail.RUN):
            release = f"Reseam {entry.detail.get('version')}, models {entry.detail.get('model')}"
            used.setdefault(release, []).append(str(entry.number))
    for release, numbers in used.items():
        span = f"entries {numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else f"entry {numbers[0]}"
        yield f"Imports and searches, {span}", release
    yield "This report", f"Reseam {version('reseam')}, models {model_hash()}"
    for file in sorted([*model_folder().glob("*.onnx"), *model_folder().glob("*.npz")]):
        yield f"Model {file.name}, SHA-256", trail.sha256(file.read_bytes())
    yield (
        "System, for this report",
        f"{platform.platform()}, Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}",
    )
    yield "Libraries, for this report", ", ".join(_libraries())


def _libraries() -> Iterator[str]:
    """Those that Reseam requires and that are installed; a machine without a display may lack Qt."""
    for requirement in requires("reseam") or ():
        if "extra" not in requirement.partition(";")[2]:
            name = re.split(r"[^\w.-]", requirement)[0]
            with suppress(PackageNotFoundError):
                yield f"{name} {version(name)}"
