"""A piece of paper, and the pile that it came in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reseam.model.rectification import Rectification

MM_PER_INCH = 25.4
WIDEST_PAPER_MM = 320  # A3, or A4 on its side, with room for a slant and for gaps at the seams

STRIPS = "strips"
CROSSCUT = "crosscut"  # in rows and columns
STAGGERED = "staggered"
TORN = "torn"
FREE_CUTS = (STAGGERED, TORN)

BLANK = "blank"
NOT_A_STRIP = "not a strip"
ODD_SIZE = "not of the common size"
SLIVER = "a sliver too narrow to place"
RULER = "a ruler"
LABEL = "a label or a colour chart"
NOT_PAPER = "something that does not look like paper"
SCANNED_TWICE = "scanned twice"
SET_ASIDE = "set aside"


@dataclass(frozen=True, eq=False)
class Piece:
    """A straightened piece. In `image`, pixel (i, j) covers x from j to j + 1 and y from i to i + 1."""

    source: str
    at: tuple[int, int]  # a point well inside the piece, in the source's pixels
    outline: np.ndarray  # polygon in the source's pixels
    angle: float  # degrees clockwise from the source to `image`
    image: np.ndarray  # RGBA, transparent where there is no paper
    anchor: tuple[float, float]  # where `at` lies in `image`
    left: np.ndarray  # x of the left edge in each row of `image`
    right: np.ndarray
    sheet: int = 0  # the page of a file that has several, from 1
    # Only if the scan was adjusted: the source's pixels across and down for each of the file's.
    stretch: tuple[float, float] | None = None
    rectification: Rectification | None = None  # only if the source is a view of a photo, or of a marked sheet
    sampling: np.ndarray | None = None  # as `sampling.py` has it; the pieces of older cases have none

    @property
    def at_in_file(self) -> tuple[int, int]:
        """`at` in the file's own pixels, which may be oblong or seen at a slant."""
        across, down = self.stretch or (1, 1)
        x, y = self.rectification.on_photo(self.at) if self.rectification else self.at
        return int((x + 0.5) / across), int((y + 0.5) / down)

    @property
    def angle_in_file(self) -> float:
        """Degrees clockwise from the file to `image`, about `at`."""
        return self.angle + (self.rectification.turn_at(self.at) if self.rectification else 0)

    def on_source(self, point: Sequence[float]) -> tuple[float, float]:
        """From the file's own pixels to those that `at` and `outline` are in."""
        x, y = ((np.array(point) + 0.5) * (self.stretch or 1) - 0.5).tolist()
        return self.rectification.in_view((x, y)) if self.rectification else (x, y)

    @property
    def width(self) -> int:
        return int(self.image.shape[1])

    @property
    def height(self) -> int:
        return int(self.image.shape[0])

    @cached_property
    def paper_width(self) -> float:
        return float(np.median(self.right - self.left))

    @cached_property
    def outlined(self) -> bool:
        """Whether its sides follow the paper. Those of a file cropped to a rectangle do not."""
        return bool(np.ptp(self.left))

    @property
    def scanned(self) -> bool:
        """False for the empty stand-in of a face whose scan is missing."""
        return bool(self.source)

    @property
    def scan_name(self) -> str:
        return sheet_name(self.source, self.sheet)

    def whole(self) -> "Piece":
        """With its pixels in memory."""
        return self

    def reach(self, side: int) -> np.ndarray:
        """How far the edge lies from the image's middle in each row, with that side turned to the right."""
        return self.right - self.width / 2 if side else self.width / 2 - self.left[::-1]


@dataclass(frozen=True)
class Notice:
    """Something about a file that the analyst should know."""

    source: str
    cause: str
    skipped: bool = True

    def __str__(self) -> str:
        return f"{'skipped ' if self.skipped else ''}{self.source}: {self.cause}"


@dataclass(frozen=True, eq=False)
class ZipMember:
    """A file inside a ZIP."""

    location: str  # the ZIP's path and then the member's, for messages
    head: bytes  # its first bytes; none if it cannot be read
    read: Callable[[], bytes]  # raises InputError with the cause
    doubt: str = ""

    def __str__(self) -> str:
        return self.location


ScanPath = Path | ZipMember


@dataclass(frozen=True)
class ScanFile:
    source: str
    path: ScanPath
    sha256: str  # of the bytes that were decoded


class PieceKind(NamedTuple):
    """What pieces must have in common to be neighbours. A mixed pile is scored and searched kind by kind."""

    cut: str
    dpi: float  # of their images
    shredder: int = 0  # tells apart the kinds of one cut whose pieces differ in width or length


@dataclass(frozen=True, eq=False)
class Pile:
    """All pieces of a job. Everywhere else a piece is its index in `pieces`.

    In a mixed pile `cut` and `dpi` are those of the commonest kind, and `kind_of` gives a piece's own.
    """

    pieces: tuple[Piece, ...]
    dpi: float
    dpi_estimated: bool
    aside: dict[int, str]  # pieces that stay out of the search unless fetched, with the reason
    notices: tuple[Notice, ...] = ()
    cut: str = STRIPS
    duplex: bool = False  # pieces 2k and 2k + 1 are then the two faces of one
    files: tuple[ScanFile, ...] = ()  # those of the latest import that gave pieces
    corrections: tuple[str, ...] = ()  # what the analyst changed in that import's preview, in words
    stacked: bool = False  # torn pieces are then in the order of an undisturbed stack
    kinds: tuple[PieceKind, ...] = ()  # by piece, the same for its two faces; empty unless the pile is mixed

    def kind_of(self, piece: int) -> PieceKind:
        return self.kinds[piece] if self.kinds else PieceKind(self.cut, self.dpi)

    @cached_property
    def by_kind(self) -> dict[PieceKind, tuple[int, ...]]:
        """The pieces of each kind in ascending order, the commonest kind first."""
        members: dict[PieceKind, list[int]] = {}
        for piece in range(len(self.pieces)):
            members.setdefault(self.kind_of(piece), []).append(piece)
        return {kind: tuple(members[kind]) for kind in sorted(members, key=lambda kind: -len(members[kind]))}

    def only(self, kind: PieceKind) -> "Pile":
        """A pile of just the pieces of this kind, numbered from 0 in their order."""
        members = self.by_kind[kind]
        aside = {number: self.aside[piece] for number, piece in enumerate(members) if piece in self.aside}
        pieces = tuple(self.pieces[piece] for piece in members)
        return replace(self, pieces=pieces, aside=aside, cut=kind.cut, dpi=kind.dpi, kinds=())


def sheet_name(source: str, sheet: int) -> str:
    return f"{source}, page {sheet}" if sheet else source


def label(piece: int) -> str:
    """What the analyst calls a piece."""
    return f"#{piece + 1}"
