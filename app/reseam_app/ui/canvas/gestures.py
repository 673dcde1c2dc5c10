"""What the hand does between pressing and releasing a button."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsView

from reseam.model.arrangement import Join
from reseam.model.wording import counted
from reseam.review.reading import joins_read
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.painting import draw_caption, under_the_ink
from reseam_app.ui.theme import faded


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


class ReadingSweep(Gesture):
    """Confirms the joins in a line or a region that the analyst has read."""

    def __init__(self, edit_commands: EditCommands, desk: Desk, start: QPointF) -> None:
        self._edit_commands = edit_commands
        self._desk = desk
        self._start = self._point = start
        self._joins: list[Join] = []

    @property
    def _rect(self) -> QRectF:
        return QRectF(self._start, self._point).normalized().adjusted(0, 0, 0.1, 0.1)

    def move(self, point: QPointF) -> None:
        self._point = point
        engine = self._edit_commands.bench.engine
        self._joins = []
        for page, frame in self._desk.frames_in(self._rect):
            swept = _Swept(*self._rect.translated(-frame.topLeft()).getRect())  # type: ignore[misc]
            self._joins += joins_read(engine, page, swept) if page.joins else ()

    def finish(self) -> None:
        self._edit_commands.confirm_as_read(self._joins)

    def paint(self, painter: QPainter, view: QTransform) -> None:
        with under_the_ink(painter):
            painter.fillRect(view.mapRect(self._rect).adjusted(0, -5, 0, 5), faded(theme.SURE, 70))
        caption = f"I have read this: confirms {counted(len(self._joins), 'join')}"
        draw_caption(painter, caption, view.map(self._point), theme.SURE)


class _Swept(NamedTuple):
    x: float
    y: float
    width: float
    height: float
