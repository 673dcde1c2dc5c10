"""Lines to work along: a page's frame, its baselines and the shredder's columns, each continued beyond the group."""

import numpy as np
from cachetools import LRUCache
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QTransform
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.packing.columns import columns_of
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.theme import faded

FRAMES = {"A4": (210.0, 297.0), "Letter": (215.9, 279.4)}
MOST_GROUPS = 3  # the largest so many in sight get guides
FEWEST_PIECES = 4  # of such a group
BEYOND_MM = 30.0  # by which the lines reach past a group
PIXELS_PER_MM = 3.0  # at which baselines are sought
INK_BELOW = 0.72  # the share of the paper's brightness below which a pixel is ink
LEAST_PITCH_MM = 3.2  # between two baselines
LEAST_DROP = 0.2  # the share of the steepest fall in ink that each baseline has


class Guides:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.frame = ""  # one of FRAMES, or none
        self.baselines = False
        self.columns = False
        # A page's baselines and its columns' edges.
        self._known: LRUCache[tuple[Placement, ...], tuple[list[float], list[float]]] = LRUCache(MOST_GROUPS)

    def draw(self, painter: QPainter, view: QTransform, seen: QRectF, pile: Pile) -> None:
        if not (self.frame or self.baselines or self.columns):
            return
        groups = sorted(self._desk.frames_in(seen), key=lambda framed: -len(framed[0].placements))
        largest = max((len(page.placements) for page, _ in groups), default=0)
        for page, rect in groups[:MOST_GROUPS]:
            if len(page.placements) < max(FEWEST_PIECES, largest / 3):
                break
            mm = pile.kind_of(page.first_piece).dpi / MM_PER_INCH
            if self.frame:
                self._draw_frame(painter, view, rect, mm)
            if self.baselines or self.columns:
                painter.setPen(QPen(faded(theme.GUIDE, 150), 1))
                painter.drawLines([view.map(line) for line in self._lines(pile, page, rect, mm)])

    def _lines(self, pile: Pile, page: Page, rect: QRectF, mm: float) -> list[QLineF]:
        if page.placements not in self._known:
            self._known[page.placements] = self.baselines_of(page, mm), self.column_edges(pile, page, mm)
        baselines, column_edges = self._known[page.placements]
        beyond = BEYOND_MM * mm
        wide = rect.adjusted(-beyond, -beyond, beyond, beyond)
        lines = []
        if self.baselines:
            lines += [QLineF(wide.left(), rect.y() + y, wide.right(), rect.y() + y) for y in baselines]
        if self.columns:
            lines += [QLineF(rect.x() + x, wide.top(), rect.x() + x, wide.bottom()) for x in column_edges]
        return lines

    def _draw_frame(self, painter: QPainter, view: QTransform, rect: QRectF, mm: float) -> None:
        """About the group's middle, since nothing tells on which side the rest is missing."""
        width, height = FRAMES[self.frame]
        if rect.width() > 1.1 * width * mm:  # it lies on its side
            width, height = height, width
        frame = QRectF(0, 0, width * mm, height * mm)
        frame.moveCenter(rect.center())
        painter.setPen(QPen(theme.GUIDE, 1.5, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        frame = view.mapRect(frame)
        painter.drawRect(frame)
        painter.setPen(theme.on_desk())
        painter.drawText(frame.bottomLeft() + QPointF(0, painter.fontMetrics().height()), self.frame)

    def baselines_of(self, page: Page, mm: float) -> list[float]:
        """In the page's pixels from its top: where the ink of a line of text ends most abruptly."""
        scale = PIXELS_PER_MM / mm
        image = QImage(int(page.width * scale) + 1, int(page.height * scale) + 1, QImage.Format.Format_RGB32)
        image.fill(QColor("white"))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self._desk.pyramids.draw_page(painter, page)
        green = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., 1]
        some = green[::3, ::3]
        on_paper = some[some < 255]
        paper = np.median(on_paper) if len(on_paper) else 255
        ink_by_row = (green < INK_BELOW * max(paper, 180)).sum(axis=1)
        drops = -gaussian_filter1d(ink_by_row.astype(float), 1.2, order=1)
        steepest = drops == maximum_filter1d(drops, 2 * round(LEAST_PITCH_MM * PIXELS_PER_MM) - 1)
        rows = np.flatnonzero(steepest & (drops > LEAST_DROP * drops.max()) & (drops > 0))
        return ((rows + 0.5) / scale).tolist()

    def column_edges(self, pile: Pile, page: Page, mm: float) -> list[float]:
        """In the page's pixels from its left. Torn pieces have none."""
        if self._desk.cut_of(page.first_piece).by_hand:
            return []
        columns, width = columns_of(pile, page)
        middles = np.array([np.median(own[:, 0]) for own in columns])
        more = np.arange(BEYOND_MM * mm // width)  # columns on each side
        outer = middles[0] - (more + 0.5) * width, middles[-1] + (more + 0.5) * width
        return np.concatenate([*outer, (middles[1:] + middles[:-1]) / 2]).tolist()
