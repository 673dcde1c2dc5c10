"""The cost of the arrangement over the course of the work."""

import math
from collections import deque

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.theme import faded

MOST_POINTS = 200


class CostCurve(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.points: deque[tuple[float, bool]] = deque(maxlen=MOST_POINTS)
        self.setMinimumHeight(100)
        self.setToolTip("Lower is better; the scale is logarithmic. A dotted line marks each resumed search.")
        bench.opened.connect(self.points.clear)
        bench.costed.connect(self._add)

    def sizeHint(self) -> QSize:
        return QSize(260, 110)

    def _add(self, cost: float, resumed: bool) -> None:
        self.points.append((cost, resumed))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            if self.points:
                self._plot(painter, QRectF(self.rect()).adjusted(8, self.fontMetrics().height() + 12, -8, -8))

    def _plot(self, painter: QPainter, area: QRectF) -> None:
        text = self.palette().text().color()
        painter.setPen(text)
        painter.drawText(self.rect().adjusted(8, 5, -8, 0), f"Cost {self.points[-1][0]:,.1f}")
        levels = [math.log1p(max(cost, 0)) for cost, _ in self.points]
        low = min(levels)
        span = max(max(levels) - min(levels), 0.1)
        step = area.width() / len(levels)
        line = []
        painter.setPen(QPen(faded(text, 90), 1, Qt.PenStyle.DotLine))
        for place, (level, (_, resumed)) in enumerate(zip(levels, self.points, strict=True)):
            x = area.left() + place * step
            y = area.bottom() - 3 - (area.height() - 3) * (level - low) / span
            line += [QPointF(x, y), QPointF(x + step, y)]
            if resumed and place:
                painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(theme.SELECTED, 45))
        painter.drawPolygon(QPolygonF([area.bottomLeft(), *line, area.bottomRight()]))
        painter.setPen(QPen(theme.SELECTED, 2))
        painter.drawPolyline(QPolygonF(line))
