"""Whole pages at the screen's resolution, so that panning does not draw each of hundreds of pieces again."""

import math
from dataclasses import dataclass
from operator import is_

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from reseam.model.arrangement import Page, Placement
from reseam_app.session.pyramid import Pyramid
from reseam_app.ui.canvas.image_pyramids import ImagePyramids

LARGEST_ZOOM = 0.25  # beyond it few pieces are in sight, and most of a page may not be


@dataclass(frozen=True)
class PagePixmap:
    poses: tuple[Placement, ...]  # held, so that their identity stays theirs
    levels: list[Pyramid]  # that it was drawn from
    offset: QPointF  # of the page's corner within the image's first pixel
    image: QImage


class PagePixmapCache:
    def __init__(self, pyramids: ImagePyramids) -> None:
        self._pyramids, self._zoom = pyramids, 0.0
        self._kept: dict[int, PagePixmap] = {}

    def paint(self, painter: QPainter, pages: list[tuple[Page, QRectF]], zoom: float) -> bool:
        """Draws nothing and returns False while the zoom changes, as a pixmap would serve only once."""
        earlier, self._kept = self._kept, {}  # only the pages of this frame are kept
        steady = zoom == self._zoom
        self._zoom = zoom
        if not steady or zoom > LARGEST_ZOOM:
            return False
        view = painter.worldTransform()
        ratio = painter.device().devicePixelRatioF()
        painter.setWorldTransform(QTransform())
        for page, rect in pages:
            corner = view.map(rect.topLeft()) * ratio
            pixmap = earlier.get(id(page.placements))
            levels = [self._pyramids.levels(pose.piece) for pose in page.placements]
            if not pixmap or not all(map(is_, levels, pixmap.levels)):
                offset = QPointF(corner.x() % 1, corner.y() % 1)
                pixmap = PagePixmap(page.placements, levels, offset, self._image(page, offset, zoom))
            self._kept[id(page.placements)] = pixmap
            pixmap.image.setDevicePixelRatio(ratio)
            # On whole pixels, or it would be resampled.
            painter.drawImage(QPointF((corner - pixmap.offset).toPoint()) / ratio, pixmap.image)
        painter.setWorldTransform(view)
        return True

    def _image(self, page: Page, offset: QPointF, zoom: float) -> QImage:
        width, height = (math.ceil(side * zoom) + 1 for side in (page.width, page.height))
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate(offset)
            painter.scale(zoom, zoom)
            self._pyramids.draw_page(painter, page)
        return image
