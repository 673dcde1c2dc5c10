"""A small map of the whole desk in the canvas's corner, for as long as the view shows only a part of it."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.zoom_view import ZoomView
from reseam_app.ui.theme import faded

SIZE = QSize(150, 108)
MARGIN = 8
MOST_IN_SIGHT = 0.5  # of the desk, from which no map is needed


class Navigator(QWidget):
    def __init__(self, canvas: ZoomView, desk: Desk) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._desk = desk
        self.wanted = True
        self._drawn: tuple[object, QPixmap] = None, QPixmap()
        self.setFixedSize(SIZE)
        self.setAccessibleName("Navigator")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        for bar in (canvas.horizontalScrollBar(), canvas.verticalScrollBar()):
            bar.valueChanged.connect(self.follow)
            bar.rangeChanged.connect(self.follow)

    def follow(self) -> None:
        whole = self._desk.bounds
        corner = self._canvas.viewport().geometry().bottomRight()
        seen = whole & self._canvas.in_sight
        self.move(corner.x() - SIZE.width() - MARGIN, corner.y() - SIZE.height() - MARGIN)
        self.setVisible(self.wanted and seen.width() * seen.height() < MOST_IN_SIGHT * whole.width() * whole.height())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._drawn[0] != (key := (id(self._desk.pages), theme.is_dark())):
            self._drawn = key, self._map()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawn[1])
            painter.setPen(QPen(theme.SELECTED, 2))
            painter.setBrush(faded(theme.SELECTED, 30))
            painter.drawRect(self._to_map().mapRect(self._canvas.in_sight))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._canvas.fitting = False
        self._canvas.centerOn(self._to_map().inverted()[0].map(event.position()))

    def _to_map(self) -> QTransform:
        whole = self._desk.bounds
        scale = min((SIZE.width() - MARGIN) / max(whole.width(), 1), (SIZE.height() - MARGIN) / max(whole.height(), 1))
        middle = QTransform.fromTranslate(SIZE.width() / 2, SIZE.height() / 2).scale(scale, scale)
        return middle.translate(-whole.center().x(), -whole.center().y())

    def _map(self) -> QPixmap:
        pixmap = QPixmap(SIZE * self.devicePixelRatioF())
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        pixmap.fill(theme.desk().darker(115))
        with QPainter(pixmap) as painter:
            painter.setPen(theme.on_desk())
            painter.drawRect(QRectF(0, 0, SIZE.width() - 1, SIZE.height() - 1))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self._to_map())
            painter.drawRects([rect for _, rect in self._desk.pages])
        return pixmap
