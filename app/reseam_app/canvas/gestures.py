"""What the hand does between pressing and releasing a button."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QTransform
from PySide6.QtWidgets import QGraphicsView

from reseam.model.cells import Side
from reseam.search.edits import with_groups
from reseam_app import theme
from reseam_app.acts import Acts
from reseam_app.canvas.badges import Badge, BadgePainter
from reseam_app.canvas.desk import Desk
from reseam_app.canvas.marks import faded
from reseam_app.canvas.piece_item import draw
from reseam_app.workbench import Workbench

SNAP = 14  # screen pixels beside a page within which a drop still joins it


class Gesture:
    """Points are in the scene."""

    def move(self, point: QPointF) -> None: ...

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
        self._bench, self._desk, self._start, self._kept = bench, desk, start, kept
        self._rect = QRectF()

    def move(self, point: QPointF) -> None:
        self._rect = QRectF(self._start, point).normalized().adjusted(0, 0, 0.1, 0.1)
        self._bench.select(self._kept.union(self._desk.pieces_in(self._rect)))

    def paint(self, painter: QPainter, view: QTransform) -> None:
        painter.setPen(theme.SELECTED)
        painter.setBrush(faded(theme.SELECTED, 40))
        painter.drawRect(view.mapRect(self._rect))


class Drag(Gesture):
    """The pieces stay where they are until the drop; a ghost of them follows the pointer."""

    def __init__(self, acts: Acts, desk: Desk, start: QPointF, zoom: float) -> None:
        self._acts, self._desk, self._zoom = acts, desk, zoom
        self._start = self._point = start
        self._pieces = with_groups(acts.bench.state, acts.bench.selection)
        self._target: int | None = None
        self._badges = BadgePainter()
        acts.bench.select(self._pieces)

    def move(self, point: QPointF) -> None:
        self._point, self._target = point, self._desk.piece_at(point, SNAP / self._zoom)

    def finish(self) -> None:
        if self._target is None:
            self._acts.move_apart(self._pieces)
        elif self._target not in self._pieces:
            self._acts.move_beside(self._pieces, self._target, self._side(self._target))

    def paint(self, painter: QPainter, view: QTransform) -> None:
        painter.save()
        painter.setOpacity(0.6)
        carried = self._point - self._start
        for item in (self._desk.pieces[piece] for piece in self._pieces):
            painter.setTransform(item.sceneTransform() * QTransform.fromTranslate(carried.x(), carried.y()) * view)
            draw(painter, item.boundingRect(), item.levels)
        painter.restore()
        pointer = view.map(self._point)
        if self._target is None:
            caption = QRectF(pointer + QPointF(14, 12), pointer + QPointF(96, 34))
            painter.fillRect(caption, theme.RULE)
            painter.setPen(Qt.GlobalColor.white)
            painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, "New page")
        elif self._target not in self._pieces:
            # The tinted strip is the one that the drop will be locked to.
            rect = view.mapRect(self._desk.rect_of(self._target))
            x = rect.right() if self._side(self._target) == Side.RIGHT else rect.left()
            painter.fillRect(rect, faded(theme.SURE, 70))
            painter.setPen(QPen(theme.RULE, 4))
            painter.drawLine(QLineF(x, rect.top() - 8, x, rect.bottom() + 8))
            self._badges.draw(painter, Badge.LOCKED, QPointF(x, pointer.y() - 24))

    def _side(self, target: int) -> Side:
        return Side.RIGHT if self._point.x() > self._desk.pieces[target].x() else Side.LEFT
