"""One sheet of the inputs, with what each step has found out about it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reseam.model.errors import InputError
from reseam.model.piece import Notice, Piece, ScanPath, sheet_name
from reseam.model.rectification import Rectification
from reseam.scans.decode.scan import MAY_HAVE_PAGES, Scan, decode_scan, format_of, sheets_of
from reseam.scans.files.listing import head_of, read_bytes
from reseam.scans.lift.finds import AsLaid, Finds
from reseam.scans.scale.photos import rectified
from reseam.scans.segment.corrections import Correction
from reseam.scans.segment.segmentation import KeptSegmentation

Size = tuple[int, int]  # rows and columns


class Overruling(NamedTuple):
    """A resolution that is used in place of the one that a file states."""

    dpi: float
    cause: str = ""  # for a notice
    estimated: bool = False  # otherwise the analyst set it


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
    size: Size = (0, 0)  # none if it could not be read
    sha256: str = ""
    correctable: bool = False  # it was read, and is no copy
    as_laid: AsLaid = False  # how its pieces were lifted
    straight_finds: Finds | None = None  # from before any was lifted as laid; kinds are told from these
    dpi_assumed: bool = False  # `stated_dpi` is that of a photo whose backing sheet was taken to have a usual size
    rectification: Rectification | None = None
    remarks: tuple[str, ...] = ()  # doubts about the file, whatever lies on it
    segmentation: KeptSegmentation | None = None

    @property
    def name(self) -> str:
        return sheet_name(self.source, self.number)

    @property
    def dpi(self) -> float | None:
        return self.overruling.dpi if self.overruling else self.stated_dpi

    @property
    def dpi_estimated(self) -> bool:
        """Whether neither the file nor the analyst vouches for its resolution."""
        return self.overruling.estimated if self.overruling else self.dpi_assumed or not self.stated_dpi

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
        return [*overruled, *self.remarks, *self.finds.doubts]

    @property
    def notices(self) -> list[Notice]:
        doubts = self.doubts
        if not doubts and self.corrections and not self.pieces:
            doubts = ["all that lay on it was dropped in the preview"]
        return [Notice(self.name, doubt, skipped=not self.pieces) for doubt in doubts]

    def skipped(self, cause: str) -> "Sheet":
        return replace(self.straightened(), finds=Finds(doubts=[cause]), correctable=False, remarks=())

    def straightened(self) -> "Sheet":
        """As it was before pieces were lifted as laid."""
        if not self.straight_finds:
            return self
        return replace(self, finds=self.straight_finds, as_laid=False, straight_finds=None)

    def scan(self) -> Scan:
        """As its pieces are found on it."""
        return rectified(decode_scan(read_bytes(self.path), self.number), self.rectification)


def sheets_in(source: str, path: ScanPath) -> list[Sheet]:
    """A file's sheets, not yet read. Whatever goes wrong here goes wrong again in reading, and is named then."""
    with suppress(InputError):
        if format_of(head_of(path)) in MAY_HAVE_PAGES:
            return [Sheet(source, path, number) for number in sheets_of(read_bytes(path))]
    return [Sheet(source, path)]
