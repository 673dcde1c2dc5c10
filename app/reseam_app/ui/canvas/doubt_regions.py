"""Marks a page's doubts as tinted regions, where a line along each doubtful seam would bury the writing."""

from cachetools import LRUCache
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QPolygonF, QTransform

from reseam.model.arrangement import LIKELY, Join, Page
from reseam.model.piece import Pile
from reseam_app.ui import theme
from reseam_app.ui.canvas.painting import under_the_ink
from reseam_app.ui.theme import faded

FROM_DOUBTS = 9  # on one page
PAGES_KEPT = 200
WIDTH_SHARE = 1.15  # of a piece's, so that the marks of neighbouring seams run together
MOST_WIDTH_INCHES = 0.3
# The graver is also the darker, so that it does not depend on colour.
TINTS = faded(theme.LIKELY, 40), faded(theme.DOUBTFUL, 62)


class DoubtRegions:
    def __init__(self) -> None:
        # By a page's identity. It is kept, so that no other gets that.
        self._paths: LRUCache[int, tuple[Page, list[QPainterPath]]] = LRUCache(PAGES_KEPT)

    def draw(self, painter: QPainter, to_screen: QTransform, pile: Pile, page: Page) -> None:
        """`to_screen` leads from the page's own pixels."""
        if id(page) not in self._paths:
            self._paths[id(page)] = page, _paths_of(pile, page)
        usual = pile.pieces[page.placements[len(page.placements) // 2].piece].paper_width
        width = min(WIDTH_SHARE * usual, MOST_WIDTH_INCHES * pile.kind_of(page.first_piece).dpi)
        with under_the_ink(painter):
            painter.setTransform(to_screen)
            for path, tint in zip(self._paths[id(page)][1], TINTS, strict=True):
                # One path is tinted once, even where it crosses itself.
                pen = QPen(tint, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
                painter.strokePath(path, pen)


def _paths_of(pile: Pile, page: Page) -> list[QPainterPath]:
    """Along the likely joins that are to be checked, and along the doubtful ones."""
    likely, doubtful = QPainterPath(), QPainterPath()
    middles = {pose.piece: QPointF(pose.x, pose.y) for pose in page.placements}

    def seam(join: Join) -> list[QPointF]:
        if join.trace:
            return [QPointF(*join.trace[at]) for at in (0, len(join.trace) // 2, -1)]
        a, b = middles[join.a], middles[join.b]
        piece = pile.pieces[join.a]
        half = QPointF(piece.width / 2, 0) if min(join.seam).side.is_end else QPointF(0, piece.height / 2)
        return [(a + b) / 2 - half, (a + b) / 2 + half]

    for join in page.joins:
        if join.needs_check and not join.dispute:
            (likely if join.confidence >= LIKELY else doubtful).addPolygon(QPolygonF(seam(join)))
    return [likely, doubtful]
