"""Draws a mounting sheet: the pieces' own pixels, their outlines and labels, and the legend with its scale bar."""

import math
from pathlib import Path

import numpy as np
from reportlab.lib.colors import HexColor, white
from reportlab.lib.units import inch, mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.pathobject import PDFPathObject

from reseam.export.fonts import BOLD, PLAIN
from reseam.export.kinds import kind_name
from reseam.export.mounting.items import CAPTION_POINTS, Item, outline_of
from reseam.export.mounting.paper import LEGEND_MM, MARGIN_MM, Paper
from reseam.export.mounting.plan import Sheet
from reseam.export.shaping import draw_line
from reseam.export.sheet_marks import MarkedCanvas
from reseam.model.bags import Bags, code_of
from reseam.model.piece import Piece, Pile, label
from reseam.model.wording import counted

INK, FAINT = HexColor("#1c2430"), HexColor("#7d8794")
BAR_MM = 100
MOST_BAGS_NAMED = 4  # in the legend

# The label of a piece in a group.
LABEL_POINTS = 4.5  # the size of its type
LABEL_REACH_POINTS = 7  # around a spot, within which it would hide ink
INK_BELOW = 150  # level of 255
LEAST_PAPER_SHARE = 0.6  # of that area; a spot with less lies too near the piece's edge
LYING_SINE = 0.7  # of a piece's angle, above which it lies on its side


class SheetDrawing:
    """One sheet on the current page of a PDF."""

    def __init__(self, canvas: MarkedCanvas, pile: Pile, bags: Bags, paper: Paper, sheet: Sheet) -> None:
        self._bags = bags
        self._canvas, self._paper = canvas, paper
        self._pile, self._sheet = pile, sheet
        self._dpi = sheet[0].kind.dpi
        self._scale = inch / self._dpi  # points to a pixel

    def draw(self, image: Path, title: str) -> None:
        """Takes the file with the sheet's pixels, and the title for its legend."""
        canvas, sheet = self._canvas, self._sheet
        width, height = self._paper.size(self._dpi)
        canvas.saveState()
        canvas.clipPath(self._path([item.outline for item in sheet]), stroke=0)  # the rest of the paper stays bare
        canvas.drawImage(ImageReader(str(image)), *self._point(1j * height), width * self._scale, height * self._scale)
        canvas.restoreState()
        canvas.setLineWidth(0.25)
        canvas.setLineJoin(1)
        canvas.setStrokeColor(FAINT)
        for item in sheet:
            canvas.drawPath(self._path([outline_of(self._pile.pieces[p.piece], p) for p in item.placements]))
        for item in sheet:
            self._labels(item)
        count = counted(sum(len(item.placements) for item in sheet), "piece")
        parts = [title, count]
        if len(self._pile.by_kind) > 1:
            parts.append(kind_name(self._pile, sheet[0].kind))
        self._legend(" · ".join([*parts, self._bags_named()]))

    def _bags_named(self) -> str:
        numbers = self._bags.among(placement.piece for item in self._sheet for placement in item.placements)
        if len(numbers) > MOST_BAGS_NAMED:
            return f"{len(numbers)} bags, which the pick list names"
        return ", ".join(f"{code_of(number)}: bag “{self._bags.listed[number].name}”" for number in numbers)

    def _point(self, pixel: complex) -> tuple[float, float]:
        return pixel.real * self._scale, self._paper.height * mm - pixel.imag * self._scale

    def _path(self, polygons: list[np.ndarray]) -> PDFPathObject:
        path = self._canvas.beginPath()
        for polygon in polygons:
            path.moveTo(*self._point(polygon[0]))
            for pixel in polygon[1:].tolist():
                path.lineTo(*self._point(pixel))
            path.close()
        return path

    def _labels(self, item: Item) -> None:
        along = item.band[1] - item.band[0]
        self._label(item.caption, item.band.mean(), CAPTION_POINTS, sideways=abs(along.imag) > abs(along.real))
        if len(item.placements) == 1 and not self._bags.several:
            return
        reach = round(LABEL_REACH_POINTS / self._scale)
        for placement in item.placements:
            piece = self._pile.pieces[placement.piece]
            text = label(placement.piece)
            if self._bags.several:
                text += f" {code_of(self._bags.numbers[placement.piece])}"
            narrow = piece.paper_width * self._scale < self._canvas.stringWidth(text, BOLD, LABEL_POINTS) + 3
            lying = abs(math.sin(math.radians(placement.angle))) > LYING_SINE
            spot = placement.to_page(piece, *_least_inked_spot(piece, reach))
            self._label(text, complex(*spot), LABEL_POINTS, sideways=narrow and not lying, boxed=True)

    def _label(self, text: str, middle: complex, size: float, *, sideways: bool, boxed: bool = False) -> None:
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(*self._point(middle))
        canvas.rotate(90 if sideways else 0)
        if boxed:
            half = canvas.stringWidth(text, BOLD, size) / 2 + 1
            canvas.setFillColor(white)
            canvas.roundRect(-half, -0.65 * size, 2 * half, 1.3 * size, 1.2, fill=1)
        canvas.setFillColor(INK)
        canvas.setFont(BOLD, size)
        canvas.drawCentredString(0, -0.34 * size, text)
        canvas.restoreState()

    def _legend(self, title: str) -> None:
        canvas, pile = self._canvas, self._pile
        length = (self._paper.height - 2 * MARGIN_MM) * mm
        canvas.saveState()
        canvas.translate((self._paper.width - MARGIN_MM) * mm, MARGIN_MM * mm)
        canvas.rotate(90)
        canvas.line(0, (LEGEND_MM - 1) * mm, length, (LEGEND_MM - 1) * mm)
        canvas.setFillColor(INK)
        canvas.setStrokeColor(INK)
        start = length - (BAR_MM + 8) * mm
        draw_line(canvas, title, 0, 3 * mm, BOLD, 7, start - 4 * mm)
        size = (
            f"Sizes are approximate: the scans' resolution was estimated at {self._dpi:g} dpi."
            if pile.dpi_estimated
            else f"True size, from scans at {self._dpi:g} dpi."
        )
        advice = f"{size} Print on {self._paper.name} at 100% and check the bar."
        canvas.mark_sheet(0, 0.4 * mm, 0.3 * start)
        font = BOLD if pile.dpi_estimated else PLAIN
        draw_line(canvas, advice, 0.32 * start, 0.4 * mm, font, 5.5, 0.66 * start)
        canvas.setFont(PLAIN, 5)
        for tick in range(0, BAR_MM + 1, 10):
            if tick < BAR_MM:
                canvas.rect(start + tick * mm, 0.4 * mm, 10 * mm, 1.6 * mm, fill=tick % 20 == 0)
            canvas.drawCentredString(start + tick * mm, 2.8 * mm, str(tick))
        canvas.drawRightString(length, 2.8 * mm, "mm")
        canvas.restoreState()


def _least_inked_spot(piece: Piece, reach: int) -> tuple[float, float]:
    """The first spot down the piece's middle where a label hides the least ink."""

    def hidden(spot: tuple[float, float]) -> float:
        x, y = map(int, spot)
        window = piece.image[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        if not window.size:
            return math.inf
        paper = window[..., 3] > 0
        ink = paper & (window[..., 1] < INK_BELOW)
        penalty = 1 if paper.mean() < LEAST_PAPER_SHARE else 0
        return round(float(ink.mean()), 2) + penalty

    rows = range(2 * reach, piece.height - 2 * reach, max(reach, 1))
    middles = [(float(piece.left[row] + piece.right[row]) / 2, row) for row in rows]
    return min([*middles, piece.anchor], key=hidden)
