"""Colours, captions and lines that several kinds of mark share."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from reseam.model.edges import Side
from reseam_app.ui import theme

CAPTION_OFFSET = QPointF(36, 40)  # screen pixels, which keep it off the seam that is being fitted


@contextmanager
def under_the_ink(painter: QPainter) -> Iterator[None]:
    """What is drawn meanwhile tints the paper as a highlighter does, and leaves the ink as dark as it was."""
    painter.save()
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Multiply)
    try:
        yield
    finally:
        painter.restore()


def draw_caption(painter: QPainter, text: str, pointer: QPointF, colour: QColor = theme.RULE) -> None:
    """Below and to the right of the pointer, or wherever near it there is room."""
    if not text:
        return
    box = QRectF(pointer + CAPTION_OFFSET, painter.fontMetrics().size(0, text).toSizeF()).adjusted(0, 0, 20, 12)
    screen = QRectF(painter.window())
    if box.right() > screen.right():
        box.moveRight(max(pointer.x() - CAPTION_OFFSET.x(), box.width()))
    if box.bottom() > screen.bottom():
        box.moveBottom(pointer.y() - CAPTION_OFFSET.y())
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, 6, 6)
    painter.setPen(Qt.GlobalColor.white)
    painter.drawText(box.adjusted(10, 6, 0, 0), text)
    painter.restore()


def border(rect: QRectF, side: Side) -> QLineF:
    if side == Side.LEFT:
        return QLineF(rect.topLeft(), rect.bottomLeft())
    if side == Side.RIGHT:
        return QLineF(rect.topRight(), rect.bottomRight())
    if side == Side.TOP:
        return QLineF(rect.topLeft(), rect.topRight())
    return QLineF(rect.bottomLeft(), rect.bottomRight())
