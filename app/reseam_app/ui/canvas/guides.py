"""Lines to work along: a page's frame, its baselines and the shredder's columns, each continued beyond the group."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QTransform
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.packing.columns import columns_of
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.marks import faded

FRAMES = {"A4": (210.0, 297.0), "Letter": (215.9, 279.4)}


@dataclass(frozen=True)
class GuideParams:
    """Lengths are in millimetres.

    fewest_pieces, most_groups: of those in sight, the largest so many get guides if they have so many pieces.
    beyond: by which the lines reach past a group.
    per_mm, ink: at which baselines are sought, and the share of the paper's brightness below which a pixel is ink.
    least_pitch, least_drop: between two baselines, and the share of the steepest fall in ink that each has.
    """

    fewest_pieces: int = 4
    most_groups: int = 3
    beyond: float = 30.0
    per_mm: float = 3.0
    ink: float = 0.72
    least_pitch: float = 3.2
    least_drop: float = 0.2


PARAMS = GuideParams()


class Guides:
    def __init__(self, desk: Desk) -> None:
        self._desk, self.frame, self.baselines, self.columns = desk, "", False, False
        self._known: dict[tuple[Placement, ...], tuple[list[float], list[float]]] = {}

    def draw(self, painter: QPainter, view: QTransform, seen: QRectF, pile: Pile) -> None:
        if not (self.frame or self.baselines or self.columns):
            return
        groups = sorted(
            map(self._desk.pages.__getitem__, self._desk.pages_in(seen)), key=lambda p: -len(p[0].placements)
        )
        known, self._known = self._known, {}
        for page, rect in groups[: PARAMS.most_groups]:
            if len(page.placements) < max(PARAMS.fewest_pieces, len(groups[0][0].placements) / 3):
                break
            mm = pile.kind_of(page.first_piece).dpi / MM_PER_INCH
            if self.frame:
                self._draw_frame(painter, view, rect, mm)
            if self.baselines or self.columns:
                lines = known.get(page.placements) or (self.baselines_of(page, mm), self.column_edges(pile, page, mm))
                self._known[page.placements], wide = (
                    lines,
                    rect.adjusted(*(PARAMS.beyond * mm * np.array([-1, -1, 1, 1]))),
                )
                level = [QLineF(wide.left(), rect.y() + y, wide.right(), rect.y() + y) for y in lines[0]]
                upright = [QLineF(rect.x() + x, wide.top(), rect.x() + x, wide.bottom()) for x in lines[1]]
                painter.setPen(QPen(faded(theme.GUIDE, 150), 1))
                painter.drawLines([view.map(line) for line in level * self.baselines + upright * self.columns])

    def _draw_frame(self, painter: QPainter, view: QTransform, rect: QRectF, mm: float) -> None:
        """About the group's middle, since nothing tells on which side the rest is missing."""
        width, height = FRAMES[self.frame][:: -1 if rect.width() > 1.1 * FRAMES[self.frame][0] * mm else 1]
        frame = QRectF(0, 0, width * mm, height * mm)
        frame.moveCenter(rect.center())
        painter.setPen(QPen(theme.GUIDE, 1.5, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(frame := view.mapRect(frame))
        painter.setPen(theme.on_desk())
        painter.drawText(frame.bottomLeft() + QPointF(0, painter.fontMetrics().height()), self.frame)

    def baselines_of(self, page: Page, mm: float) -> list[float]:
        """In the page's pixels from its top: where the ink of a line of text ends most abruptly."""
        scale = PARAMS.per_mm / mm
        image = QImage(int(page.width * scale) + 1, int(page.height * scale) + 1, QImage.Format.Format_RGB32)
        image.fill(QColor("white"))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self._desk.pyramids.draw_page(painter, page)
        green = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., 1]
        paper = np.median(green[::3, ::3][green[::3, ::3] < 255]) if (green[::3, ::3] < 255).any() else 255
        drops = -gaussian_filter1d((green < PARAMS.ink * max(paper, 180)).sum(axis=1).astype(float), 1.2, order=1)
        steepest = drops == maximum_filter1d(drops, 2 * round(PARAMS.least_pitch * PARAMS.per_mm) - 1)
        return (
            (np.flatnonzero(steepest & (drops > PARAMS.least_drop * drops.max()) & (drops > 0)) + 0.5) / scale
        ).tolist()

    def column_edges(self, pile: Pile, page: Page, mm: float) -> list[float]:
        """In the page's pixels from its left. Torn pieces have none."""
        if self._desk.cut_of(page.first_piece).by_hand:
            return []
        columns, width = columns_of(pile, page)
        middles, more = np.array([np.median(own[:, 0]) for own in columns]), np.arange(PARAMS.beyond * mm // width)
        outer = middles[0] - (more + 0.5) * width, middles[-1] + (more + 0.5) * width
        return np.concatenate([*outer, (middles[1:] + middles[:-1]) / 2]).tolist()
