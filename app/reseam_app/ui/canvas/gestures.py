"""What the hand does between pressing and releasing a button."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsView

from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.painting import faded


class Gesture:
    """Points are in the scene."""

    def move(self, point: QPointF) -> None: ...

    def rotate(self, degrees: float) -> bool:
        """Whether this gesture is one that turns."""
        return False

    def press(self, key: int) -> bool:
        """Whether the key means something to it."""
        return False

    def finish(self) -> None: ...

    def paint(self, painter: QPainter, view: QTransform) -> None: ...


class Pan(Gesture):
    def __init__(self, view: QGraphicsView, start: QPointF) -> None:
        self._view, self._start = view, start

    def move(self, point: QPointF) -> None:
        step = ((self._start - point) * self._view.transform().m11()).toPoint()
        for bar, pixels in ((self._view.horizontalScrollBar(), step.x()), (self._view.verticalScrollBar(), step.y())):
            bar.setValue(bar.value() + pixels)


class RubberBand(Gesture):
    def __init__(self, bench: Workbench, desk: Desk, start: QPointF, kept: frozenset[int]) -> None:
        self._bench = bench
        self._desk = desk
        self._start = start
        self._kept = kept
        self._rect = QRectF()

    def move(self, point: QPointF) -> None:
        self._rect = QRectF(self._start, point).normalized().adjusted(0, 0, 0.1, 0.1)
        self._bench.select(self._kept.union(self._desk.pieces_in(self._rect)))

    def paint(self, painter: QPainter, view: QTransform) -> None:
        painter.setPen(theme.SELECTED)
        painter.setBrush(faded(theme.SELECTED, 40))
        painter.drawRect(view.mapRect(self._rect))
