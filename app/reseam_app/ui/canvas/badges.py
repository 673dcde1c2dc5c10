"""The small signs on seams and strips. Each has its own shape, so none depends on colour."""

from enum import Enum
from functools import cache

from PySide6.QtCore import QByteArray, QPointF, Qt
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from reseam.model.arrangement import LIKELY, SURE, Join
from reseam_app.ui.theme import ICONS

SIZE = 16


class Badge(Enum):
    SURE = f"Sure: {SURE:.0%} or more"
    LIKELY = f"Likely: {LIKELY:.0%} or more"
    DOUBTFUL = "Doubtful"
    LOCKED = "Locked"
    DISPUTED = "Locked against the evidence"
    CONTESTED = "A second examiner disagrees"
    BETWEEN_BAGS = "Between two bags"
    FORBIDDEN = "Forbidden or page edge"
    FIXED = "Fixed orientation"


def badge_of(join: Join) -> Badge:
    if join.dispute:
        return Badge.DISPUTED
    # A lock that is not confirmed must not hide a doubt.
    if join.locked and join.confidence >= SURE:
        return Badge.LOCKED
    if join.confidence >= SURE:
        return Badge.SURE
    return Badge.LIKELY if join.confidence >= LIKELY else Badge.DOUBTFUL


@cache
def _svg(badge: Badge) -> bytes:
    return (ICONS / f"badge-{badge.name.lower()}.svg").read_bytes()


def badge_pixmap(badge: Badge, ratio: float) -> QPixmap:
    pixmap = QPixmap(round(SIZE * ratio), round(SIZE * ratio))
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(_svg(badge))).render(painter)
    pixmap.setDevicePixelRatio(ratio)
    return pixmap


class BadgePainter:
    def __init__(self) -> None:
        self._pixmap = cache(badge_pixmap)  # not for the module, since a pixmap must not outlive the application

    def draw(self, painter: QPainter, badge: Badge, centre: QPointF) -> None:
        pixmap = self._pixmap(badge, painter.device().devicePixelRatioF())
        painter.drawPixmap((centre - QPointF(SIZE / 2, SIZE / 2)).toPoint(), pixmap)
