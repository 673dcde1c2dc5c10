"""Finds the scans among the inputs. Files are only ever opened for reading."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from reseam.model.errors import InputError
from reseam.model.piece import ScanPath, ZipMember
from reseam.model.wording import storable
from reseam.scans.decode.formats import HEAD, format_of, is_zip
from reseam.scans.decode.limits import check_file_size
from reseam.scans.decode.scan import NO_IMAGE
from reseam.scans.files import clutter
from reseam.scans.files.archives import refuse_archive, skipped_file, zip_members

CASE_SUFFIX = ".reseam"
SQLITE_BLOCK = 512  # the size of every case is a multiple of it


class Version(NamedTuple):
    """A file as it is at one moment."""

    file: Path
    size: int
    changed_ns: int
    status_ns: int  # on Linux and macOS this also shows a change by a writer that sets the time back


def list_scans(inputs: Sequence[Path], without: Path | None = None) -> dict[str, ScanPath]:
    """The files by source name: the path from the input folder, longer only if two would be equal.

    A ZIP counts as a folder. The file `without` is left out, and never opened.
    """
    names: dict[Path, str] = {}
    hidden_folders: list[Path] = []
    for given in inputs:
        path = Path(os.path.abspath(given))  # noqa: PTH100 (resolving would rename linked scans)
        if not os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(f"{given}: no such file or folder")
        if path.is_dir():
            files, hidden = files_in(path, without)
            names |= {file: file.relative_to(path).as_posix() for file in (*files, *hidden)}
            hidden_folders += hidden
        elif not is_same_file(path, without):
            names[path] = path.name
    if len(set(names.values())) < len(names):
        names = _longer_names(list(names))
    zips = {file: name for file, name in names.items() if is_zip(head_of(file))}
    scans: dict[str, ScanPath] = {storable(name): file for file, name in names.items() if file not in zips}
    scans |= {storable(names[folder]): skipped_file(str(folder), clutter.HIDDEN_PICTURES) for folder in hidden_folders}
    for file, name in zips.items():
        _add_members(scans, storable(name), file)
    return dict(sorted(scans.items()))


def _longer_names(files: Sequence[Path]) -> dict[Path, str]:
    """Their paths from the folder that they share. If there is none, just the end: exports hold no absolute path."""
    if len({file.parts[:2] for file in files}) == 1:
        root = os.path.commonpath(files)
        return {file: file.relative_to(root).as_posix() for file in files}
    kept = 2
    while len({file.parts[-kept:] for file in files}) < len(files):
        kept += 1
    return {file: "/".join(part.strip("/\\:") for part in file.parts[-kept:]).lstrip("/") for file in files}


def _add_members(scans: dict[str, ScanPath], zip_name: str, file: Path) -> None:
    """A ZIP may hold one name several times. Each later one gets a folder, which leaves its own name as it is."""
    copies: Counter[str] = Counter()
    for inside, member in zip_members(file):
        source = first = zip_name + inside
        while source in scans:
            copies[first] += 1
            source = f"{zip_name}/duplicate-{copies[first] + 1}{inside}"
        doubt = f"the ZIP has more than one member of this name; the first is {first}"
        scans[source] = member if source == first else replace(member, doubt=doubt)


def files_in(
    root: Path, without: Path | None, unreadable: dict[Path, str] | None = None
) -> tuple[list[Path], list[Path]]:
    """Those in a folder and below it that may be scans, and the hidden folders there that hold pictures.

    A folder that cannot be read raises InputError. Given `unreadable`, one below the root goes there with the cause.
    """

    def refuse(error: OSError) -> None:
        if unreadable is None or Path(error.filename) == root:
            raise InputError(f"{error.filename}: {error.strerror}")
        unreadable[Path(error.filename)] = str(error.strerror)

    wanted, hidden_folders = [], []
    for files, folders in _walk(root, without, refuse):
        wanted += [file for file in files if not _is_clutter(file)]
        for folder in [each for each in folders if clutter.is_hidden(each.name)]:
            folders.remove(folder)
            if not folder.name.startswith(clutter.STAGING) and _holds_pictures(folder, without):
                hidden_folders.append(folder)
    return wanted, hidden_folders


def _walk(
    root: Path, without: Path | None, on_error: Callable[[OSError], None] | None = None
) -> Iterator[tuple[list[Path], list[Path]]]:
    """For each folder, its files that we did not write, and its subfolders. One that the caller removes is skipped."""
    seen = set()
    for name, folder_names, file_names in os.walk(root, onerror=on_error, followlinks=True):
        folder = Path(name)
        seen.add(folder.resolve())
        exported = _exported_in(folder, file_names)
        files = [folder / each for each in file_names if each not in exported]
        folders = [folder / each for each in folder_names if (folder / each).resolve() not in seen]
        yield [file for file in files if not is_same_file(file, without) and not _is_case(file)], folders
        folder_names[:] = [each.name for each in folders]


def _exported_in(folder: Path, names: Sequence[str]) -> set[str]:
    """Of the files in a folder, those that are still as the manifest of an export lists them."""
    hashes: dict[str, str] = {}
    for manifest in (folder / name for name in clutter.MANIFESTS if name in names):
        with suppress(OSError):
            if manifest.is_file():
                hashes |= clutter.exported_hashes(manifest.read_bytes())
    listed = filter(None, (version_of(folder / name) for name in names if name in hashes))
    return {own.file.name for own in listed if hashes[own.file.name] == digest_of(own)}


def _is_case(file: Path) -> bool:
    """Told by its name and size, since opening a case would drop this process's lock on it."""
    own = version_of(file) if file.suffix.lower() == CASE_SUFFIX else None
    return own is not None and own.size % SQLITE_BLOCK == 0


def _is_clutter(file: Path) -> bool:
    own = version_of(file)
    return clutter.is_clutter(file, own.size if own else 0, partial(head_of, file))


def _holds_pictures(folder: Path, without: Path | None) -> bool:
    return any(clutter.may_hold_scans(head_of(file)) for files, _ in _walk(folder, without) for file in files)


def is_same_file(file: Path, other: Path | None) -> bool:
    return other is not None and os.path.realpath(file) == os.path.realpath(other)


def version_of(file: Path) -> Version | None:
    try:
        status = file.stat()
    except OSError:  # it was renamed or deleted just now
        return None
    return Version(file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def digest_of(version: Version) -> str | None:
    """Its SHA-256, or None if it cannot be read."""
    with suppress(OSError):
        return _digest(version) if version.file.is_file() else None
    return None


def head_of(path: ScanPath) -> bytes:
    """A file's first bytes, or none if it cannot be read."""
    if isinstance(path, ZipMember):
        return path.head
    with suppress(OSError):
        if path.is_file() and (version := version_of(path)) and version.size:
            return _head(version)
    return b""


# A watched folder is listed several times a second. These raise OSError, so that a passing failure is not kept.
@lru_cache(10_000)
def _digest(version: Version) -> str:
    with version.file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@lru_cache(10_000)
def _head(version: Version) -> bytes:
    with version.file.open("rb") as stream:
        return stream.read(HEAD)


def read_bytes(path: ScanPath) -> bytes:
    """All bytes of a scan, on the disk or in a ZIP. Raises InputError with the cause, but without the name."""
    if isinstance(path, ZipMember):
        # Reading is what tells why a member has no first bytes.
        _check_head(path.head or path.read()[:HEAD])
        return path.read()
    try:
        if not path.is_file():
            raise InputError("not a regular file")
        with path.open("rb") as stream:
            _check_head(stream.read(HEAD))
            check_file_size(os.fstat(stream.fileno()).st_size)
            stream.seek(0)
            return stream.read()
    except OSError as error:
        raise InputError(str(error.strerror)) from None


def _check_head(head: bytes) -> None:
    """Whatever else lies in the folder may be huge, so it is turned away by its first bytes."""
    refuse_archive(head)
    if not format_of(head):
        raise InputError(NO_IMAGE if head else "the file is empty")
