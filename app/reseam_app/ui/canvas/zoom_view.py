"""Zooming and scrolling."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QNativeGestureEvent, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsView, QWidget

from reseam_app.ui import theme

ZOOM_RANGE = (0.004, 8.0)
BORDER = 48  # screen pixels around what is fitted, for titles and badges


class ZoomView(QGraphicsView):
    zoomed = Signal(float)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.fitting = True  # keeps everything in sight until the analyst takes over
        self._content = QRectF()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        # Marks are pinned to the screen, so scrolled pixels cannot be reused.
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def in_sight(self) -> QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def set_content(self, content: QRectF, refit: bool = True) -> None:
        self._content = content
        if self.fitting and refit:
            self.fit()
        else:
            self._make_room(self.in_sight)

    def fit(self) -> None:
        self.look_at(self._content)
        self.fitting = True

    def look_at(self, rect: QRectF) -> None:
        if not rect.isEmpty():
            room = self.viewport().size()
            self._set_zoom(min((room.width() - BORDER) / rect.width(), (room.height() - 2 * BORDER) / rect.height()))
            self.centerOn(rect.center())

    def zoom_by(self, factor: float, fixed: QPoint | None = None) -> None:
        """The point `fixed` of the viewport, or its middle, stays where it is."""
        fixed = self.viewport().rect().center() if fixed is None else fixed
        point = self.viewportTransform().inverted()[0].map(QPointF(fixed))
        self._set_zoom(self.zoom * factor)
        self.scroll_by((self.viewportTransform().map(point) - QPointF(fixed)).toPoint())

    def scroll_by(self, pixels: QPoint) -> None:
        self.fitting = False
        for bar, step in ((self.horizontalScrollBar(), pixels.x()), (self.verticalScrollBar(), pixels.y())):
            bar.setValue(bar.value() + step)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, theme.desk())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(1.25 ** (event.angleDelta().y() / 120), event.position().toPoint())
        else:
            step = event.angleDelta() if event.pixelDelta().isNull() else event.pixelDelta()
            sideways = event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not step.x()
            self.scroll_by(-step.transposed() if sideways else -step)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_by(1 + event.value(), event.position().toPoint())
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.set_content(self._content)

    def _set_zoom(self, zoom: float) -> None:
        zoom = min(max(zoom, ZOOM_RANGE[0]), ZOOM_RANGE[1])
        self.fitting = False
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self._make_room(QRectF())
        self.zoomed.emit(zoom)

    def _make_room(self, kept: QRectF) -> None:
        """Lets any piece be scrolled to anywhere on the screen."""
        x, y = (0.9 * length / self.zoom for length in (self.viewport().width(), self.viewport().height()))
        self.setSceneRect(self._content.adjusted(-x, -y, x, y) | kept)
