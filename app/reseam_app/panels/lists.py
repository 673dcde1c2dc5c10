"""The lists beside the canvas: constraints, pieces aside, and files that need a look."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QPixmap, QTransform
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from reseam.model.constraints import Forbid, Lock, Orient, Rule
from reseam.model.piece import label
from reseam_app import theme
from reseam_app.acts import Acts
from reseam_app.canvas.badges import Badge, badge_pixmap
from reseam_app.canvas.desk import Desk
from reseam_app.workbench import Workbench

BADGES = {Lock: Badge.LOCKED, Forbid: Badge.FORBIDDEN, Orient: Badge.FIXED}
THUMBNAIL = QSize(140, 16)


class _ButtonList(QWidget):
    """Rows to choose from, and one button that acts on the chosen."""

    counted = Signal(int)

    def __init__(self, button: str) -> None:
        super().__init__()
        self.list, self.button = QListWidget(), QPushButton(button)
        self.button.setEnabled(False)
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setUniformItemSizes(True)
        self.list.itemSelectionChanged.connect(self._enable)
        column = QVBoxLayout(self)
        column.addWidget(self.list)
        column.addWidget(self.button)

    def _enable(self) -> None:
        self.button.setEnabled(bool(self._rows()))

    def _rows(self) -> list[int]:
        return sorted(index.row() for index in self.list.selectedIndexes())

    def _fill(self, items: Iterable[QListWidgetItem]) -> None:
        scrolled = self.list.verticalScrollBar().value()
        self.list.clear()
        for item in items:
            self.list.addItem(item)
        self.list.verticalScrollBar().setValue(scrolled)
        self.counted.emit(self.list.count())


class ConstraintList(_ButtonList):
    pointed = Signal()

    def __init__(self, acts: Acts) -> None:
        super().__init__("Lift")
        self._acts = acts
        self._rules: tuple[Rule, ...] = ()
        self._icons = {kind: QIcon(badge_pixmap(badge, 2)) for kind, badge in BADGES.items()}
        self._other = theme.icon("aside")
        self.button.clicked.connect(self._lift)
        self.list.itemSelectionChanged.connect(self._point)
        acts.bench.changed.connect(self._show)

    def event(self, event: QEvent) -> bool:
        # Here Delete lifts a rule. It must not reach the window, where it sets strips aside.
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete:
            if event.type() == QEvent.Type.KeyPress:
                self._lift()
            event.accept()
            return True
        return super().event(event)

    def _show(self) -> None:
        if (rules := self._acts.bench.state.constraints.rules[::-1]) != self._rules:
            self.list.clearSelection()
            self._rules = rules
            self._fill(QListWidgetItem(self._icons.get(type(rule), self._other), str(rule)) for rule in rules)

    def _lift(self) -> None:
        self._acts.lift([self._rules[row] for row in self._rows()])

    def _point(self) -> None:
        if rows := self._rows():
            self._acts.bench.select(piece for row in rows for piece in self._rules[row].pieces)
            self.pointed.emit()


class AsideList(_ButtonList):
    fetched = Signal()

    def __init__(self, acts: Acts, desk: Desk) -> None:
        super().__init__("Fetch")
        self._acts, self._desk = acts, desk
        self._aside: list[tuple[int, str]] | None = None
        self.list.setIconSize(THUMBNAIL)
        self.button.clicked.connect(self._fetch)
        self.list.itemActivated.connect(self._fetch)
        acts.bench.opened.connect(self._forget)
        acts.bench.changed.connect(self._show)

    def _forget(self) -> None:
        self._aside = None

    def _show(self) -> None:
        faces = 1 + self._acts.bench.engine.pile.duplex
        if (aside := sorted(self._acts.bench.arrangement.aside.items())[::faces]) != self._aside:
            self._aside = aside
            self._fill(self._item(piece, reason) for piece, reason in aside)

    def _item(self, piece: int, reason: str) -> QListWidgetItem:
        image = self._desk.pieces[piece].levels[-3:][0]
        image = image.transformed(QTransform().rotate(-90)) if image.height() > 2 * image.width() else image
        item = QListWidgetItem(QIcon(QPixmap.fromImage(image)), f"{label(piece)} {reason}")
        item.setToolTip(f"<nobr>{escape(self._acts.bench.engine.pile.pieces[piece].source)}</nobr>")
        return item

    def _fetch(self) -> None:
        self._acts.fetch([self._aside[row][0] for row in self._rows() if self._aside])
        self.fetched.emit()


class NoticeList(QListWidget):
    counted = Signal(int)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        bench.opened.connect(self._show)

    def _show(self) -> None:
        self.clear()
        self.addItems([str(notice) for notice in self._bench.engine.pile.notices])
        self.counted.emit(self.count())
