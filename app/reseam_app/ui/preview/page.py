"""The page between reading the scans and scoring them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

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

from reseam.model.bags import Bag
from reseam.model.cuts import CUTS
from reseam.model.wording import counted
from reseam.scans.kinds.classify import Kind
from reseam.scans.kinds.cut import may_be_staggered
from reseam.scans.kinds.cut_options import option_for
from reseam.scans.segment.corrections import Correction, Point
from reseam.scans.sheet import Sheet
from reseam.scans.survey import Survey
from reseam_app.session.home import Home
from reseam_app.session.scheduler import Lane, Needs, Priority, Scheduler
from reseam_app.session.survey_editor import SurveyEditor
from reseam_app.ui.canvas.badges import Badge, badge_pixmap
from reseam_app.ui.panels.bag_fields import BagChoice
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

    def __init__(self, home: Home, scheduler: Scheduler) -> None:
        super().__init__()
        self.known_bags: Callable[[], Sequence[Bag]] = tuple  # those of the case that the scans are added to
        self.bag = BagChoice()
        self._home = home
        self._editor = SurveyEditor(scheduler, self)
        self._decoding = Lane(scheduler, Priority.INTERACTIVE, Needs.NOTHING, self._warn)
        self._adding = False
        self._tags: dict[Kind, KindTag] = {}
        self._pictured: int | None = None  # the row whose picture is at hand, or on its way
        self._picture: Picture | None = None
        self.sheets = QListWidget()
        self.view = SheetView()
        self.cut = QComboBox()
        self.dpi = DpiField()
        self.legend = Legend()
        self.summary = plain_label()
        self.doubts = plain_label(wrap=True)
        self._hint = plain_label(HINTS[LOOK])
        self.everywhere = QCheckBox("Apply to all sheets")
        self.always = QCheckBox("Preview even if nothing is in doubt")
        self.cut_hint = plain_label("If a real shredder cut these, choose staggered.")
        self.stacked = QCheckBox("In the order of an undisturbed stack")
        self.undo = QPushButton("Undo")
        self.cancel = QPushButton("Cancel")
        self.go = QPushButton("Import")
        self.tools = {name: QPushButton(name) for name in HINTS}
        self._lay_out()
        self._connect()

    @property
    def found(self) -> Survey:
        return self._editor.found

    @property
    def working(self) -> bool:
        return self._editor.working or self._decoding.busy

    def begin(self, found: Survey, adding: bool) -> None:
        self._editor.open(found)
        self._pictured = None
        self._adding = adding
        self.always.setChecked(self._home.always_previews)
        self.everywhere.setChecked(False)
        self.stacked.setChecked(False)
        self.bag.begin(found.bag, self.known_bags())
        self.tools[LOOK].click()
        self._list(next((row for row, sheet in enumerate(found.sheets) if sheet.notices), 0))

    def _clear(self) -> None:
        self._editor.close()
        self._decoding.cancel()
        self._picture = None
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
        left = QVBoxLayout()
        right = QVBoxLayout()
        middle = QHBoxLayout()
        page = QVBoxLayout(self)
        right.addLayout(_row(*self.tools.values(), None, self.undo))
        right.addLayout(hints := _row(self._hint, self.everywhere))
        hints.setStretch(0, 1)
        self._hint.setWordWrap(True)
        right.addWidget(self.view, 1)
        right.addWidget(self.doubts)
        left.addWidget(self.sheets, 1)
        left.addWidget(self.legend)
        middle.addLayout(left)
        middle.addLayout(right, 1)
        dpi_title = plain_label("Resolution")
        dpi_title.setIndent(12)
        options = plain_label("Kind of cut"), self.cut, dpi_title, self.dpi
        page.addLayout(_row(self.summary, None, self.cut_hint, self.stacked, *options))
        page.addWidget(self.bag)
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
        self.cut.activated.connect(lambda: self._editor.set_cut(self.cut.currentData()))
        self.dpi.chosen.connect(self._editor.set_dpi)
        self.dpi.refused.connect(self._warn)
        self.sheets.currentRowChanged.connect(self._show)
        self.view.corrected.connect(self._correct)
        self.view.marked.connect(self._mark)
        self.always.clicked.connect(lambda on: setattr(self._home, "always_previews", on))
        self.undo.clicked.connect(self._editor.undo)
        self._editor.changed.connect(lambda: self._list(self.sheets.currentRow()))
        self._editor.activity_changed.connect(self._enable)
        self._editor.failed.connect(self._show_failure)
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
            self._end(replace(self.found, stacked=self.stacked.isChecked(), bag=self.bag.bag))

    def _warn(self, text: str) -> None:
        self.doubts.setText(text)
        self.doubts.show()

    def _end(self, found: Survey | None) -> None:
        self._clear()
        self.ended.emit(found)

    def _show_failure(self, message: str) -> None:
        self.dpi.show_dpi(self.found.dpi)
        self._warn(message)

    def _correct(self, correction: Correction) -> None:
        rows = range(len(self.found.sheets)) if self.everywhere.isChecked() else [self.sheets.currentRow()]
        self._editor.correct(rows, correction)

    def _mark(self, path: Sequence[Point], of_paper: bool) -> None:
        self._editor.mark(self.sheets.currentRow(), path, of_paper)

    def _list(self, row: int) -> None:
        found = self.found
        doubt = QIcon(badge_pixmap(Badge.DOUBTFUL, 2))
        fine = QIcon(badge_pixmap(Badge.SURE, 2))
        self._tags = tags_of(found)
        self.legend.show_kinds(found, self._tags)
        with QSignalBlocker(self.sheets):
            self.sheets.clear()
            for place, sheet in enumerate(found.sheets):
                text = _described(sheet, self._tags_on(place))
                self.sheets.addItem(QListWidgetItem(doubt if sheet.notices else fine, text))
            self.sheets.setCurrentRow(row)
        summary = f"{counted(len(found.pieces), 'piece')} on {counted(len(found.sheets), 'sheet')}"
        if to_check := sum(bool(sheet.notices) for sheet in found.sheets):
            summary += f", {to_check} to look at"
        self.summary.setText(summary)
        self._show_cut(found)
        self.dpi.show_dpi(found.dpi)
        self._show()

    def _show_cut(self, found: Survey) -> None:
        cuts = [CUTS[kind.cut] for kind in set(found.kinds)]
        if len(cuts) > 1:
            told = f"{len(cuts)} kinds"
        elif cuts:
            told = cuts[0].title
        else:
            told = "cannot be told"
        automatic = found.asked == "auto"
        self.cut.setItemText(0, f"Automatic: {told}" if automatic else "Automatic")
        self.cut_hint.setVisible(automatic and len(cuts) == 1 and may_be_staggered(found.pieces, found.cut))
        self.stacked.setVisible(any(cut.by_hand for cut in cuts) and not self._adding)
        self.cut.setCurrentIndex(self.cut.findData(found.asked))

    def _tags_on(self, row: int) -> list[KindTag]:
        return [self._tags[kind] for kind in self.found.kinds_on(row)] if self._tags else []

    def _show(self) -> None:
        row = self.sheets.currentRow()
        if not self._editor.is_open or row < 0:
            return
        sheet = self.found.sheets[row]
        doubts = [text[0].upper() + text[1:] + "." for text in (*sheet.doubts, self.found.trouble) if text]
        if len(doubts) > MOST_DOUBTS:
            doubts[MOST_DOUBTS:] = [f"And {len(doubts) - MOST_DOUBTS} more."]
        self.doubts.setText("\n".join(doubts))
        self.doubts.setVisible(bool(doubts))
        if row != self._pictured:
            self._decoding.cancel()
            self._picture = None
            self._pictured = None
            if all(sheet.size):
                self._pictured = row
                self._decoding.start(lambda _: picture_of(sheet), partial(self._take_picture, row))
        self._show_sheet(row)
        self._enable()

    def _take_picture(self, row: int, picture: Picture) -> None:
        self._picture = picture
        self._show_sheet(row)

    def _show_sheet(self, row: int) -> None:
        self.view.show_sheet(self.found.sheets[row], self._picture, self._tags_on(row))

    def _enable(self) -> None:
        changing = self._editor.working
        self.go.setEnabled(bool(self.found.cut) and not changing)
        self.undo.setEnabled(self._editor.can_undo)
        self.setCursor(Qt.CursorShape.BusyCursor if changing else Qt.CursorShape.ArrowCursor)


def _row(*widgets: QWidget | None) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        if widget:
            row.addWidget(widget)
        else:
            row.addStretch()
    return row


def _described(sheet: Sheet, tags: Sequence[KindTag]) -> str:
    """Its entry in the list, given the tags of its pieces."""
    dpi = f"{sheet.dpi:g} dpi" if sheet.dpi else "no dpi stated"
    if sheet.stated_dpi and sheet.dpi != sheet.stated_dpi:
        dpi += f" (states {sheet.stated_dpi:g})"
    facts = f"{counted(len(sheet.pieces), 'piece')}, {dpi}" if sheet.pieces else "skipped"
    if tags:
        letters = sorted({tag.letter for tag in tags})
        facts += f" · {' '.join(letters)}"
    if sheet.corrections:
        facts += ", corrected"
    name = " ".join(sheet.name.split())
    return f"{name}\n{facts}"
