"""The pieces that are on no page. Those that went aside are in no other export, so the report shows each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
from PIL import Image
from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.platypus import CondPageBreak, Flowable

from reseam.export.choice import ON_A_SHEET
from reseam.export.fonts import PLAIN
from reseam.export.kinds import kind_name
from reseam.export.page_image import page_image, piece_as_page
from reseam.export.paragraphs import HEADING, HEIGHT, ROOM_FOR_HEADING, WIDTH, paragraph, section
from reseam.export.report.scope import Scope
from reseam.model.piece import Pile, label

MOST_PIXELS = 40e6  # of all pictures; more are shown at a lower resolution, by leaving pixels out
LABEL_SIZE, LABEL_WIDTH, LABEL_HEIGHT = 6, 25, 14  # points, as is the gap
GAP = 5


@dataclass(frozen=True)
class _Picture:
    piece: int
    width: float  # in points
    height: float

    @property
    def room(self) -> float:
        return max(self.width, LABEL_WIDTH) + GAP


def pieces_not_placed(scope: Scope) -> list[Flowable]:
    pile = scope.pile
    reasons = dict(scope.arrangement.aside)
    elsewhere = "on the contact sheet" if scope.choice.loose == ON_A_SHEET else "left out"
    for number, page in enumerate(scope.arrangement.pages, 1):
        if len(page.placements) == 1:
            where = f"exported by itself as page {number}" if number in scope.pages else elsewhere
            reasons[page.first_piece] = f"no neighbour; {where}"
    rows = [
        (scope.piece_and_origin(piece), reason, kind_name(pile, pile.kind_of(piece)))
        for piece, reason in sorted(reasons.items())
        if piece in scope.pieces and pile.pieces[piece].scanned
    ]
    if scope.partial and not rows:  # "None" would be false
        return []
    return section("Pieces not placed", {"Piece": 2, "Reason": 2, "Kind": 1.3}, rows)


def pictures_of_aside(scope: Scope) -> Iterator[Flowable]:
    pile = scope.pile
    aside = [n for n in sorted(scope.arrangement.aside) if n in scope.pieces and pile.pieces[n].scanned]
    if not aside:
        return
    pixels = sum(pile.pieces[piece].width * pile.pieces[piece].height for piece in aside)
    resolution = min(math.sqrt(MOST_PIXELS / pixels), 1)
    rows = [_Row(pile, pictures, resolution) for pictures in _in_rows([_picture(pile, piece) for piece in aside])]
    remark = "Each is at true size, or smaller if the sheet cannot hold that."
    if resolution < 1:
        remark += f" As they are many, they have {resolution:.0%} of their resolution; the case has it all."
    yield CondPageBreak(rows[0].height + ROOM_FOR_HEADING)
    yield from (paragraph("Pieces that went aside", HEADING), paragraph(remark), *rows)


def _picture(pile: Pile, piece: int) -> _Picture:
    width, height = pile.pieces[piece].width, pile.pieces[piece].height
    tallest = HEIGHT - ROOM_FOR_HEADING - LABEL_HEIGHT
    scale = min(inch / pile.kind_of(piece).dpi, (WIDTH - GAP) / width, tallest / height)
    return _Picture(piece, width * scale, height * scale)


def _in_rows(pictures: Sequence[_Picture]) -> list[list[_Picture]]:
    rows: list[list[_Picture]] = []
    for picture in pictures:
        if not rows or sum(other.room for other in rows[-1]) + picture.room > WIDTH:
            rows.append([])
        rows[-1].append(picture)
    return rows


class _Row(Flowable):
    """Pieces side by side, each above its label. Their pixels are fetched only as it is drawn."""

    def __init__(self, pile: Pile, pictures: Sequence[_Picture], resolution: float) -> None:
        super().__init__()
        self._pile, self._pictures, self._resolution = pile, pictures, resolution
        self.width, self.height = WIDTH, max(picture.height for picture in pictures) + LABEL_HEIGHT

    def draw(self) -> None:
        canvas, left = self.canv, 0.0
        canvas.setFont(PLAIN, LABEL_SIZE)
        canvas.setLineWidth(0.3)
        for picture in self._pictures:
            box = left, LABEL_HEIGHT, picture.width, picture.height
            canvas.drawImage(self._pixels(picture.piece), *box)
            canvas.rect(*box)
            canvas.drawString(left, LABEL_HEIGHT - LABEL_SIZE - 1, label(picture.piece))
            left += picture.room

    def _pixels(self, piece: int) -> ImageReader:
        page = piece_as_page(self._pile, piece)
        pixels = page_image(self._pile, page)
        size = math.ceil(page.width * self._resolution), math.ceil(page.height * self._resolution)
        return ImageReader(Image.fromarray(cv2.resize(pixels, size, interpolation=cv2.INTER_NEAREST_EXACT)))
