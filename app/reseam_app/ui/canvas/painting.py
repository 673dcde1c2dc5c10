"""Colours, captions and lines that several kinds of mark share."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from reseam.model.edges import Side
from reseam_app.ui import theme


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


@contextmanager
def under_the_ink(painter: QPainter) -> Iterator[None]:
    """What is drawn meanwhile tints the paper as a highlighter does, and leaves the ink as dark as it was."""
    painter.save()
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Multiply)
    try:
        yield
    finally:
        painter.restore()


def draw_caption(painter: QPainter, text: str, corner: QPointF, colour: QColor = theme.RULE) -> None:
    if text:
        box = QRectF(corner, painter.fontMetrics().size(0, text).toSizeF()).adjusted(0, 0, 20, 12)
        painter.fillRect(box, colour)
        painter.setPen(Qt.GlobalColor.white)
        painter.drawText(box.adjusted(10, 6, 0, 0), text)


def border(rect: QRectF, side: Side) -> QLineF:
    if side == Side.LEFT:
        return QLineF(rect.topLeft(), rect.bottomLeft())
    if side == Side.RIGHT:
        return QLineF(rect.topRight(), rect.bottomRight())
    if side == Side.TOP:
        return QLineF(rect.topLeft(), rect.topRight())
    return QLineF(rect.bottomLeft(), rect.bottomRight())
