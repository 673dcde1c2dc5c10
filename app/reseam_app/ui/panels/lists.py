"""The lists beside the canvas: constraints, the history, and files that need a look."""

from collections.abc import Iterable
from datetime import datetime
from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from reseam.case.trail import described
from reseam.model.rules import Border, Finished, Forbid, Lock, Nudge, Orient, Rule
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
        self._icons[Nudge] = theme.icon("swap")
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
            self._fill(QListWidgetItem(self._icon(rule), str(rule)) for rule in rules)

    def _icon(self, rule: Rule) -> QIcon:
        return next((icon for kind, icon in self._icons.items() if isinstance(rule, kind)), self._other)

    def _lift(self) -> None:
        self._edit_commands.lift([self._rules[row] for row in self._rows()])

    def _point(self) -> None:
        if rows := self._rows():
            self._edit_commands.bench.select(piece for row in rows for piece in self._rules[row].pieces)
            self.pointed.emit()


class HistoryList(QListWidget):
    """The audit trail, the latest entry first."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.setAccessibleName("History")
        self.setUniformItemSizes(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        bench.opened.connect(self.clear)
        bench.recorded.connect(self._show)

    def _show(self) -> None:
        for entry in self._bench.case.trail[self.count() :]:
            text = " ".join(described(entry).split())
            item = QListWidgetItem(
                f"{datetime.fromisoformat(entry.time).astimezone():%d %b %H:%M}, {entry.examiner}\n{text}"
            )
            item.setToolTip(f"<p>{escape(text)}</p>")
            self.insertItem(0, item)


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
