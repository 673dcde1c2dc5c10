"""Reads the members of ZIP files. Nothing is unpacked to the disk, so a member's name is only ever a label."""

import hashlib
import io
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, NoReturn, cast

from reseam.model.errors import InputError
from reseam.model.piece import ZipMember
from reseam.scans.decode.formats import HEAD, ZIP_STARTS, is_zip
from reseam.scans.decode.limits import check_file_size
from reseam.scans.files import clutter

OTHER_ARCHIVES = {
    "RAR": (0, b"Rar!\x1a\x07"),
    "7z": (0, b"7z\xbc\xaf"),
    "gzip": (0, b"\x1f\x8b"),
    "tar": (257, b"ustar"),
}
OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}  # Word, Excel and OpenDocument files are ZIPs too
ENCRYPTED, UTF8_NAME = 0x1, 0x800  # bits of a member's flags
# For bzip2 and LZMA, zipfile puts no bound on what one read may unpack.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

# What one ZIP may hold, together with the ZIPs inside it.
MOST_MEMBERS = 50_000  # files and folders
MOST_UNPACKED_BYTES = 50 * 10**9
MOST_NESTING = 3  # how many ZIPs may enclose a scan
MOST_NESTED_BYTES = 10**9  # of the inner ZIPs, which are held in memory


def refuse_archive(head: bytes) -> None:
    """Raises InputError if a file begins as an archive does. Its first member could pass for the whole file."""
    for kind, (offset, signature) in OTHER_ARCHIVES.items():
        if head.startswith(signature, offset):
            raise InputError(f"a {kind} archive; unpack it first")
    if is_zip(head):
        raise InputError("a ZIP, not a single scan")


def zip_members(path: Path) -> list[tuple[str, ZipMember]]:
    """The members of a ZIP file that would be read in a folder, each with its path inside, such as "/inner.zip/a.jpg".

    What cannot be read is listed too, and reading it raises InputError with the cause. If that is the whole file, its
    path is "".
    """
    return _Lister(path).members(lambda: cast(IO[bytes], _UnheldFile(path)), "", 1)


def skipped_file(location: str, cause: str) -> ZipMember:
    """Stands for what is to be named and skipped: reading it raises InputError with the cause."""

    def refuse() -> NoReturn:
        raise InputError(cause)

    return ZipMember(location, b"", refuse)


class _Entry(NamedTuple):
    """A file in one archive."""

    path: PurePosixPath
    size: int
    head: bytes  # none if it cannot be read
    read: Callable[[], bytes]


class _Lister:
    """Walks one ZIP and those inside it, and keeps count against the limits."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._members = self._unpacked_bytes = self._nested_bytes = 0

    def members(self, opened: Callable[[], IO[bytes]], within: str, depth: int) -> list[tuple[str, ZipMember]]:
        try:
            with _explained("the ZIP"):
                archive = zipfile.ZipFile(opened())
            self._admit(archive)
        except InputError as error:
            return [self._unreadable(within, str(error))]
        wanted, hidden_folders = _sorted_out(_Reader(archive).entries())
        found = [self._unreadable(f"{within}/{folder}", clutter.HIDDEN_PICTURES) for folder in hidden_folders]
        for entry in wanted:
            inside = f"{within}/{entry.path}"
            if is_zip(entry.head):
                found += self.members(partial(self._nested, entry, depth), inside, depth + 1)
            else:
                found.append((inside, ZipMember(f"{self._path}{inside}", entry.head, entry.read)))
        return found or [self._unreadable(within, "the ZIP holds no scans")]

    def _admit(self, archive: zipfile.ZipFile) -> None:
        infos = archive.infolist()
        if OFFICE_MEMBERS & set(archive.namelist()):
            raise InputError("an office document, not a scan; save its pictures as files")
        # In a file that is cut short, zipfile may find the directory of an inner ZIP and take it for the outer one's.
        if min((info.header_offset for info in infos), default=0) > len(ZIP_STARTS[0]):
            raise InputError("the ZIP is cut short or damaged")
        members = self._members + len(infos)
        size = self._unpacked_bytes + sum(info.file_size for info in infos)
        if members > MOST_MEMBERS:
            raise InputError(f"{members:,} members; a ZIP may have {MOST_MEMBERS:,} at most, so unpack it first")
        if size > MOST_UNPACKED_BYTES:
            most = MOST_UNPACKED_BYTES / 1e9
            raise InputError(f"{size / 1e9:.1f} GB unpacked; a ZIP may hold {most:g} GB at most, so unpack it first")
        self._members, self._unpacked_bytes = members, size

    def _nested(self, entry: _Entry, depth: int) -> IO[bytes]:
        if depth >= MOST_NESTING:
            raise InputError(f"ZIPs may be nested {MOST_NESTING} deep at most; unpack the outer one first")
        if self._nested_bytes + entry.size > MOST_NESTED_BYTES:
            most = MOST_NESTED_BYTES / 1e9
            raise InputError(f"the ZIPs inside a ZIP may have {most:g} GB in all; unpack the outer one first")
        self._nested_bytes += entry.size
        return io.BytesIO(entry.read())

    def _unreadable(self, inside: str, cause: str) -> tuple[str, ZipMember]:
        return inside, skipped_file(f"{self._path}{inside}", cause)


def _sorted_out(entries: Sequence[_Entry]) -> tuple[list[_Entry], list[PurePosixPath]]:
    """Those that may be scans, and the hidden folders that hold pictures."""
    exported: dict[PurePosixPath, str] = {}
    for manifest in (entry for entry in entries if entry.path.name in clutter.MANIFESTS and entry.head):
        with suppress(InputError):
            hashes = clutter.exported_hashes(manifest.read())
            exported |= {manifest.path.parent / str(name): digest for name, digest in hashes.items()}
    wanted, hidden_folders = [], set()
    for entry in entries:
        if entry.path in exported and exported[entry.path] == _digest(entry):
            continue
        hidden = next((folder for folder in reversed(entry.path.parents) if clutter.is_hidden(folder.name)), None)
        if hidden:
            if clutter.may_hold_scans(entry.head) and not hidden.name.startswith(clutter.STAGING):
                hidden_folders.add(hidden)
        elif not clutter.is_clutter(entry.path, entry.size, partial(bytes, entry.head)):
            wanted.append(entry)
    return wanted, sorted(hidden_folders)


def _digest(entry: _Entry) -> str | None:
    try:
        return hashlib.sha256(entry.read()).hexdigest()
    except InputError:
        return None


def _is_folder(info: zipfile.ZipInfo) -> bool:
    return info.filename.endswith(("/", "\\")) and not info.file_size


def _name_of(info: zipfile.ZipInfo) -> str:
    name = info.filename
    if not info.flag_bits & UTF8_NAME:
        # macOS and Linux write UTF-8 without saying so, and zipfile then takes it for code page 437.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return "/".join(part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")) or "unnamed"


class _Reader:
    """Reads the members of one archive, for one thread at a time.

    A ZipFile has one position in its file, and some releases of Python 3.12 and 3.13 move it for the wrong member.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._turn = threading.Lock()

    def entries(self) -> list[_Entry]:
        return [
            _Entry(PurePosixPath(_name_of(info)), info.file_size, self._head(info), partial(self._read, info))
            for info in self._archive.infolist()
            if not _is_folder(info)
        ]

    def _head(self, info: zipfile.ZipInfo) -> bytes:
        try:
            return self._read(info, HEAD)
        except InputError:
            return b""

    def _read(self, info: zipfile.ZipInfo, count: int | None = None) -> bytes:
        """A member's first `count` bytes, or all of them, which are then checked against its CRC."""
        if info.flag_bits & ENCRYPTED:
            raise InputError("it is encrypted; unpack the ZIP with its password first")
        if info.compress_type not in METHODS:
            method = zipfile.compressor_names.get(info.compress_type, f"method {info.compress_type}")  # type: ignore[attr-defined]
            raise InputError(f"it is compressed with {method}, and only Deflate is read; unpack the ZIP first")
        check_file_size(info.file_size)
        with self._turn, _explained("this member of the ZIP"), self._archive.open(info) as stream:
            # Without a size, zipfile would unpack all that is there before it looks at the size stated.
            return stream.read(count or info.file_size + 1)


@contextmanager
def _explained(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("there is not enough free memory to read it") from None
    except Exception as error:  # zipfile and zlib raise all kinds on a damaged file
        raise InputError(f"{subject} is cut short or damaged ({error})") from None


class _UnheldFile(io.RawIOBase):
    """A file that is open only during each read.

    A ZipFile on it parses its directory once and needs no closing, however long a pile refers to its members.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            start = self._path.stat().st_size
        elif whence == io.SEEK_CUR:
            start = self._position
        else:
            start = 0
        if start + offset < 0:
            raise OSError("a position before the file's start")
        self._position = start + offset
        return self._position

    def read(self, size: int = -1) -> bytes:
        try:
            with self._path.open("rb") as stream:
                stream.seek(self._position)
                data = stream.read(size)
        except OSError as error:
            raise InputError(str(error.strerror)) from None
        self._position += len(data)
        return data
