"""One sheet of the inputs, and how it is read."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

from reseam.model.disk_cache import DiskCache
from reseam.model.errors import InputError
from reseam.model.piece import Notice, Piece, ScanPath, ZipMember, sheet_name
from reseam.scans.decode.limits import Room
from reseam.scans.decode.scan import MAY_HAVE_PAGES, Scan, decode_scan, format_of, sheets_of
from reseam.scans.files.listing import head_of, read_bytes
from reseam.scans.lift.straighten import whole_file
from reseam.scans.scale.photos import View, view_of
from reseam.scans.segment.corrections import Correction
from reseam.scans.segment.finding import AsLaid, Finds, find_pieces


class Overruling(NamedTuple):
    """A resolution that is used in place of the one that a file states."""

    dpi: float | None  # None reads the file as if it stated none
    cause: str = ""  # for a notice; none if the analyst set it


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file, or one page of a file that has several."""

    source: str
    path: ScanPath
    number: int = 0
    corrections: tuple[Correction, ...] = ()
    finds: Finds = field(default_factory=Finds)
    stated_dpi: float | None = None
    overruling: Overruling | None = None
    size: tuple[int, int] = (0, 0)  # rows and columns; none if it could not be read
    sha256: str = ""
    correctable: bool = False  # it was read, and is no copy
    as_laid: AsLaid = False  # how its pieces were lifted, or are to be
    straight_finds: Finds | None = None  # from before any was lifted as laid; kinds are told from these
    dpi_assumed: bool = False  # `stated_dpi` is that of a photo whose backing sheet was taken to have a usual size

    @property
    def name(self) -> str:
        return sheet_name(self.source, self.number)

    @property
    def dpi(self) -> float | None:
        return self.overruling.dpi if self.overruling else self.stated_dpi

    @property
    def dpi_estimated(self) -> bool:
        """Whether neither the file nor the analyst vouches for its resolution."""
        return bool(self.overruling.cause) if self.overruling else self.dpi_assumed or not self.stated_dpi

    @property
    def pieces(self) -> Sequence[Piece]:
        return self.finds.pieces

    @property
    def cropped(self) -> bool:
        return (
            len(self.pieces) == 1
            and (self.pieces[0].height, self.pieces[0].width) == self.size
            and not self.pieces[0].outlined
        )

    @property
    def doubts(self) -> list[str]:
        overruled = [self.overruling.cause] if self.overruling and self.overruling.cause and self.pieces else []
        return [*overruled, *self.finds.doubts]

    @property
    def notices(self) -> list[Notice]:
        dropped = ["all that lay on it was dropped in the preview"] * bool(self.corrections and not self.pieces)
        return [Notice(self.name, doubt, skipped=not self.pieces) for doubt in self.doubts or dropped]

    def skipped(self, cause: str) -> "Sheet":
        return replace(self, finds=Finds(doubts=[cause]), correctable=False, as_laid=False, straight_finds=None)

    def straightened(self) -> "Sheet":
        """As it was before pieces were lifted as laid, if it has been read so."""
        if not self.straight_finds:
            return self
        return replace(self, finds=self.straight_finds, as_laid=False, straight_finds=None)

    def scan(self) -> Scan:
        """As its pieces are found on it."""
        return view_of(decode_scan(read_bytes(self.path), self.number)).scan


def sheets_in(source: str, path: ScanPath) -> list[Sheet]:
    """A file's sheets, not yet read. Whatever goes wrong here goes wrong again in reading, and is named then."""
    with suppress(InputError):
        if format_of(head_of(path)) in MAY_HAVE_PAGES:
            return [Sheet(source, path, number) for number in sheets_of(read_bytes(path))]
    return [Sheet(source, path)]


class SheetReader:
    """Decodes sheets and finds their pieces, from any number of threads."""

    def __init__(self, earlier: Sequence[Piece] = ()) -> None:
        self._room, self._disk_cache = Room(), DiskCache.after(earlier)
        # The pages of one file follow each other.
        self._file = lru_cache(2)(self._load)

    def read(self, sheet: Sheet, cropped: bool = False) -> Sheet:
        """The sheet with its pieces, or skipped with the cause. If it is `cropped`, the whole file is one piece."""
        try:
            data, digest, sizes = self._file(sheet.path)
            with self._room.holding(sizes.get(sheet.number, 0)):
                scan = decode_scan(data, sheet.number)
                view = View(scan) if cropped else view_of(scan)
                scan, sheet = view.scan, replace(sheet, stated_dpi=view.scan.dpi, dpi_assumed=view.dpi_assumed)
                if cropped:
                    finds = Finds([whole_file(sheet.source, scan.pixels)])
                else:
                    finds = find_pieces(sheet.source, replace(scan, dpi=sheet.dpi), sheet.corrections, sheet.as_laid)
        except InputError as error:
            return sheet.skipped(str(error))
        stretch = scan.stretch if scan.adjusted else None
        placed = partial(replace, sheet=sheet.number, stretch=stretch, rectification=view.rectification)
        pieces = [self._disk_cache.kept(placed(piece)) for piece in finds.pieces]
        about_file = [scan.doubt, sheet.path.doubt if isinstance(sheet.path, ZipMember) else ""]
        finds = replace(finds, pieces=pieces, doubts=[*filter(None, about_file), *finds.doubts])
        return replace(sheet, finds=finds, size=scan.pixels.shape[:2], sha256=digest, correctable=True)

    @staticmethod
    def _load(path: ScanPath) -> tuple[bytes, str, dict[int, int]]:
        data = read_bytes(path)
        return data, hashlib.sha256(data).hexdigest(), sheets_of(data)
