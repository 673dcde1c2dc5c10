"""One sheet with the outlines found on it. Each tool turns a click or a stroke into a correction."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QPolygonF, QRegion
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView

from reseam.scans.segment.corrections import Background, Drop, Example, Merge, Split
from reseam.scans.sheet import Sheet
from reseam_app.session.pyramid import Pyramid, pyramid_of
from reseam_app.ui import theme
from reseam_app.ui.canvas.piece_item import draw
from reseam_app.ui.canvas.zoom_view import ZoomView
from reseam_app.ui.preview.legend import TAG_SIZE, KindTag
from reseam_app.ui.theme import faded

LOOK = "Look"
BACKGROUND = "Pick Background"
SPLIT = "Split"
MERGE = "Merge"
DROP = "Drop"
PAPER, BACKING = "Mark Paper", "Mark Backing"
MARK_COLOURS = {True: "#0a84ff", False: "#e69f00"}  # by whether a stroke is on paper; that on backing is dashed too
LONGEST_SHOWN = 7000  # pixels
# Neighbours get different ones, so that two pieces under one outline stand out.
TINTS = [QColor(name) for name in ("#0a84ff", "#00a86b", "#8e44ec", "#00a3b4", "#3d4fd6")]
FILLS, CHOSEN_FILL = (60, 105), 170  # opacities of 255; where the colour tells the kind, neighbours differ in these


@dataclass(frozen=True)
class Picture:
    levels: Pyramid
    rect: QRectF  # the sheet, in its own pixels


def picture_of(sheet: Sheet) -> Picture:
    scan = sheet.scan()
    pixels = np.dstack([scan.pixels, scan.alpha]) if scan.alpha is not None else scan.pixels
    if (scale := LONGEST_SHOWN / max(pixels.shape)) < 1:
        pixels = cv2.resize(pixels, None, None, scale, scale, cv2.INTER_AREA)
    rgba = pixels if scan.alpha is not None else cv2.cvtColor(pixels, cv2.COLOR_RGB2RGBA)
    return Picture(pyramid_of(rgba), QRectF(0, 0, scan.pixels.shape[1], scan.pixels.shape[0]))


class SheetView(ZoomView):
    corrected = Signal(object)  # Correction
    marked = Signal(object, bool)  # a stroke's points, and whether they lie on paper

    def __init__(self) -> None:
        super().__init__()
        self.setScene(QGraphicsScene(self))
        self.setAccessibleName("Sheet")
        self.setAcceptDrops(False)
        self.picture: Picture | None = None
        self.outlines: list[QPolygonF] = []
        self.tags: Sequence[KindTag] = ()  # by piece, if the pile is mixed
        self._sheet: Sheet | None = None
        self._stroke: list[QPointF] = []
        self._first: int | None = None  # of two pieces to merge
        self.use(LOOK)

    def use(self, tool: str) -> None:
        self._tool = tool
        self._first = None
        self._stroke = []
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag if tool == LOOK else QGraphicsView.DragMode.NoDrag)
        self.viewport().setCursor(Qt.CursorShape.OpenHandCursor if tool == LOOK else Qt.CursorShape.CrossCursor)
        self.viewport().update()

    def show_sheet(self, sheet: Sheet | None, picture: Picture | None, tags: Sequence[KindTag] = ()) -> None:
        self.tags = tags
        self.fitting |= picture is not self.picture
        self._sheet = sheet
        self.picture = picture
        self._first = None
        pieces = sheet.pieces if sheet and picture else ()
        self.outlines = [QPolygonF([QPointF(x + 0.5, y + 0.5) for x, y in p.outline.tolist()]) for p in pieces]
        self.set_content(picture.rect if picture else QRectF())
        self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if not (self.picture and self._sheet):
            return
        draw(painter, self.picture.rect, self.picture.levels)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for number, outline in enumerate(self.outlines):
            self._draw_outline(painter, number, outline, number in self._sheet.finds.flagged)
        painter.setPen(_pen(theme.DOUBTFUL, 2, dashed=True))
        painter.setBrush(QBrush(theme.DOUBTFUL, Qt.BrushStyle.DiagCrossPattern))
        for patch in self._sheet.finds.unsure:
            painter.drawPolygon(QPolygonF([QPointF(*point) for point in patch.tolist()]))
        for mark in (own for own in self._sheet.corrections if isinstance(own, Example) and own.path):
            line = QPolygonF([QPointF(*point) for point in (mark.path[0], *mark.path)])
            for name, width in (("white", 6), (MARK_COLOURS[mark.of_paper], 3)):
                painter.setPen(_pen(QColor(name), width, dashed=width < 6 and not mark.of_paper))
                painter.drawPolyline(line)
        painter.setPen(_pen(QColor("black"), 2, dashed=False))
        painter.drawPolyline(QPolygonF(self._stroke))
        self._draw_tags(painter, self._sheet)

    def _draw_outline(self, painter: QPainter, number: int, outline: QPolygonF, flagged: bool) -> None:
        if flagged:
            colour = theme.DOUBTFUL
            painter.setPen(_pen(colour, 3, dashed=True))
        elif self.tags:
            colour = self.tags[number].colour
            painter.setPen(_pen(colour.darker(), 1, dashed=False))  # a kind's colour may be that of the card
        else:
            colour = TINTS[number % len(TINTS)]
            painter.setPen(_pen(colour, 1, dashed=False))
        fill = FILLS[number % len(FILLS)] if self.tags else FILLS[0]
        painter.setBrush(faded(colour, CHOSEN_FILL if number == self._first else fill))
        painter.drawPolygon(outline)

    def _draw_tags(self, painter: QPainter, sheet: Sheet) -> None:
        """At one size on the screen. A tag that would hide its piece or another tag waits for a closer zoom."""
        to_screen = painter.worldTransform()
        taken = QRegion()
        painter.save()
        painter.setWorldMatrixEnabled(False)
        # The rarer kinds come first, since their pieces are the ones to check.
        for tag, piece in sorted(zip(self.tags, sheet.pieces, strict=False), key=lambda p: p[0].letter, reverse=True):
            length = to_screen.m11() * max(piece.width, piece.height)
            radians = np.radians(piece.angle)
            along = QPointF(np.sin(radians), np.cos(radians)) * (TAG_SIZE + 1)
            for step in (0, 1, -1):
                centre = to_screen.map(QPointF(*piece.at)) + along * step
                box = QRect(round(centre.x() - TAG_SIZE / 2), round(centre.y() - TAG_SIZE / 2), TAG_SIZE, TAG_SIZE)
                if length >= (1 + 2 * abs(step)) * TAG_SIZE and not taken.intersects(box):
                    tag.draw(painter, centre)
                    taken += box
                    break
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        if self._tool == LOOK or event.button() != Qt.MouseButton.LeftButton or not (self.picture and self._sheet):
            self.fitting = False
            super().mousePressEvent(event)
        elif self._tool in (SPLIT, PAPER, BACKING):
            self._stroke = [point]
        elif self._tool == BACKGROUND:
            if self.picture.rect.contains(point):
                self.corrected.emit(Background(_colour_at(self.picture, point)))
        elif (piece := self._piece_at(point)) is not None:
            self._take_piece(self._sheet, piece)
        self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._stroke:
            self._stroke.append(self.mapToScene(event.position().toPoint()))
            self.viewport().update()
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        stroke, self._stroke = self._stroke, []
        path = tuple((round(point.x()), round(point.y())) for point in stroke)
        if path and self._tool != SPLIT:
            self.marked.emit(path, self._tool == PAPER)
        elif path and QLineF(stroke[0], stroke[-1]).length() > 3:
            self.corrected.emit(Split(path))
        super().mouseReleaseEvent(event)
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.use(self._tool)
        super().keyPressEvent(event)

    def _take_piece(self, sheet: Sheet, piece: int) -> None:
        first, self._first = self._first, None
        if self._tool == DROP:
            self.corrected.emit(Drop(sheet.pieces[piece].at))
        elif first is None:
            self._first = piece
        elif first != piece:
            self.corrected.emit(Merge((sheet.pieces[first].at, sheet.pieces[piece].at)))

    def _piece_at(self, point: QPointF) -> int | None:
        inside = (n for n, outline in enumerate(self.outlines) if outline.containsPoint(point, Qt.FillRule.WindingFill))
        return next(inside, None)


def _pen(colour: QColor, width: float, dashed: bool) -> QPen:
    pen = QPen(colour, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    pen.setCosmetic(True)
    return pen


def _colour_at(picture: Picture, point: QPointF) -> tuple[int, int, int]:
    """From a coarser level, which has evened out the noise."""
    image = picture.levels[min(2, len(picture.levels) - 1)]
    x = point.x() / picture.rect.width() * image.width()
    y = point.y() / picture.rect.height() * image.height()
    colour = image.pixelColor(min(int(x), image.width() - 1), min(int(y), image.height() - 1))
    return colour.red(), colour.green(), colour.blue()
