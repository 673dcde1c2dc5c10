"""Marks the words that were found, as a highlighter would."""

from collections.abc import Iterator

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QTransform

from reseam.text.hits import Hit
from reseam_app.session.finder import Finder
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.painting import under_the_ink


class HitMarks:
    def __init__(self, finder: Finder, desk: Desk) -> None:
        self._finder, self._desk = finder, desk

    def rects(self, hit: Hit) -> Iterator[QRectF]:
        """On the desk. There are none once its page has changed, or while it shows its other face."""
        pose, places = hit.page.placements[0], self._desk.places
        if pose.piece in places and places.page(pose.piece).pieces == hit.page.pieces:
            corner = places[pose.piece] - QPointF(pose.x, pose.y)
            yield from (QRectF(QPointF(*box[:2]), QPointF(*box[2:])).translated(corner) for box in hit.boxes)

    def draw(self, painter: QPainter, view: QTransform) -> None:
        with under_the_ink(painter):
            painter.setBrush(theme.FOUND)
            for hit in self._finder.found.hits:
                painter.setPen(QPen(theme.RULE, 2) if hit is self._finder.current else Qt.PenStyle.NoPen)
                for rect in self.rects(hit):
                    painter.drawRect(view.mapRect(rect).adjusted(-2, -2, 2, 2))
