"""Draws pieces that lie together as `page_image` exports them: where they overlap, the darker pixel shows."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from reseam_app.session.pyramid import Pyramid
from reseam_app.ui.canvas.piece_item import PieceItem, draw


class Laid(NamedTuple):
    """A piece, and where a painter is to put it."""

    rect: QRectF
    levels: Pyramid
    transform: QTransform

    @staticmethod
    def of(item: PieceItem, transform: QTransform) -> "Laid":
        return Laid(item.boundingRect(), item.levels, transform)


def draw_joined(painter: QPainter, pieces: Sequence[Laid], neighbours: Sequence[Laid] = ()) -> None:
    """The pieces' transforms replace the painter's. `neighbours` show only where they overlap the pieces."""
    painter.save()
    if len(pieces) == 1 and not neighbours:
        painter.setWorldTransform(pieces[0].transform)
        draw(painter, pieces[0].rect, pieces[0].levels)
    else:
        _draw_on_layer(painter, pieces, neighbours)
    painter.restore()


def _draw_on_layer(painter: QPainter, pieces: Sequence[Laid], neighbours: Sequence[Laid]) -> None:
    """A layer of their own keeps the desk, and other groups, from counting as something darker."""
    ratio = painter.device().devicePixelRatioF()
    to_device = QTransform.fromScale(ratio, ratio)
    bounds = QRectF()
    for piece in pieces:
        bounds |= piece.transform.mapRect(piece.rect)
    area = to_device.mapRect(bounds & QRectF(painter.window())).toAlignedRect()
    if area.isEmpty():
        return
    layer = _Layer(area, to_device, painter.renderHints())
    layer.add(pieces)
    if neighbours:
        bare = layer.pixels[..., 3] == 0
        layer.add(neighbours)
        layer.pixels[bare] = 0
    layer.image.setDevicePixelRatio(ratio)
    painter.setWorldTransform(QTransform())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
    painter.drawImage(QPointF(area.topLeft()) / ratio, layer.image)


class _Layer:
    """Qt's own Darken mode compares channel by channel, and so mixes colours that neither piece has."""

    def __init__(self, area: QRect, to_device: QTransform, hints: QPainter.RenderHint) -> None:
        self.image, self._spare = (QImage(area.size(), QImage.Format.Format_ARGB32_Premultiplied) for _ in range(2))
        self.image.fill(Qt.GlobalColor.transparent)
        self.pixels = _pixels_of(self.image)
        self._spare_pixels = _pixels_of(self._spare)
        self._to_layer = to_device * QTransform.fromTranslate(-area.x(), -area.y())
        self._hints = hints
        self._covered = QRect()

    def add(self, pieces: Sequence[Laid]) -> None:
        """Each is drawn both over and under what is there, and the darker result stays. That also suits soft edges."""
        with QPainter(self.image) as over, QPainter(self._spare) as under:
            over.setRenderHints(self._hints)
            under.setRenderHints(self._hints)
            under.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOver)
            for rect, levels, placing in pieces:
                transform = placing * self._to_layer
                box = transform.mapRect(rect).toAlignedRect() & self.image.rect()
                if box.isEmpty():
                    continue
                shared = box & self._covered
                self._covered |= box
                rows = slice(shared.top(), shared.bottom() + 1)
                columns = slice(shared.left(), shared.right() + 1)
                own, spare = self.pixels[rows, columns], self._spare_pixels[rows, columns]
                spare[:] = own
                over.setWorldTransform(transform)
                draw(over, rect, levels)
                if own.size:
                    under.resetTransform()
                    under.setClipRect(shared)
                    under.setWorldTransform(transform)
                    draw(under, rect, levels)
                    cv2.copyTo(spare, (_grey(spare) <= _grey(own)).view(np.uint8), own)


def _pixels_of(image: QImage) -> np.ndarray:
    return np.frombuffer(image.bits(), np.uint8).reshape(image.height(), image.width(), 4)


def _grey(pixels: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(pixels, cv2.COLOR_BGRA2GRAY)
