"""What is mounted: each group or loose piece once, with its outline and the room for its caption."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from reportlab.lib.units import inch
from reportlab.pdfbase.pdfmetrics import stringWidth

from reseam.export.fonts import BOLD
from reseam.export.page_image import piece_as_page
from reseam.model.arrangement import Arrangement, Join, Placement
from reseam.model.faces import scrap_of
from reseam.model.piece import Piece, PieceKind, Pile, label
from reseam.model.progress import Progress

CAPTION_POINTS = 5.5  # the size of its type
CAPTION_LEADING = 1.35  # the height kept for a caption, in sizes of the type
RECTANGULAR_SHARE = 0.85  # of its bounding box; an item that fills so much is packed as a rectangle


@dataclass(frozen=True, eq=False)
class Item:
    """A group or loose piece to mount.

    Points are complex numbers, in pixels from the corner of a box that holds the paper and the caption.
    """

    caption: str
    kind: PieceKind  # its resolution is that of all lengths here
    placements: tuple[Placement, ...]
    joins: tuple[Join, ...]
    outline: np.ndarray  # a group's is convex, so that nothing is mounted where it would seem to fill a gap
    band: np.ndarray  # the caption's corners, clockwise from its top left
    size: tuple[int, int]
    rectangular: bool

    def mask(self) -> np.ndarray:
        """The pixels of its box that the paper and the caption take."""
        mask = np.zeros(self.size[::-1], np.uint8)
        for points in (self.outline, self.band):
            polygon = np.rint(_pairs(points) - 0.5).astype(np.int32)
            cv2.fillPoly(mask, [polygon], (1,))
            cv2.polylines(mask, [polygon], True, (1,), 2)
        return mask > 0

    def placed(self, x: int, y: int, turns: int) -> "Item":
        """The item after so many quarter turns clockwise, with the corner of its box at x, y."""
        width, height = self.size
        turn = 1j**turns
        back_into_box = (0, height, complex(width, height), 1j * width)[turns]
        shift = complex(x, y) + back_into_box
        placements = _moved(self.placements, shift, turns)
        return replace(self, placements=placements, outline=self.outline * turn + shift, band=self.band * turn + shift)


def singly(pile: Pile) -> Arrangement:
    """Each piece as a page of its own, for scans that have not been solved."""
    numbers = [number for number, piece in enumerate(pile.pieces) if piece.scanned and number not in pile.aside]
    return Arrangement(tuple(piece_as_page(pile, number) for number in numbers), dict(pile.aside))


def items_of(pile: Pile, arrangement: Arrangement, progress: Progress) -> list[Item]:
    """The items to mount. Every physical piece is in exactly one.

    Of a group's two faces, that with more scanned pieces is mounted.
    """
    pages = [*arrangement.pages, *(piece_as_page(pile, piece) for piece in range(len(pile.pieces)))]
    scanned = [[p for p in page.placements if pile.pieces[p.piece].scanned] for page in pages]
    largest_first = sorted(range(len(pages)), key=lambda number: -len(scanned[number]))
    items = {}
    mounted: set[int] = set()
    for done, number in enumerate(largest_first):
        progress("Tracing outlines", done, len(pages))
        placements = scanned[number]
        scraps = {scrap_of(placement.piece, pile.duplex) for placement in placements}
        if scraps and mounted.isdisjoint(scraps):
            mounted |= scraps
            caption = f"Page {number + 1}" if len(scraps) > 1 else label(placements[0].piece)
            items[number] = _item(pile, caption, placements, pages[number].joins)
    return [items[number] for number in sorted(items)]


def outline_of(piece: Piece, placement: Placement) -> np.ndarray:
    """A polygon just outside the paper, where the piece lies."""
    paper = cv2.dilate(np.pad(piece.image[..., 3], 2), np.ones((3, 3), np.uint8))
    contours = cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not contours:
        right, bottom = piece.width + 1, piece.height + 1
        contours = (np.array([[(2, 2), (right, 2), (right, bottom), (2, bottom)]]),)
    points = (contours[0] if len(contours) == 1 else cv2.convexHull(np.concatenate(contours))).reshape(-1, 2)
    in_image = points - 1.5  # less the padding, and to the middle of a pixel
    centred = (in_image - (piece.width / 2, piece.height / 2)) @ (1, 1j)
    return centred * cmath.rect(1, math.radians(placement.angle)) + complex(placement.x, placement.y)


def _item(pile: Pile, caption: str, placements: Sequence[Placement], joins: Sequence[Join]) -> Item:
    outlines = [outline_of(pile.pieces[placement.piece], placement) for placement in placements]
    points = _pairs(np.concatenate(outlines)).astype(np.float32)
    if len(placements) > 1:
        points = cv2.convexHull(points)[:, 0].astype(np.float32)
    corner = np.floor(points.min(axis=0))
    width, height = (np.ceil(points.max(axis=0)) - corner).astype(int).tolist()
    rectangular = cv2.contourArea(points) >= RECTANGULAR_SHARE * width * height
    kind = pile.kind_of(placements[0].piece)

    text_width = math.ceil(stringWidth(caption, BOLD, CAPTION_POINTS) * kind.dpi / inch)
    band_height = math.ceil(CAPTION_LEADING * CAPTION_POINTS * kind.dpi / inch)
    box_width = max(width, text_width)
    # By whole pixels, so that no piece is resampled for it.
    shift = complex((box_width - width) // 2 - corner[0], band_height - corner[1])
    outline = points.astype(float) @ (1, 1j) + shift
    # An irregular item has its caption above its highest point, where it wastes least.
    text_middle = box_width / 2 if rectangular else outline[outline.imag.argmin()].real
    text_left = min(max(text_middle - text_width / 2, 0), box_width - text_width)
    band = text_left + np.array([0, text_width, text_width + 1j * band_height, 1j * band_height])
    size = box_width, height + band_height
    return Item(caption, kind, _moved(placements, shift), tuple(joins), outline, band, size, rectangular)


def _moved(placements: Sequence[Placement], shift: complex, turns: int = 0) -> tuple[Placement, ...]:
    moved = []
    for placement in placements:
        middle = complex(placement.x, placement.y) * 1j**turns + shift
        angle = (placement.angle + 90 * turns) % 360
        moved.append(replace(placement, x=middle.real, y=middle.imag, angle=angle))
    return tuple(moved)


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])
