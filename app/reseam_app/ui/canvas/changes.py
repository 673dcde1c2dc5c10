"""Shows for a moment which pieces the engine has joined or parted."""

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen, QTransform

from reseam.model.arrangement import Arrangement
from reseam.model.wording import counted
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.painting import under_the_ink

SHOWN_MS = 2500
MOST_OUTLINED = 150  # more would mark everything


class Changes(QObject):
    told = Signal(str)
    ended = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self.pieces = set[int]()
        self._timer = QTimer(self, singleShot=True, interval=SHOWN_MS)
        self._timer.timeout.connect(self.clear)

    def note(self, before: Arrangement, after: Arrangement) -> None:
        same = {id(page) for page in before.pages} & {id(page) for page in after.pages}
        old, new = (
            {frozenset((j.a, j.b)) for page in own.pages if id(page) not in same for j in page.joins}
            for own in (before, after)
        )
        if old != new:
            self.pieces |= set().union(*(old ^ new))
            self._timer.start()
            self.told.emit(f"The engine made {counted(len(new - old), 'join')} and took back {len(old - new)}.")

    def clear(self) -> None:
        self.pieces = set()
        self.ended.emit()

    def draw(self, painter: QPainter, view: QTransform) -> None:
        if 0 < len(self.pieces) <= MOST_OUTLINED:
            with under_the_ink(painter):
                painter.setPen(QPen(theme.CHANGED, 4))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                for item in (self._desk.pieces[piece] for piece in self.pieces if piece in self._desk.places):
                    painter.drawPolygon((item.sceneTransform() * view).map(item.outline))
