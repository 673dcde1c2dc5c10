"""Finds the scans among the inputs. Files are only ever opened for reading."""

import os
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from reseam.model.errors import InputError
from reseam.model.piece import ScanPath, ZipMember
from reseam.model.wording import storable
from reseam.scans.archives import is_zip, refuse_archive, zip_members
from reseam.scans.decode import HEAD, NO_IMAGE, format_of
from reseam.scans.limits import check_file_size

CLUTTER = {".reseam", ".reseam-journal", ".txt", ".md", ".json", ".xml", ".xmp", ".csv", ".log", ".db", ".ini"}
CLUTTER |= {".rtf", ".htm", ".html", ".url", ".lnk", ".md5", ".sha1", ".sha256", ".yaml", ".yml", ".toml"}
SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information"}
# Our own output, by the file that it lies beside.
EXPORTED = {
    "layout.json": ("page-[0-9]*.png", "loose-pieces.png", "pages.pdf", "searchable.pdf", "pages.tif", "report.pdf"),
    "mount.json": ("sheet-[0-9][0-9][0-9]*.png", "mounting.pdf"),
}


def list_scans(inputs: Sequence[Path], without: Path | None = None) -> dict[str, ScanPath]:
    """The files by source name: the path from the input folder, longer only if two would be equal.

    A ZIP counts as a folder. The file `without` is left out, and never opened.
    """
    names: dict[Path, str] = {}
    for given in inputs:
        path = Path(os.path.abspath(given))  # noqa: PTH100 (resolving would rename linked scans)
        if not os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(f"{given}: no such file or folder")
        if path.is_dir():
            names |= {file: file.relative_to(path).as_posix() for file in files_in(path, without)}
        elif not is_same_file(path, without):
            names[path] = path.name
    if len(set(names.values())) < len(names):
        root = os.path.commonpath(list(names)) if len({file.anchor for file in names}) == 1 else None
        names = {file: (file.relative_to(root) if root else file).as_posix() for file in names}
    zips = {file: name for file, name in names.items() if is_zip(head_of(file))}
    scans: dict[str, ScanPath] = {storable(name): file for file, name in names.items() if file not in zips}
    for file, name in zips.items():
        _add_members(scans, storable(name), file)
    return dict(sorted(scans.items()))


def _add_members(scans: dict[str, ScanPath], zip_name: str, file: Path) -> None:
    """A ZIP may hold one name several times. Each later one gets a folder, which leaves its own name as it is."""
    copies: Counter[str] = Counter()
    for inside, member in zip_members(file, _wanted_members):
        source = first = zip_name + inside
        while source in scans:
            copies[first] += 1
            source = f"{zip_name}/duplicate-{copies[first] + 1}{inside}"
        doubt = f"the ZIP has more than one member of this name; the first is {first}"
        scans[source] = member if source == first else replace(member, doubt=doubt)


def _wanted_members(heads: Mapping[str, bytes]) -> set[str]:
    """Of a ZIP's members, given by name with their first bytes, those that would be read in a folder."""
    paths = {name: PurePosixPath(name) for name in heads}
    folders: dict[PurePosixPath, set[str]] = {}
    for path in paths.values():
        folders.setdefault(path.parent, set()).add(path.name)
    return {
        name
        for name, path in paths.items()
        if not any(map(_is_hidden, path.parts))
        and not _is_clutter(path, folders[path.parent], partial(heads.__getitem__, name))
    }


def files_in(root: Path, without: Path | None, unreadable: dict[Path, str] | None = None) -> Iterator[Path]:
    """Those in a folder and below it that may be scans.

    A folder that cannot be read raises InputError. Given `unreadable`, one below the root goes there with the cause.
    """

    def refuse(error: OSError) -> None:
        if unreadable is None or Path(error.filename) == root:
            raise InputError(f"{error.filename}: {error.strerror}")
        unreadable[Path(error.filename)] = str(error.strerror)

    seen = set()
    for name, folders, files in os.walk(root, onerror=refuse, followlinks=True):
        folder, beside = Path(name), set(files)
        seen.add(folder.resolve())
        folders[:] = [f for f in folders if not _is_hidden(f) and (folder / f).resolve() not in seen]
        for file in (folder / f for f in files if not _is_hidden(f)):
            if not is_same_file(file, without) and not _is_clutter(file, beside, partial(head_of, file)):
                yield file


def is_same_file(file: Path, other: Path | None) -> bool:
    return other is not None and os.path.realpath(file) == os.path.realpath(other)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in SYSTEM_FOLDERS


def _is_clutter(file: PurePath, beside: Container[str], head: Callable[[], bytes]) -> bool:
    """Whether it is text or our own output, given the names in its folder and a way to get its first bytes."""
    if any(file.match(pattern) for mark, patterns in EXPORTED.items() if mark in beside for pattern in patterns):
        return True
    if file.suffix:
        return file.suffix.lower() in CLUTTER
    # Such as a README without an extension.
    return bool(start := head()) and not format_of(start) and b"\0" not in start


def head_of(path: ScanPath) -> bytes:
    """A file's first bytes, or none if it cannot be read."""
    if isinstance(path, ZipMember):
        return path.head
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(HEAD)
    return b""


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
        raise InputError(error.strerror) from None


def _check_head(head: bytes) -> None:
    """Whatever else lies in the folder may be huge, so it is turned away by its first bytes."""
    refuse_archive(head)
    if not format_of(head):
        raise InputError(NO_IMAGE if head else "the file is empty")
