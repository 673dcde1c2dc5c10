"""Draws a picture of part of a page, with the outlines of the pieces that it is about."""

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from reseam.review.in_place import InPlace
from reseam_app.ui.canvas.painting import under_the_ink
from reseam_app.ui.theme import faded


class InPlacePicture:
    def __init__(self, picture: InPlace) -> None:
        height, width = picture.pixels.shape[:2]
        self._image = QImage(picture.pixels.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()
        self._scaled = self._image
        self._outlines = [QPolygonF([QPointF(z.real, z.imag) for z in own.tolist()]) for own in picture.outlines]

    def draw(self, painter: QPainter, room: QRectF, colour: QColor, outlined: int = 1) -> None:
        rect = QRectF(QPointF(), QSizeF(self._image.size()).scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
        rect.moveCenter(room.center())
        pixels = (rect.size() * painter.device().devicePixelRatioF()).toSize()
        if self._scaled.size() != pixels:  # a painter would skip pixels, and with them thin strokes
            modes = Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation
            self._scaled = self._image.scaled(pixels, *modes)
        painter.drawImage(rect, self._scaled)

        scale = rect.width() / self._image.width()
        to_screen = QTransform.fromTranslate(rect.x(), rect.y()).scale(scale, scale)
        with under_the_ink(painter):
            painter.setClipRect(rect, Qt.ClipOperation.IntersectClip)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # More lines would hide the writing, so further pieces are only washed.
            for number, outline in enumerate(self._outlines):
                painter.setPen(QPen(faded(colour, 190), 1.2) if number < outlined else Qt.PenStyle.NoPen)
                painter.setBrush(faded(colour, 22))
                painter.drawPolygon(to_screen.map(outline))
