"""What lies under a group's pieces: a plain colour in its holes, and a pale one in the hairlines between them."""

from collections.abc import Callable
from statistics import median

import cv2
import numpy as np
from cachetools import LRUCache
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF, QTransform

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.scans.masks import disc
from reseam_app.ui import theme

PIXELS_PER_MM = 4
WIDEST_HAIRLINE_MM = 3.0
WIDEST_HAIRLINE_SHARE = 0.7  # of a piece's width, if that is less
SMALLEST_PAGE = 70  # screen pixels, below which no hole could be seen
BYTES_KEPT = 64 << 20
MOST_PIXELS = 2000  # along a side


class Underlay:
    def __init__(self, outline_of: Callable[[int], QPolygonF]) -> None:
        self._outline_of = outline_of
        # By the identity of a page's poses, as hashing them would be slow. They are kept, so that none gets it again.
        self._images: LRUCache[int, tuple[tuple[Placement, ...], QImage]] = LRUCache(
            BYTES_KEPT, lambda entry: entry[1].sizeInBytes()
        )

    def paint(self, painter: QPainter, pile: Pile, page: Page, frame: QRectF) -> None:
        on_screen = max(frame.width(), frame.height()) * painter.worldTransform().m11()
        if on_screen < SMALLEST_PAGE or _has_no_empty_cell(page):
            painter.fillRect(frame, theme.HAIRLINE)
            return
        key = id(page.placements)
        if key not in self._images:
            self._images[key] = page.placements, self._under_the_paper(pile, page)
        painter.fillRect(frame, theme.hole())
        painter.drawImage(frame, self._images[key][1])

    def _under_the_paper(self, pile: Pile, page: Page) -> QImage:
        per_mm = pile.kind_of(page.first_piece).dpi / MM_PER_INCH
        scale = min(PIXELS_PER_MM / per_mm, MOST_PIXELS / max(page.width, page.height))
        width, height = (max(round(side * scale), 1) for side in (page.width, page.height))
        to_image = QTransform.fromScale(width / page.width, height / page.height)
        paper = np.zeros((height, width), np.uint8)
        mask = QImage(paper.data, width, height, width, QImage.Format.Format_Grayscale8)
        with QPainter(mask) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            for pose in page.placements:
                painter.setTransform(QTransform.fromTranslate(pose.x, pose.y).rotate(pose.angle) * to_image)
                painter.drawPolygon(self._outline_of(pose.piece))

        # Closing fills the hairlines, and eroding keeps the pale colour from showing round the rim.
        usual_width = median(pile.pieces[pose.piece].paper_width for pose in page.placements)
        widest = min(WIDEST_HAIRLINE_MM * per_mm, WIDEST_HAIRLINE_SHARE * usual_width)
        closed = cv2.morphologyEx(paper, cv2.MORPH_CLOSE, disc(widest * scale))
        alpha = cv2.erode(closed, disc(3))
        colours = np.full((height, width, 4), theme.HAIRLINE.getRgb(), np.uint8)
        colours[..., 3] = alpha
        image = QImage(colours.data, width, height, 4 * width, QImage.Format.Format_RGBA8888)
        return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def _has_no_empty_cell(page: Page) -> bool:
    """False for pieces that lie freely. The last cell is in the last row."""
    return bool(page.cells) and len(page.cells) == (page.cells[-1].row + 1) * (max(cell.col for cell in page.cells) + 1)
