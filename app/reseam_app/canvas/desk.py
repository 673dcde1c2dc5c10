"""The scene: lays the pages out side by side and glides the pieces to their places."""

import math

import numpy as np
from PySide6.QtCore import QEasingCurve, QObject, QPointF, QRectF, Qt, QVariantAnimation
from PySide6.QtWidgets import QGraphicsScene

from reseam.model.arrangement import Arrangement, Page
from reseam.model.piece import FREE_CUTS, STRIPS, TORN
from reseam_app.canvas.piece_item import PieceItem, Pyramid

GLIDE_MS = 380
SHAPE = 1.5  # width over height that the desk aims for


class Desk(QGraphicsScene):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        # Most pieces move at once, and an index would be rebuilt for every frame.
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.free = False  # pieces are then known by their outlines, not their rectangles
        self.pieces: list[PieceItem] = []
        self.pages: list[tuple[Page, QRectF]] = []
        self.places: dict[int, QPointF] = {}
        self._moves: list[tuple[PieceItem, QPointF, QPointF]] = []
        self._gap = self._row_gap = self._row_width = 0.0
        self.glide = QVariantAnimation(self)
        self.glide.setStartValue(0.0)
        self.glide.setEndValue(1.0)
        self.glide.setDuration(GLIDE_MS)
        self.glide.setEasingCurve(QEasingCurve.Type.InOutCubic)
        self.glide.valueChanged.connect(self._advance)

    @property
    def settled(self) -> bool:
        return self.glide.state() == QVariantAnimation.State.Stopped

    @property
    def bounds(self) -> QRectF:
        bounds = QRectF()
        for _, rect in self.pages:
            bounds |= rect
        return bounds

    def load(self, pyramids: list[Pyramid], cut: str, share: float) -> None:
        """`share` of the pieces will be on show."""
        self.glide.stop()
        self.free, grid = cut in FREE_CUTS, cut != STRIPS
        self.pages, self.places, self._moves, self.pieces = [], {}, [], []
        self.clear()
        self.pieces = [PieceItem(piece, levels) for piece, levels in enumerate(pyramids)]
        for item in self.pieces:
            item.hide()
            self.addItem(item)
        height = max(levels[0].height() for levels in pyramids)
        length = 1.15 * sum(levels[0].width() for levels in pyramids) * share
        self._gap, self._row_gap = (0.45 * height, 0.8 * height) if grid else (0.05 * height, 0.2 * height)
        length *= 2.2 if grid else 1
        # Set once for the pile, so that pages do not hop between rows with every edit.
        self._row_width = max(length / max(1, round(math.sqrt(length / height / SHAPE))), 2.3 * height)
        if self.free:
            self._gap = self._row_gap = 0.22 * height
            self._row_width *= 0.8 if cut == TORN else 1.25

    def show(self, arrangement: Arrangement, watched: QRectF | None) -> None:
        """Most of what lies in `watched` stays where it is, whatever happens to the pages before it."""
        rects = self._shelve(arrangement.pages)
        places = {
            placement.piece: rect.topLeft() + QPointF(placement.x, placement.y)
            for page, rect in zip(arrangement.pages, rects, strict=True)
            for placement in page.placements
        }
        drift = self._drift(places, watched) if watched else QPointF()
        self.pages = [(page, rect.translated(drift)) for page, rect in zip(arrangement.pages, rects, strict=True)]
        self.places = {piece: place + drift for piece, place in places.items()}

        self.glide.stop()
        self._moves = []
        for item in self.pieces:
            if item.piece not in places:
                item.hide()
        for placement in (placement for page in arrangement.pages for placement in page.placements):
            item, place = self.pieces[placement.piece], self.places[placement.piece]
            item.setRotation(placement.angle)
            if not item.isVisible():
                item.setPos(place)
                item.show()
            elif item.pos() != place:
                self._moves.append((item, item.pos(), place))
        if self._moves:
            self.glide.start()

    def freeze(self, frozen: bool) -> None:
        if not self.settled and frozen != (self.glide.state() == QVariantAnimation.State.Paused):
            self.glide.setPaused(frozen)

    def rect_of(self, piece: int) -> QRectF:
        return self.pieces[piece].sceneBoundingRect()

    def piece_at(self, point: QPointF, reach: float = 0) -> int | None:
        """Where pieces' rectangles overlap, the one that the point lies deepest in."""
        near = self.pieces_in(QRectF(point, point).adjusted(-reach - 0.5, -0.5, reach + 0.5, 0.5))

        def depth(piece: int) -> float:
            if self.free:
                item = self.pieces[piece]
                return item.outline.containsPoint(item.mapFromScene(point), Qt.FillRule.OddEvenFill) - 0.5
            rect = self.rect_of(piece)
            return min(
                point.x() - rect.left(), rect.right() - point.x(), point.y() - rect.top(), rect.bottom() - point.y()
            )

        return max((piece for piece in near if not self.free or depth(piece) > 0), key=depth, default=None)

    def pieces_in(self, rect: QRectF) -> list[int]:
        return [piece for piece in self.places if self.rect_of(piece).intersects(rect)]

    def _shelve(self, pages: tuple[Page, ...]) -> list[QRectF]:
        rects: list[QRectF] = []
        x = y = bottom = 0.0
        for page in pages:
            if x and x + page.width > self._row_width:
                x, y = 0.0, bottom + self._row_gap
            rects.append(QRectF(round(x), round(y), page.width, page.height))
            x += page.width + min(self._gap, 0.6 * page.width)
            bottom = max(bottom, y + page.height)
        return rects

    def _drift(self, places: dict[int, QPointF], watched: QRectF) -> QPointF:
        moves = [self.places[piece] - places[piece] for piece in self.pieces_in(watched) if piece in places]
        if not moves:
            return QPointF()
        points = np.array([(move.x(), move.y()) for move in moves])
        return moves[int(np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin())]

    def _advance(self, share: float) -> None:
        for item, start, end in self._moves:
            item.setPos(end if share == 1 else start + (end - start) * share)
