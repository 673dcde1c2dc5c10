"""A change that the engine proposes, as before and after. It floats over the canvas, and interrupts nothing."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QPoint, QRectF, Signal
from PySide6.QtGui import QAction, QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPushButton, QToolButton, QVBoxLayout, QWidget

from reseam.model.wording import counted, percent
from reseam.review.before_after import BeforeAfter
from reseam.review.in_place import InPlace
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.panels.in_place import InPlacePicture
from reseam_app.ui.panels.labels import bound, heading, quiet_label

WIDTH, MARGIN = 680, 14
MOST_OUTLINED = 4
PICTURE_SHARE = 0.36  # its height, of the card's width


class _Picture(QWidget):
    def __init__(self, colour: QColor) -> None:
        super().__init__()
        self._colour = colour
        self._picture: InPlacePicture | None = None

    def show_picture(self, picture: InPlace) -> None:
        self._picture = InPlacePicture(picture)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture:
            with QPainter(self) as painter:
                self._picture.draw(painter, QRectF(self.rect()), self._colour, MOST_OUTLINED)


class ProposalCard(QFrame):
    pointed = Signal(object)  # the pieces that it is about, when it is clicked
    put_off = Signal()

    def __init__(self, window: QWidget, bench: Workbench, banner: QWidget, commands: Mapping[str, QAction]) -> None:
        super().__init__(window)
        self._bench = bench
        self._window = window
        self._over = window
        self._banner = banner
        banner.installEventFilter(self)
        self._shown: BeforeAfter | None = None
        self.setProperty("role", "card")
        self.setToolTip("Click to see where this is")
        self.title = heading(scale=1)
        self.facts = quiet_label(wrap=True)
        self._pictures = _Picture(theme.DOUBTFUL), _Picture(theme.SURE)
        top = QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(bound(QPushButton(), commands["accept"], "Accept"))
        top.addWidget(bound(QPushButton(), commands["reject"], "Refuse"))
        later = QToolButton()
        later.setText("Later")
        later.clicked.connect(self.put_off)
        top.addWidget(later)
        grid = QGridLayout()
        for place, (text, picture) in enumerate(zip(("Now", "Proposed"), self._pictures, strict=True)):
            grid.addWidget(quiet_label(text), 0, place)
            grid.addWidget(picture, 1, place)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addLayout(grid)
        column.addWidget(self.facts)
        self.hide()

    def show_first(self, waiting: list[BeforeAfter], over: QWidget) -> None:
        """In the lower left corner of that widget, and clear of the banner."""
        self._over.removeEventFilter(self)
        self._over = over
        over.installEventFilter(self)
        self.setVisible(bool(waiting))
        if not waiting:
            self._shown = None
            return
        self.title.setText("The engine proposes" + (f" (1 of {len(waiting)})" if len(waiting) > 1 else ""))
        if waiting[0] is not self._shown:
            self._shown = shown = waiting[0]
            for widget, picture in zip(self._pictures, (shown.before, shown.after), strict=True):
                widget.show_picture(picture)
            lost, gained = shown.proposal.change
            best = percent(max(lock.on_trust or 0 for lock in gained))
            parts = f" and part {len(lost)}" if lost else ""
            between = sum(bool(self._bench.other_bag(*lock.pieces)) for lock in gained)
            bags = f" ({between} between two bags)" if between else ""
            self.facts.setText(
                f"It would make {counted(len(gained), 'join')}{bags}{parts}. The best new one has {best} confidence."
            )
        self._place()
        self.raise_()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._shown:
            self.pointed.emit(self._shown.pieces)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.Hide) and self._shown:
            self._place()
        return False

    def _place(self) -> None:
        width = min(WIDTH, self._over.width() - 3 * MARGIN)
        self.setFixedWidth(max(width, 1))
        for picture in self._pictures:
            picture.setFixedHeight(max(round(PICTURE_SHARE * width), 1))
        if layout := self.layout():
            layout.activate()
        self.resize(width, self.heightForWidth(width))
        corner = self._over.mapTo(self._window, QPoint(MARGIN, self._over.height() - MARGIN))
        if self._banner.isVisible():
            corner.setY(min(corner.y(), self._banner.mapTo(self._window, QPoint()).y()))
        self.move(corner - QPoint(0, self.height() + MARGIN))
