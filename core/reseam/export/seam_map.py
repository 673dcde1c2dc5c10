"""A page in the report, plain or with its seams numbered."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from reportlab.lib.colors import HexColor, white
from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from reseam.export.fonts import PLAIN
from reseam.export.joins import scanned_joins, side
from reseam.export.kinds import page_dpi
from reseam.export.paragraphs import INK
from reseam.export.pdf import picture
from reseam.model.arrangement import SURE, Join, Page
from reseam.model.piece import Pile, label
from reseam.packing.gaps import Gap

Point = tuple[float, float]  # in the figure's points, from its bottom left corner


class LineStyle(NamedTuple):
    """Width and dashes differ with the colour, so that a copy in black and white still tells the lines apart."""

    colour: str
    width: float
    dashes: tuple[int, ...] = ()


class Tag(NamedTuple):
    text: str
    at: Point
    colour: str | None  # of its ground; a piece's label is dark on white
    size: float


CONFIRMED, PROPOSED = LineStyle("#2563c9", 1.1), LineStyle("#1b7f5c", 0.35)
DOUBTFUL, GAP = LineStyle("#c62f2f", 1.1, (2, 2)), LineStyle("#b02fd6", 0.7, (1, 2))
MOST_ENLARGED = 2  # times its true size, for a small group
MOST_TILED = 4  # and for the tiles of a seam map
TAG_SHARE = 0.36  # of a usual piece's width, that a number is high
LEAST_TAG_POINTS, MOST_TAG_POINTS = 5.0, 7.0  # a smaller number cannot be read
TILE_OVERLAP_POINTS = 30
LEGEND = (
    f"Thick line: confirmed. Thin line: a confidence of {SURE:.0%} or more. "
    "Dashed line: less than that, or the evidence or a second examiner speaks against it. "
    "B after a number: between two bags. Dotted box: missing paper."
)


def page_figures(pile: Pile, page: Page, room: tuple[float, float], gaps: list[Gap]) -> list["PageFigure"]:
    """The plain page as large as fits the `room` in points, and then its seam map, tiled if it would be illegible."""
    room_width, room_height = room
    dpi = page_dpi(pile, page)
    image = cache(lambda: picture(pile, page))  # for all figures
    fitting_scale = min(room_width / page.width, room_height / page.height, MOST_ENLARGED * inch / dpi)
    plain = PageFigure(pile, page, image, (0.0, 0.0, page.width, page.height), fitting_scale, [], 0)

    pieces = [pile.pieces[piece] for piece in page.pieces]
    tag_pixels = TAG_SHARE * median(min(piece.paper_width, piece.height) for piece in pieces)
    legible_scale = min(LEAST_TAG_POINTS / tag_pixels, MOST_TILED * inch / dpi)
    scale = max(fitting_scale, legible_scale)
    tag_size = min(tag_pixels * scale, MOST_TAG_POINTS)
    columns = _spans(page.width, room_width / scale, TILE_OVERLAP_POINTS / scale)
    rows = _spans(page.height, room_height / scale, TILE_OVERLAP_POINTS / scale)
    tiles = []
    for row, (y, height) in enumerate(rows, 1):
        for column, (x, width) in enumerate(columns, 1):
            tile = PageFigure(pile, page, image, (x, y, width, height), scale, gaps, tag_size)
            if len(rows) * len(columns) > 1:
                tile.part = f", row {row} of {len(rows)}, column {column} of {len(columns)}"
            tiles.append(tile)
    return [plain, *tiles]


def _spans(whole: float, most: float, overlap: float) -> list[tuple[float, float]]:
    """The start and length of equal parts that overlap."""
    count = 1 if whole <= most * 1.0001 else math.ceil((whole - overlap) / (most - overlap))
    length = (whole + (count - 1) * overlap) / count
    return [(number * (length - overlap), length) for number in range(count)]


def _style_of(join: Join) -> LineStyle:
    if join.doubtful or join.contested:
        return DOUBTFUL
    return CONFIRMED if join.confirmed else PROPOSED


class PageFigure(Flowable):
    """A window on the page: x, y, width and height in its pixels. With a `tag_size`, with joins, gaps and labels."""

    part = ""  # which tile it is, for its heading

    def __init__(
        self,
        pile: Pile,
        page: Page,
        image: Callable[[], ImageReader],
        window: tuple[float, float, float, float],
        scale: float,
        gaps: list[Gap],
        tag_size: float,
    ) -> None:
        super().__init__()
        self._pile, self._page = pile, page
        self._image, self._gaps = image, gaps
        self._scale, self.tag_size = scale, tag_size
        self._left, self._top, width, height = window
        self.width, self.height = width * scale, height * scale
        self._middles = {p.piece: self._point(p.x, p.y) for p in page.placements}

    def draw(self) -> None:
        canvas, page = self.canv, self._page
        canvas.setLineWidth(0.3)
        canvas.rect(0, 0, self.width, self.height)
        if self.part:
            frame = canvas.beginPath()
            frame.rect(0, 0, self.width, self.height)
            canvas.clipPath(frame, stroke=0)
        canvas.drawImage(
            self._image(), *self._point(0, page.height), page.width * self._scale, page.height * self._scale
        )
        if size := self.tag_size:
            canvas.setFillColor(white, 0.45)
            canvas.rect(0, 0, self.width, self.height, stroke=0, fill=1)
            for tag in [*self._draw_joins(size), *self._draw_gaps(size), *self._piece_labels(size)]:
                if not self.part or (0 <= tag.at[0] <= self.width and 0 <= tag.at[1] <= self.height):
                    self._draw_tag(tag)
        del self._image  # the figures outlive this, and the pictures of hundreds of pages would not fit in memory

    def _point(self, x: float, y: float) -> Point:
        return (x - self._left) * self._scale, self.height - (y - self._top) * self._scale

    def _use(self, style: LineStyle) -> None:
        self.canv.setStrokeColor(HexColor(style.colour))
        self.canv.setLineWidth(style.width)
        self.canv.setDash(list(style.dashes))

    def _draw_joins(self, size: float) -> Iterator[Tag]:
        for number, join in enumerate(scanned_joins(self._pile, self._page), 1):
            style = _style_of(join)
            self._use(style)
            line = self._line(join)
            self.canv.lines([(*p, *q) for p, q in pairwise(line)])
            yield Tag(f"{number}B" if join.between_bags else str(number), line[len(line) // 2], style.colour, size)

    def _line(self, join: Join) -> list[Point]:
        """Along the seam. If the page has neither a trace of it nor cells, from the one piece to the other."""
        if join.trace:
            return [self._point(*point) for point in join.trace]
        ax, ay = self._middles[join.a]
        bx, by = self._middles[join.b]
        x, y = (ax + bx) / 2, (ay + by) / 2
        piece = self._pile.pieces[join.a]
        half = self._scale / 2
        reaches = {"right": (0, piece.height * half), "below": (piece.paper_width * half, 0)}
        dx, dy = reaches.get(side(self._page, join), (bx - x, by - y))
        return [(x - dx, y - dy), (x, y), (x + dx, y + dy)]

    def _draw_gaps(self, size: float) -> Iterator[Tag]:
        self._use(GAP)
        for number, gap in enumerate(self._gaps, 1):
            x, y = self._point(gap.x, gap.y)
            width, height = gap.width * self._scale, gap.height * self._scale
            self.canv.rect(x, y - height, width, height)
            yield Tag(f"G{number}", (x + width / 2, y - height / 2), GAP.colour, size)

    def _piece_labels(self, size: float) -> Iterator[Tag]:
        """At the top of a cell, where no join's number lies, and in the middle of any other piece."""
        for piece, (x, y) in self._middles.items():
            up = self._scale * self._pile.pieces[piece].height / 2 - 1.8 * size if self._page.cells else 0
            yield Tag(label(piece), (x, y + up), None, 0.8 * size)

    def _draw_tag(self, tag: Tag) -> None:
        canvas = self.canv
        text, (x, y), colour, size = tag
        width = canvas.stringWidth(text, PLAIN, size) + size / 2
        canvas.setFillColor(HexColor(colour) if colour else white, 1)
        canvas.roundRect(x - width / 2, y - 0.65 * size, width, 1.3 * size, size / 3, stroke=0, fill=1)
        canvas.setFillColor(white if colour else INK, 1)
        canvas.setFont(PLAIN, size)
        canvas.drawCentredString(x, y - 0.36 * size, text)
