"""Finds the scans among the inputs. Files are only ever opened for reading."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from reseam.model.errors import InputError
from reseam.model.wording import storable
from reseam.scans.decode import HEAD, NO_IMAGE, Scan, decode_scan, format_of
from reseam.scans.limits import LARGEST_FILE

CLUTTER = {".reseam", ".reseam-journal", ".txt", ".md", ".json", ".xml", ".xmp", ".csv", ".log", ".db", ".ini"}
CLUTTER |= {".rtf", ".htm", ".html", ".url", ".lnk", ".md5", ".sha1", ".sha256", ".yaml", ".yml", ".toml"}
SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information"}
# Our own output, by the file that it lies beside.
EXPORTED = {
    "layout.json": ("page-[0-9]*.png", "pages.pdf", "pages.tif", "report.pdf"),
    "mount.json": ("sheet-[0-9][0-9][0-9]*.png", "mounting.pdf"),
}


def list_scans(inputs: Sequence[Path]) -> dict[str, Path]:
    """The files by source name: the path from the input folder, longer only if two would be equal."""
    names: dict[Path, str] = {}
    for given in inputs:
        path = Path(os.path.abspath(given))  # noqa: PTH100 (resolving would rename linked scans)
        if not os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(f"{given}: no such file or folder")
        if path.is_dir():
            names |= {file: file.relative_to(path).as_posix() for file in _walk(path)}
        else:
            names[path] = path.name
    if len(set(names.values())) < len(names):
        root = os.path.commonpath(list(names)) if len({file.anchor for file in names}) == 1 else None
        names = {file: (file.relative_to(root) if root else file).as_posix() for file in names}
    return dict(sorted((storable(name), file) for file, name in names.items()))


def _walk(root: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    seen = set()
    for name, folders, files in os.walk(root, onerror=refuse, followlinks=True):
        folder = Path(name)
        seen.add(folder.resolve())
        shown = [f for f in folders if not f.startswith(".") and f not in SYSTEM_FOLDERS]
        folders[:] = [f for f in shown if (folder / f).resolve() not in seen]
        exported = [pattern for mark, patterns in EXPORTED.items() if mark in files for pattern in patterns]
        for file in (folder / f for f in files if not f.startswith(".")):
            clutter = file.suffix.lower() in CLUTTER if file.suffix else file.is_file() and _is_plain_text(file)
            if not clutter and not any(map(file.match, exported)):
                yield file


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError("not a regular file")
        with path.open("rb") as stream:
            # Whatever else lies in the folder may be huge, so it is turned away by its first bytes.
            if not format_of(head := stream.read(HEAD)):
                raise InputError(NO_IMAGE if head else "the file is empty")
            if (size := os.fstat(stream.fileno()).st_size) > LARGEST_FILE:
                raise InputError(f"{size / 1e6:.0f} MB; a file may have {LARGEST_FILE / 1e6:.0f} MB at most")
            stream.seek(0)
            return stream.read()
    except OSError as error:
        raise InputError(error.strerror) from None


def read_scan(path: Path, sheet: int = 0) -> Scan:
    return decode_scan(read_bytes(path), sheet)


def _is_plain_text(file: Path) -> bool:
    """Such as a README without an extension."""
    try:
        with file.open("rb") as stream:
            head = stream.read(HEAD)
    except OSError:
        return False
    return not format_of(head) and b"\0" not in head
