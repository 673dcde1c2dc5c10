"""The lists beside the canvas: constraints, the history, and files that need a look."""

from collections.abc import Iterable
from datetime import datetime
from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from reseam.case import trail
from reseam.model.rules import Border, Finished, Forbid, InkGoesOn, Lock, Nudge, OnePage, Orient, PageName, Rule, Span
from reseam.model.wording import labels
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.badges import Badge, badge_pixmap

BADGES = {
    Lock: Badge.LOCKED,
    Forbid: Badge.FORBIDDEN,
    Orient: Badge.FIXED,
    Border: Badge.FORBIDDEN,
    Finished: Badge.LOCKED,
}
SAYS_ITS_PIECES = trail.FINDING, trail.VERDICT, trail.RESOLUTION
SELECT_ALL = QKeySequence.StandardKey.SelectAll


class _ButtonList(QWidget):
    """Rows to choose from, and one button that acts on the chosen."""

    counted = Signal(int)

    def __init__(self, button: str) -> None:
        super().__init__()
        self.list = QListWidget()
        self.button = QPushButton(button)
        self.button.setEnabled(False)
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemSelectionChanged.connect(self._enable)
        column = QVBoxLayout(self)
        column.addWidget(self.list)
        column.addWidget(self.button)

    def event(self, event: QEvent) -> bool:
        # Select All is meant for the list that has the focus, not for the window's pieces.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and event.matches(SELECT_ALL):
            event.accept()
            return True
        return super().event(event)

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

    def __init__(self, edit_commands: EditCommands) -> None:
        super().__init__("Lift")
        self.list.setAccessibleName("Constraints")
        self._edit_commands = edit_commands
        self._rules: tuple[Rule, ...] = ()
        self._icons: dict[type, QIcon] = {kind: QIcon(badge_pixmap(badge, 2)) for kind, badge in BADGES.items()}
        plain = {Nudge: "swap", Span: "next_hole", InkGoesOn: "read", OnePage: "pages", PageName: "pages"}
        self._icons |= {kind: theme.icon(name) for kind, name in plain.items()}
        self._other = theme.icon("aside")
        self.button.clicked.connect(self._lift)
        self.list.itemSelectionChanged.connect(self._point)
        edit_commands.bench.changed.connect(self._show)

    def event(self, event: QEvent) -> bool:
        # Here Delete lifts a rule. It must not reach the window, where it sets strips aside.
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete:
            if event.type() == QEvent.Type.KeyPress:
                self._lift()
            event.accept()
            return True
        return super().event(event)

    def _show(self) -> None:
        if (rules := self._edit_commands.bench.state.constraints.rules[::-1]) != self._rules:
            self.list.clearSelection()
            self._rules = rules
            self._fill(map(self._item, rules))

    def _item(self, rule: Rule) -> QListWidgetItem:
        item = QListWidgetItem(self._icon(rule), str(rule))
        item.setToolTip(f"<p>{escape(str(rule))}</p>")
        return item

    def _icon(self, rule: Rule) -> QIcon:
        return next((icon for kind, icon in self._icons.items() if isinstance(rule, kind)), self._other)

    def _lift(self) -> None:
        self._edit_commands.lift([self._rules[row] for row in self._rows()])

    def _point(self) -> None:
        if rows := self._rows():
            self._edit_commands.bench.select(piece for row in rows for piece in self._rules[row].pieces)
            self.pointed.emit()


class HistoryList(QListWidget):
    """The audit trail, the latest entry first. A click on an entry leads to its pieces."""

    pointed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._pieces: list[list[int]] = []  # by entry
        self._done: list[list[int]] = []  # those of the edits that can be undone
        self._undone: list[list[int]] = []
        self.setAccessibleName("History")
        self.setUniformItemSizes(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        bench.opened.connect(self._forget)
        bench.recorded.connect(self._show)
        self.itemClicked.connect(self._point)
        self.itemActivated.connect(self._point)

    def _forget(self) -> None:
        self.clear()
        self._pieces, self._done, self._undone = [], [], []

    def _show(self) -> None:
        for entry in self._bench.case.trail[self.count() :]:
            self._pieces.append(pieces := self._pieces_of(entry))
            full = " ".join(trail.described(entry).split())
            what = f"{entry.detail['what']}: {labels(pieces)}" if pieces else entry.detail["what"]
            what = entry.detail["what"] if entry.kind in SAYS_ITS_PIECES else what
            what = full if entry.kind == trail.NOTE else " ".join(what.split())
            when = f"{datetime.fromisoformat(entry.time).astimezone():%d %b %H:%M}, {entry.examiner}"
            item = QListWidgetItem(f"{what}\n{when}")
            item.setToolTip(f"<p>{escape(full)}</p>")
            self.insertItem(0, item)

    def _pieces_of(self, entry: trail.Entry) -> list[int]:
        """To be asked of each entry in turn, since an undo is about the pieces of its edit."""
        if entry.kind == trail.EDIT:
            self._done.append(list(entry.detail.get("pieces", ())))
            self._undone = []
            return self._done[-1]
        if entry.kind == trail.UNDO and self._done:
            self._undone.append(self._done.pop())
            return self._undone[-1]
        if entry.kind == trail.REDO and self._undone:
            self._done.append(self._undone.pop())
            return self._done[-1]
        if entry.kind in SAYS_ITS_PIECES:
            return entry.detail["pieces"]
        is_about_a_piece = entry.kind == trail.NOTE and entry.detail["piece"] is not None
        return [entry.detail["piece"]] if is_about_a_piece else []

    def _point(self, item: QListWidgetItem) -> None:
        if pieces := self._pieces[-1 - self.row(item)]:
            self._bench.select(pieces)
            self.pointed.emit()


class NoticeList(QListWidget):
    counted = Signal(int)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.setAccessibleName("Files that need a look")
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        bench.opened.connect(self._show)
        bench.grown.connect(self._show)
        self._others: list[str] = []

    def show_too(self, others: list[str]) -> None:
        """About files that are not in the case."""
        if others != self._others:
            self._others = others
            self._show()

    def _show(self) -> None:
        self.clear()
        self.addItems([*self._others, *map(str, self._bench.engine.pile.notices if self._bench.is_open else ())])
        self.counted.emit(self.count())
