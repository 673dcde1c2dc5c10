"""A piece as the canvas draws it."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from reseam_app.session.pyramid import Pyramid


def draw(painter: QPainter, rect: QRectF, levels: Pyramid) -> None:
    needed = QStyleOptionGraphicsItem.levelOfDetailFromTransform(painter.deviceTransform()) * rect.height()
    image = next((level for level in reversed(levels) if level.height() >= 0.9 * needed), levels[0])
    painter.drawImage(rect, image)


class PieceItem(QGraphicsItem):
    """It may be drawn without being in a scene. Its images may get finer as they are loaded."""

    def __init__(self, piece: int, width: int, height: int, get_levels: Callable[[], Pyramid]) -> None:
        super().__init__()
        self.piece = piece
        self._get_levels = get_levels
        self._rect = QRectF(-width / 2, -height / 2, width, height)

    @property
    def levels(self) -> Pyramid:
        return self._get_levels()

    def boundingRect(self) -> QRectF:
        return self._rect

    @cached_property
    def outline(self) -> QPolygonF:
        """Of the paper, from the item's middle."""
        image = self.levels[min(1, len(self.levels) - 1)]
        alpha = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., 3] > 127
        contours = cv2.findContours(alpha.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        if not contours:
            return QPolygonF(self._rect)
        points = (cv2.approxPolyDP(max(contours, key=len), 1, True)[:, 0] + 0.5) * self._rect.width() / image.width()
        return QPolygonF([self._rect.topLeft() + QPointF(x, y) for x, y in points.tolist()])

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        draw(painter, self._rect, self.levels)
