"""Tells which files in a folder are new and completely written.

It polls, since a network share does not report what another computer writes.
"""

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress, silent
from reseam.scans.decode.formats import format_of
from reseam.scans.decode.zero_tail import file_ends_in_zeros
from reseam.scans.faces.pairing import FACE, face_of
from reseam.scans.files.clutter import HIDDEN_PICTURES
from reseam.scans.files.listing import Version as Version
from reseam.scans.files.listing import digest_of, files_in, head_of, version_of
from reseam.scans.sheet import Sheet
from reseam.scans.survey import Survey

UNFINISHED = {".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload"}  # names that the writer will change

POLL_SECONDS = 0.25
QUIET_SECONDS = 1.0  # for which a file's size and time must stand still, by this computer's clock
ZERO_TAIL_WAIT_FACTOR = 30  # times as long for a file that ends in zeros, which a stalled copy does too
MOST_TAKEN_SINGLY = 20  # files that are ready; more come in together, or a backlog would never clear


class FolderWatch:
    def __init__(self, folder: Path, duplex: bool) -> None:
        self.folder = folder.absolute()
        self._duplex = duplex
        self._since: dict[Version, float] = {}
        self._tried: set[Version] = set()
        self._too_few: set[Version] = set()
        self.waiting: list[Path] = []  # as of the last look
        self.refused: dict[Path, str] = {}  # with the cause

    def next_scans(self, case: Path | None, known: Collection[str], progress: Progress = silent) -> list[Version]:
        """The oldest file that is ready, with its other face if both are scanned. Raises InputError for the folder.

        `known` has the SHA-256 of the scans that are in the case, and those are passed over.
        """
        now = time.monotonic()
        unreadable = dict[Path, str]()
        files, hidden_folders = files_in(self.folder, case, unreadable)
        unreadable |= dict.fromkeys(hidden_folders, HIDDEN_PICTURES)
        versions = list(filter(None, map(version_of, files)))
        fresh = (own for own in versions if own not in self._tried and own.file.suffix.lower() not in UNFINISHED)
        self._since = {own: self._since.get(own, now) for own in fresh}
        self.waiting = [own.file for own in self._since]
        standing = {own.file for own in self._tried & set(versions)}
        quiet = (own for own, since in self._since.items() if now - since >= QUIET_SECONDS)
        scans: dict[str, list[Version]] = {}
        for own in sorted(quiet, key=lambda own: (own.changed_ns, own.file)):
            progress("Looking for scans", 0, 0)
            if cause := _why_unreadable(own.file):  # Windows bars a file while it is written, so this may pass
                unreadable[own.file] = cause
            elif format_of(head_of(own.file)) and digest_of(own) in known:
                self.done([own], {})
            elif not self._may_be_stalled(own, now):
                scans.setdefault(self._name(own.file), []).append(own)
        self.refused = {file: cause for file, cause in self.refused.items() if file in standing} | unreadable
        earlier = {self._name(own.file) for own in self._tried}

        def has_all_faces(name: str, versions: list[Version]) -> bool:
            return not self._is_a_face(versions[0].file) or len(versions) > 1 or name in earlier

        whole = (some for name, some in scans.items() if has_all_faces(name, some))
        if not (ready := [some for some in whole if not self._too_few.issuperset(some)]):
            return []
        chosen = ready if len(ready) > MOST_TAKEN_SINGLY else ready[:1]
        return sorted(self._too_few.intersection(self._since).union(*chosen))

    def done(self, versions: Sequence[Version], refused: Mapping[Path, str]) -> None:
        """Taken or refused, they come again only when they change."""
        self._tried.update(versions)
        files = {own.file for own in versions}
        self.waiting = [file for file in self.waiting if file not in files]
        self.refused = {**self.refused, **refused}

    def put_off(self, versions: Sequence[Version]) -> None:
        """They have too few pieces to tell how these were cut, and come again with the next scan."""
        self._too_few.update(versions)

    def _may_be_stalled(self, own: Version, now: float) -> bool:
        """Zeros that could be black pixels as well are told from missing data only by waiting."""
        waited = now - self._since[own] >= ZERO_TAIL_WAIT_FACTOR * QUIET_SECONDS
        return not waited and file_ends_in_zeros(own.file, own.size)

    def _name(self, file: Path) -> str:
        return face_of(file.as_posix())[0] if self._is_a_face(file) else str(file)

    def _is_a_face(self, file: Path) -> bool:
        return self._duplex and file.suffix.lower() != ".zip" and bool(FACE.fullmatch(file.stem))


def unchanged(versions: Sequence[Version]) -> bool:
    return all(version_of(own.file) == own for own in versions)


def usable(found: Survey, pile: Pile | None) -> tuple[Survey, dict[Path, str]]:
    """Without the sheets that a growing file had earlier, and without the files that have a damaged sheet or no pieces.

    Also gives the cause for each of those files.
    """
    earlier: dict[tuple[str, int], list[Piece]] = {}
    for piece in pile.pieces if pile else ():
        earlier.setdefault((PurePosixPath(piece.source).name, max(piece.sheet, 1)), []).append(piece)

    def is_new(sheet: Sheet) -> bool:
        namesakes = earlier.get((PurePosixPath(sheet.source).name, max(sheet.number, 1)), ())
        if sheet.cropped:  # all of one size have their point at the same place
            return not any(np.array_equal(piece.image, sheet.pieces[0].image) for piece in namesakes)
        return not sheet.pieces or not {piece.at for piece in namesakes}.issuperset(p.at for p in sheet.pieces)

    with_pieces = {_file_of(sheet, found.inputs) for sheet in found.sheets if sheet.pieces}
    bad = [sheet for sheet in found.sheets if not sheet.sha256 or _file_of(sheet, found.inputs) not in with_pieces]
    refused = {_file_of(sheet, found.inputs): next(iter(sheet.doubts), "it shows no pieces") for sheet in bad}
    sheets = tuple(s for s in found.sheets if is_new(s) and _file_of(s, found.inputs) not in refused)
    if sheets != found.sheets:
        found = replace(found, sheets=sheets).cut_as(found.asked)
    return found, refused


def _file_of(sheet: Sheet, files: Sequence[Path]) -> Path:
    """Its own, or the ZIP that it is in."""
    if isinstance(sheet.path, Path):
        return sheet.path
    return next((file for file in files if sheet.path.location.startswith(str(file))), files[0])


def _why_unreadable(file: Path) -> str:
    try:
        if file.is_file():
            file.open("rb").close()
    except OSError as error:
        return str(error.strerror)
    return ""
