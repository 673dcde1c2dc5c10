"""Tells which files in a folder are new and completely written.

It polls, since a network share does not report what another computer writes.
"""

import hashlib
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.scans.faces import face_of
from reseam.scans.files import files_in, read_bytes
from reseam.scans.sheet import Sheet
from reseam.scans.survey import Survey

UNFINISHED = {".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload"}  # names that the writer will change


@dataclass(frozen=True)
class WatchParams:
    poll_seconds: float = 0.5
    quiet_seconds: float = 1.5  # for which a file's size and time must stand still, by this computer's clock


PARAMS = WatchParams()


class Version(NamedTuple):
    file: Path
    size: int
    changed_ns: int


class FolderWatch:
    def __init__(self, folder: Path, duplex: bool) -> None:
        self.folder, self._duplex = folder, duplex
        self._since: dict[Version, float] = {}
        self._tried: set[Version] = set()
        self.waiting: list[Path] = []  # as of the last look

    def next_scan(self, case: Path | None, known: Collection[str]) -> list[Version]:
        """The oldest file that is ready, with its other face if both are scanned. Raises InputError for the folder.

        `known` has the SHA-256 of the scans that are in the case, and those are passed over.
        """
        now, versions = time.monotonic(), filter(None, map(_version, files_in(self.folder, case)))
        fresh = (own for own in versions if own not in self._tried and own.file.suffix.lower() not in UNFINISHED)
        self._since = {own: self._since.get(own, now) for own in fresh}
        self.waiting = [own.file for own in self._since]
        quiet = (own for own, since in self._since.items() if now - since >= PARAMS.quiet_seconds)
        faces: dict[str, list[Version]] = {}
        for own in sorted(quiet, key=lambda own: (own.changed_ns, own.file)):
            if _digest(own.file) in known:
                self.done([own])
            elif not self._duplex:
                return [own]
            elif len(pair := faces.setdefault(face_of(own.file.as_posix())[0], [])) == 0:
                pair.append(own)
            else:
                return [*pair, own]
        return []

    def done(self, versions: Sequence[Version]) -> None:
        """Taken or refused, they come again only when they change."""
        self._tried.update(versions)
        self.waiting = [file for file in self.waiting if file not in {own.file for own in versions}]


def unchanged(versions: Sequence[Version]) -> bool:
    return all(_version(own.file) == own for own in versions)


def usable(found: Survey, pile: Pile | None) -> Survey:
    """Without the sheets that a growing file had earlier. Raises InputError if a sheet is damaged, or none is left."""
    if broken := [notice for sheet in found.sheets if not sheet.sha256 for notice in sheet.notices]:
        raise InputError(f"{broken[0].source}: {broken[0].cause}")
    earlier: dict[tuple[str, int], set[tuple[int, int]]] = {}
    for piece in pile.pieces if pile else ():
        earlier.setdefault((PurePosixPath(piece.source).name, max(piece.sheet, 1)), set()).add(piece.at)

    def is_new(sheet: Sheet) -> bool:
        places = earlier.get((PurePosixPath(sheet.source).name, max(sheet.number, 1)), ())
        return sheet.cropped or not sheet.pieces or not all(piece.at in places for piece in sheet.pieces)

    if len(sheets := tuple(filter(is_new, found.sheets))) < len(found.sheets):
        found = replace(found, sheets=sheets).cut_as(found.asked)
    if not found.pieces or not found.kinds:
        causes = [notice.cause for notice in found.notices] or [
            found.trouble if found.pieces else "it has no new pieces"
        ]
        raise InputError(f"{', '.join(file.name for file in found.inputs)}: {causes[0]}")
    return found


def _version(file: Path) -> Version | None:
    try:
        status = file.stat()
    except OSError:  # it was renamed or deleted just now
        return None
    return Version(file, status.st_size, status.st_mtime_ns)


def _digest(file: Path) -> str:
    try:
        return hashlib.sha256(read_bytes(file)).hexdigest()
    except InputError:  # importing it names the cause
        return ""
