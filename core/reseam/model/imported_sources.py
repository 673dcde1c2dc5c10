"""Finds the source files of its own package that a module depends on.

A hash of the whole package would serve too, but then any edit would have every kernel compiled again.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

# The package imports itself only in this form. Parsing its files would slow every start.
IMPORT = re.compile(r"^ *from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def imported_sources_hash(file: Path, module: str) -> str:
    digest = hashlib.sha256()
    for source in sorted(imported_sources(file, module)):
        digest.update(_text(source).encode())
    return digest.hexdigest()


def imported_sources(file: Path, module: str) -> set[Path]:
    """The module's file, and those of its package that it imports, directly or not."""
    package = file.parents[max(module.count(".") - 1, 0)]
    found = {file}
    waiting = [file]
    while waiting:
        new = _imported_by(waiting.pop(), package) - found
        found |= new
        waiting += new
    return found


@cache
def _imported_by(file: Path, package: Path) -> frozenset[Path]:
    files = []
    for module, names in IMPORT.findall(_text(file)):
        top, *parts = module.split(".")
        if top == package.name:
            path = package.joinpath(*parts)
            # What is imported from a folder may be a module itself.
            for each in (path, *(path / name for name in re.findall(r"\w+", names))):
                files += [each.with_suffix(".py"), each / "__init__.py"]
    return frozenset(each for each in files if each.is_file())


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")
