"""A piece as the canvas draws it."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

Pyramid = list[QImage]  # each half the size of the one before


def pyramid_of(rgba: np.ndarray, multiplied: bool = False) -> Pyramid:
    """Qt's smoothing skips pixels when it shrinks by more than half, which makes text shimmer."""
    pixels, levels = (
        cv2.cvtColor(rgba if multiplied else cv2.cvtColor(rgba, cv2.COLOR_RGBA2mRGBA), cv2.COLOR_RGBA2BGRA),
        [],
    )
    while True:
        height, width = pixels.shape[:2]
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        np.frombuffer(image.bits(), np.uint8)[:] = pixels.ravel()
        levels.append(image)
        if min(height, width) < 6:
            return levels
        pixels = cv2.resize(pixels, ((width + 1) // 2, (height + 1) // 2), interpolation=cv2.INTER_AREA)


def draw(painter: QPainter, rect: QRectF, levels: Pyramid) -> None:
    needed = QStyleOptionGraphicsItem.levelOfDetailFromTransform(painter.deviceTransform()) * rect.height()
    image = next((level for level in reversed(levels) if level.height() >= 0.9 * needed), levels[0])
    painter.drawImage(rect, image)


class PieceItem(QGraphicsItem):
    """It may be drawn without being in a scene. `look` gives its images, which may get finer as they are loaded."""

    def __init__(self, piece: int, width: int, height: int, look: Callable[[], Pyramid]) -> None:
        super().__init__()
        self.piece, self._look = piece, look
        self._rect = QRectF(-width / 2, -height / 2, width, height)

    @property
    def levels(self) -> Pyramid:
        return self._look()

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
