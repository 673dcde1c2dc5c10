"""The tabs above groups, by which they are dragged. A large desk shows hundreds, so each is drawn only once."""

from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen, QPixmap

from reseam_app.ui import theme

GRIP = 14  # screen pixels of the dots before a title
MOST_KEPT = 4000


class TitleTabs:
    def __init__(self) -> None:
        self._look = QFont(), 0.0, theme.LIGHT
        # Not for the module, since a pixmap must not outlive the application.
        self._pixmap = lru_cache(MOST_KEPT)(self._drawn)
        self._width = lru_cache(MOST_KEPT)(self._measured)

    def begin(self, painter: QPainter) -> None:
        """Before those of each frame."""
        look = QFont(painter.font()), painter.device().devicePixelRatioF(), theme.scheme()
        if look != self._look:
            self._look = look
            self._pixmap.cache_clear()
            self._width.cache_clear()

    def draw(self, painter: QPainter, titles: Sequence[str], room: float, bottom_left: QPointF) -> QRectF:
        """With the first of the titles that has room, or with none. Gives where it is."""
        pixmap = self._pixmap(next((text for text in titles if self._width(text) + GRIP < room), ""))
        tab = QRectF(QPointF(), pixmap.deviceIndependentSize())
        tab.moveBottomLeft(bottom_left)
        painter.drawPixmap(tab.topLeft().toPoint(), pixmap)
        return tab

    def _measured(self, text: str) -> int:
        return QFontMetrics(self._look[0]).horizontalAdvance(text)

    def _drawn(self, text: str) -> QPixmap:
        font, ratio, scheme = self._look
        tab = QRectF(0, 0, GRIP + (self._width(text) + 6 if text else 0), QFontMetrics(font).height() + 2)
        pixmap = QPixmap((tab.size() * ratio).toSize())
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(QColor(scheme.button), 215))
            painter.drawRoundedRect(tab, 4, 4)
            painter.setPen(QPen(QColor(scheme.quiet), 2, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            painter.drawPoints([QPointF(x, tab.center().y() + y) for x in (5, 9) for y in (-4, 0, 4)])
            painter.setPen(QColor(scheme.text))
            painter.setFont(font)
            painter.drawText(tab.adjusted(GRIP, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
        return pixmap
