"""The page between reading the scans and scoring them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from reseam.model.cuts import CUTS
from reseam.model.progress import Progress
from reseam.model.wording import counted
from reseam.scans.kinds.cut import may_be_staggered
from reseam.scans.kinds.cut_options import option_for
from reseam.scans.kinds.telling import Kind
from reseam.scans.segment.corrections import Correction, Point
from reseam.scans.sheet import Sheet
from reseam.scans.survey import Survey
from reseam_app.session.home import Home
from reseam_app.session.task import Task
from reseam_app.ui.canvas.badges import Badge, badge_pixmap
from reseam_app.ui.panels.labels import plain_label
from reseam_app.ui.preview.dpi_field import DpiField
from reseam_app.ui.preview.legend import KindTag, Legend, tags_of
from reseam_app.ui.preview.sheet_view import (
    BACKGROUND,
    BACKING,
    DROP,
    LOOK,
    MERGE,
    PAPER,
    SPLIT,
    Picture,
    SheetView,
    picture_of,
)

Change = Callable[[Survey, Progress], Survey]
LIST_WIDTH = 270
MOST_DOUBTS = 5  # that are shown for a sheet
HINTS = {
    LOOK: "Each piece should have an outline of its own. Drag to pan, Ctrl+wheel to zoom.",
    BACKGROUND: "Click on the card that the pieces lie on.",
    PAPER: "Draw over paper that was missed, print included.",
    BACKING: "Draw over the backing, through all its colours. Sheets with the same backing learn from your strokes.",
    SPLIT: "Draw a line right through the place where two pieces touch.",
    MERGE: "Click one part of a piece, and then the other.",
    DROP: "Click on what is no piece, such as a label or a ruler.",
}


class Preview(QWidget):
    ended = Signal(object)  # the Survey to import, or None

    def __init__(self, home: Home) -> None:
        super().__init__()
        self._home = home
        self._history: list[Survey] = []  # the last one is shown
        self._task: Task | None = None
        self._then: Callable[[Any], None] = print
        self._blocking = False  # the task changes the survey, and does not just fetch a picture
        self._waiting: list[Change] = []
        self._adding = False
        self._tags: dict[Kind, KindTag] = {}
        self._pictured = -1
        self._picture: Picture | None = None
        self.sheets, self.view, self.cut = QListWidget(), SheetView(), QComboBox()
        self.dpi, self.legend = DpiField(), Legend()
        self.summary, self.doubts, self._hint = plain_label(), plain_label(wrap=True), plain_label(HINTS[LOOK])
        self.everywhere, self.always = (
            QCheckBox("Apply to all sheets"),
            QCheckBox("Preview even if nothing is in doubt"),
        )
        self.cut_hint = plain_label("If a real shredder cut these, choose staggered.")
        self.stacked = QCheckBox("In the order of an undisturbed stack")
        self.undo, self.cancel, self.go = QPushButton("Undo"), QPushButton("Cancel"), QPushButton("Import")
        self.tools = {name: QPushButton(name) for name in HINTS}
        self._lay_out()
        self._connect()

    @property
    def found(self) -> Survey:
        return self._history[-1]

    @property
    def working(self) -> bool:
        return self._task is not None

    def begin(self, found: Survey, adding: bool) -> None:
        self._history, self._pictured, self._adding = [found], -1, adding
        self.always.setChecked(self._home.always_previews)
        self.everywhere.setChecked(False)
        self.stacked.setChecked(False)
        self.tools[LOOK].click()
        self._list(next((row for row, sheet in enumerate(found.sheets) if sheet.notices), 0))

    def release(self) -> None:
        """Waits until nothing more is read."""
        self._clear()
        for task in self.findChildren(Task):
            task.wait()

    def _clear(self) -> None:
        """A scan that is being decoded cannot be stopped, so its task is left to end by itself."""
        if task := self._task:
            self._task = None
            task.cancel()
        self._history, self._waiting, self._picture = [], [], None
        self.dpi.show_dpi(None)
        self.go.setEnabled(False)
        self.undo.setEnabled(False)
        self.view.show_sheet(None, None)

    def _lay_out(self) -> None:
        font = self.summary.font()
        font.setPointSizeF(font.pointSizeF() * 1.3)
        self.summary.setFont(font)
        self.sheets.setAccessibleName("Sheets")
        self.cut.setAccessibleName("Kind of cut")
        self.dpi.setAccessibleName("Resolution")
        self.sheets.setFixedWidth(LIST_WIDTH)
        self.legend.setFixedWidth(LIST_WIDTH)
        self.sheets.setUniformItemSizes(True)
        self.sheets.setAlternatingRowColors(True)
        self.sheets.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.sheets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.doubts.setStyleSheet("background: #fff4d6; color: #33260a; border: 1px solid #b86e00; padding: 6px")
        self.everywhere.setToolTip("The next corrections are made on every sheet, at the same place")
        for button in (*self.tools.values(), self.undo):  # the style's least width is too much for a small screen
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(button.text()) + 16)
        self.go.setDefault(True)
        self.go.setMinimumWidth(130)
        left, right, middle, page = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        right.addLayout(_row(*self.tools.values(), None, self.undo))
        right.addLayout(hints := _row(self._hint, self.everywhere))
        hints.setStretch(0, 1)
        self._hint.setWordWrap(True)
        for widget in (self.view, self.doubts):
            right.addWidget(widget, int(widget is self.view))
        left.addWidget(self.sheets, 1)
        left.addWidget(self.legend)
        middle.addLayout(left)
        middle.addLayout(right, 1)
        options = plain_label("Kind of cut"), self.cut, plain_label("Resolution"), self.dpi
        options[2].setIndent(12)
        page.addLayout(_row(self.summary, None, self.cut_hint, self.stacked, *options))
        page.addLayout(middle, 1)
        page.addLayout(_row(self.always, None, self.cancel, self.go))
        self.setFocusProxy(self.sheets)

    def _connect(self) -> None:
        group = QButtonGroup(self)
        for name, button in self.tools.items():
            button.setCheckable(True)
            group.addButton(button)
            button.clicked.connect(partial(self._use, name))
        self.cut.addItem("", "auto")
        for name, cut in CUTS.items():
            self.cut.addItem(cut.title.capitalize(), option_for(name))
        self.cut.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.cut.activated.connect(lambda: self._change(partial(_cut_as, self.cut.currentData())))
        self.dpi.chosen.connect(lambda dpi: self._change(partial(_with_dpi, dpi)))
        self.dpi.refused.connect(self._warn)
        self.sheets.currentRowChanged.connect(self._show)
        self.view.corrected.connect(self._correct)
        self.view.marked.connect(self._mark)
        self.always.clicked.connect(lambda on: setattr(self._home, "always_previews", on))
        self.undo.clicked.connect(self._undo)
        self.cancel.clicked.connect(lambda: self._end(None))
        self.go.clicked.connect(self._import)
        for keys, button in (("Return", self.go), ("Enter", self.go), ("Ctrl+Z", self.undo)):
            QShortcut(QKeySequence(keys), self, button.click, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)

    def _use(self, tool: str) -> None:
        self.view.use(tool)
        self._hint.setText(HINTS[tool])

    def _import(self) -> None:
        """A dpi that was typed but not yet applied comes first, so that the analyst sees what it does."""
        if self.dpi.edited:
            self.dpi.apply()
        else:
            self._end(replace(self.found, stacked=self.stacked.isChecked()))

    def _warn(self, text: str) -> None:
        self.doubts.setText(text)
        self.doubts.show()

    def _end(self, found: Survey | None) -> None:
        self._clear()
        self.ended.emit(found)

    def _undo(self) -> None:
        self._history.pop()
        self._list(self.sheets.currentRow())

    def _correct(self, correction: Correction) -> None:
        # One that was skipped as a copy or as damaged stays so.
        rows = [row for row, sheet in enumerate(self.found.sheets) if sheet.correctable]
        rows = [row for row in rows if self.everywhere.isChecked() or row == self.sheets.currentRow()]
        if rows:
            self._change(partial(_corrected, rows, correction))

    def _mark(self, path: Sequence[Point], of_paper: bool) -> None:
        row = self.sheets.currentRow()
        self._change(lambda found, progress: found.marked(row, path, of_paper, progress))

    def _change(self, work: Change) -> None:
        """It waits its turn, and then acts on the survey as that is."""
        self._waiting.append(work)
        self._start_next()

    def _start_next(self) -> None:
        def keep(found: Survey) -> None:
            self._history.append(found)
            self._list(self.sheets.currentRow())

        if self._waiting and not self._task:
            self._start(partial(self._waiting.pop(0), self.found), keep)
        self._enable()

    def _list(self, row: int) -> None:
        found, doubt, fine = self.found, *(QIcon(badge_pixmap(badge, 2)) for badge in (Badge.DOUBTFUL, Badge.SURE))
        self._tags = tags_of(found)
        self.legend.show_kinds(found, self._tags)
        with QSignalBlocker(self.sheets):
            self.sheets.clear()
            for place, sheet in enumerate(found.sheets):
                text = _described(sheet, self._tags_on(place))
                self.sheets.addItem(QListWidgetItem(doubt if sheet.notices else fine, text))
            self.sheets.setCurrentRow(row)
        to_check = sum(bool(sheet.notices) for sheet in found.sheets)
        self.summary.setText(
            f"{counted(len(found.pieces), 'piece')} on {counted(len(found.sheets), 'sheet')}"
            + f", {to_check} to look at" * bool(to_check)
        )
        cuts = [CUTS[kind.cut] for kind in set(found.kinds)]
        told = f"{len(cuts)} kinds" if len(cuts) > 1 else cuts[0].title if cuts else "cannot be told"
        self.cut.setItemText(0, f"Automatic: {told}" if found.asked == "auto" else "Automatic")
        self.cut_hint.setVisible(found.asked == "auto" and len(cuts) == 1 and may_be_staggered(found.pieces, found.cut))
        self.stacked.setVisible(any(cut.by_hand for cut in cuts) and not self._adding)
        self.cut.setCurrentIndex(self.cut.findData(found.asked))
        self.dpi.show_dpi(found.dpi)
        self._show()

    def _tags_on(self, row: int) -> list[KindTag]:
        return [self._tags[kind] for kind in self.found.kinds_on(row)] if self._tags else []

    def _show(self) -> None:
        row = self.sheets.currentRow()
        if not self._history or row < 0:
            return
        sheet = self.found.sheets[row]
        doubts = [text[0].upper() + text[1:] + "." for text in (*sheet.doubts, self.found.trouble) if text]
        more = len(doubts) - MOST_DOUBTS
        self.doubts.setText("\n".join(doubts[:MOST_DOUBTS] + [f"And {more} more."] * (more > 0)))
        self.doubts.setVisible(bool(doubts))
        self.view.show_sheet(sheet, self._picture if row == self._pictured else None, self._tags_on(row))
        if row != self._pictured and all(sheet.size):
            self._start(lambda progress: picture_of(sheet), partial(self._take_picture, row), blocking=False)
        self._enable()

    def _take_picture(self, row: int, picture: Picture | None) -> None:
        self._pictured, self._picture = row, picture

    def _start(self, work: Callable[[Progress], object], then: Callable[[Any], None], blocking: bool = True) -> None:
        if not self._task:
            self._task, self._then, self._blocking = Task(work, self), then, blocking
            self._task.finished.connect(self._finish)
            self._task.start()
        self._enable()

    def _finish(self) -> None:
        task = self.sender()
        assert isinstance(task, Task)
        task.wait()
        if task is self._task:
            self._task = None
            if task.outcome is not None or not self._blocking:
                self._then(task.outcome)
            self._start_next()
            self._show()
            if task.error:
                self.dpi.show_dpi(self.found.dpi)
                self._warn(task.error)
        task.outcome = None
        task.deleteLater()

    def _enable(self) -> None:
        changing = bool(self._waiting) or (self.working and self._blocking)
        self.go.setEnabled(bool(self.found.cut) and not changing)
        self.undo.setEnabled(len(self._history) > 1 and not changing)
        self.setCursor(Qt.CursorShape.BusyCursor if changing else Qt.CursorShape.ArrowCursor)


def _cut_as(cut: str, found: Survey, progress: Progress) -> Survey:
    return found.cut_as(cut, progress)


def _with_dpi(dpi: float | None, found: Survey, progress: Progress) -> Survey:
    return found.with_dpi(dpi, progress)


def _corrected(rows: list[int], correction: Correction, found: Survey, progress: Progress) -> Survey:
    return found.corrected({row: (*found.sheets[row].corrections, correction) for row in rows}, progress)


def _row(*widgets: QWidget | None) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget) if widget else row.addStretch()
    return row


def _described(sheet: Sheet, tags: Sequence[KindTag]) -> str:
    """Its entry in the list, given the tags of its pieces."""
    dpi = f"{sheet.dpi:g} dpi" if sheet.dpi else "no dpi stated"
    if sheet.stated_dpi and sheet.dpi != sheet.stated_dpi:
        dpi += f" (states {sheet.stated_dpi:g})"
    facts = f"{counted(len(sheet.pieces), 'piece')}, {dpi}" if sheet.pieces else "skipped"
    facts += f" · {' '.join(sorted({tag.letter for tag in tags}))}" * bool(tags)
    return f"{' '.join(sheet.name.split())}\n{facts}{', corrected' * bool(sheet.corrections)}"
