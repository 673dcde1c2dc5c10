"""Beside the page: the examiner's transcription, conclusion and notes, and a second examiner's disagreements."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QInputDialog, QListWidget, QPushButton, QVBoxLayout, QWidget

from reseam.case.examination import own
from reseam.case.findings import (
    CLOSE_UP,
    CONCLUSION,
    NOTE,
    SUPPLIED,
    TRANSCRIPTION,
    UNCERTAIN,
    Finding,
    Stretch,
    page_with_most,
)
from reseam.case.second_opinions import Verdict
from reseam.export.joins import verdicts_on
from reseam.export.transcriptions import provenance
from reseam.model.arrangement import Join, Page
from reseam.model.fits import Fit
from reseam.model.piece import label
from reseam.model.wording import describe
from reseam_app.session.statements import Statements
from reseam_app.ui.panels.labels import heading, named, plain_label, quiet_label
from reseam_app.ui.panels.statement_editor import StatementEditor

FROM_MACHINE = "Begin with the Machine's Reading"


def _section(*widgets: QWidget, growing: QWidget | None = None) -> QWidget:
    section = QWidget()
    column = QVBoxLayout(section)
    column.setContentsMargins(0, 0, 0, 8)
    for widget in widgets:
        column.addWidget(widget, int(widget is growing))
    return section


class FindingsPanel(QWidget):
    counted = Signal(int)  # the disagreements that are not resolved
    pointed = Signal()

    def __init__(self, statements: Statements) -> None:
        super().__init__()
        self._statements = statements
        self._bench = bench = statements.bench
        self._identity = ""  # of the case that the fields are about
        self._page: Page | None = None
        self._fit: Fit | None = None
        self._disagreements: list[Verdict] = []
        self._from_machine = False  # the transcription in its field
        self.disagreements = named(QListWidget(), "Disagreements")
        self.resolve = QPushButton("Resolve…")
        self.join = plain_label(wrap=True)
        self.join_note = StatementEditor("Note on this join", "", 2)
        self.close_up = QCheckBox("A close-up of it in the report")
        self.title = quiet_label(wrap=True)
        self.transcription = StatementEditor("Transcription", "What the page says, as you read it", 10)
        self.uncertain = self.transcription.offer_mark(UNCERTAIN, "Mark the selected letters as hard to read")
        self.supplied = self.transcription.offer_mark(SUPPLIED, "Mark them as not on the paper, but supplied by you")
        self.machine = QPushButton(FROM_MACHINE)
        self.conclusion = StatementEditor("Conclusion", "In your own words, for the report's first sheet", 3)
        self.page_note = StatementEditor("Note on this page", "", 2)
        self._on_page = {TRANSCRIPTION: self.transcription, CONCLUSION: self.conclusion, NOTE: self.page_note}
        self._lay_out()
        for signal in (bench.changed, bench.selected, bench.recorded):
            signal.connect(self._show)
        bench.scheduler.reserving_case.connect(self.store)
        self.disagreements.itemClicked.connect(self._point)
        self.resolve.clicked.connect(self._resolve)
        self.close_up.clicked.connect(self._pick_close_up)
        self.machine.clicked.connect(self._read)
        self.transcription.field.textChanged.connect(self._offer_reading)

    def _lay_out(self) -> None:
        self.disagreements.setWordWrap(True)
        self.disagreements.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.disagreements.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self._of_second = _section(heading("A second examiner disagrees", 1), self.disagreements, self.resolve)
        self._of_join = _section(self.join, self.close_up, self.join_note)
        self._of_page = _section(
            self.transcription, self.machine, self.conclusion, self.page_note, growing=self.transcription
        )
        for editor in (self.join_note, self.conclusion, self.page_note):
            editor.field.setFixedHeight(editor.field.minimumHeight() + 8)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 4, 0)
        for widget in (self._of_second, self._of_join, self.title):
            column.addWidget(widget)
        column.addWidget(self._of_page, 100)
        column.addStretch(1)

    def store(self) -> bool:
        """All drafts. Gives whether none is left."""
        stored = [editor.store() for editor in (self.join_note, *self._on_page.values())]
        return all(stored)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show()

    def _show(self) -> None:
        bench = self._bench
        if not bench.is_open:
            return
        if bench.case.identity != self._identity:
            self._identity = bench.case.identity
            self._leave_page()
            self.join_note.forget()
        self._show_disagreements()
        if self.isVisible():
            self._show_join()
            self._show_page()

    def _show_disagreements(self) -> None:
        unresolved = self._bench.case.second_opinions.unresolved
        if unresolved != self._disagreements:
            self._disagreements = unresolved
            self.disagreements.clear()
            self.disagreements.addItems(list(map(_in_words, unresolved)))
            self.disagreements.setCurrentRow(0)
            self.counted.emit(len(unresolved))
        self._of_second.setVisible(bool(unresolved))
        self.resolve.setEnabled(not self._bench.looking)

    def _show_join(self) -> None:
        bench, case = self._bench, self._bench.case
        joins = bench.arrangement.joins_among(bench.selection) if len(bench.selection) == 2 else []
        fit = Fit.of(bench.state, joins[0]) if joins else None
        if not (fit and self._fit and fit.same_as(self._fit)):
            if not self.join_note.store():  # it stays in sight until it can be stored
                return
            self.join_note.forget()
        self._fit = fit
        self._of_join.setVisible(bool(fit))
        if not fit:
            return
        self.join.setText(self._described(joins[0], fit))
        notes = case.findings.on_join(fit, NOTE)
        mine = own(case, notes, NOTE)
        others = [f"{note.examiner}: {note.text}" for note in notes if note not in mine]
        self.join_note.show_statement(mine, others, "", None if bench.looking else partial(self._store_note, fit))
        self.close_up.setChecked(bool(own(case, case.findings.on_join(fit, CLOSE_UP), CLOSE_UP)))
        self.close_up.setEnabled(not bench.looking)

    def _described(self, join: Join, fit: Fit) -> str:
        case = self._bench.case
        bags = " and ".join(dict.fromkeys(f"“{case.bags.name_of(piece)}”" for piece in (join.a, join.b)))
        return "\n".join(filter(None, [describe(join), f"From {bags}", verdicts_on(case.second_opinions, fit)]))

    def _show_page(self) -> None:
        """That of the selection, or else the one that was shown before."""
        bench = self._bench
        pages = bench.arrangement.pages
        followed = page_with_most(pages, self._page.pieces) if self._page else None
        selected = page_with_most(pages, bench.selection)
        index = followed if selected is None else selected
        if index != followed or index is None:
            if not self.store():
                return
            self._leave_page()
        self._of_page.setVisible(index is not None)
        if index is None:
            self.title.setText("Click on a page, or select the two pieces of a join.")
            return
        self._page = pages[index]
        self.title.setText(bench.page_title(index))
        stated = bench.case.findings.by_page(pages).get(index, [])
        for kind in self._on_page:
            self._show_statements(pages[index], kind, [each for each in stated if each.kind == kind])
        self._offer_reading()

    def _show_statements(self, page: Page, kind: str, stated: Sequence[Finding]) -> None:
        pile = self._bench.engine.pile
        mine = own(self._bench.case, stated, kind)
        others = [f"{provenance(pile, page, each)}:\n{each.text}" for each in stated if each not in mine]
        change = next(filter(None, (each.change_of(pile, page) for each in mine)), "")
        store = None if self._bench.looking else partial(self._store_on_page, page, kind, mine)
        self._on_page[kind].show_statement(mine, others, change, store)

    def _leave_page(self) -> None:
        self._page = None
        self._from_machine = False
        self._statements.stop_reading()
        for editor in self._on_page.values():
            editor.forget()

    def _store_note(self, fit: Fit, stretches: Sequence[Stretch]) -> bool:
        return self._statements.on_join(fit, NOTE, "".join(text for text, _ in stretches))

    def _store_on_page(self, page: Page, kind: str, replaced: Sequence[Finding], stretches: Sequence[Stretch]) -> bool:
        from_machine = kind == TRANSCRIPTION and (self._from_machine or any(each.from_machine for each in replaced))
        return self._statements.on_page(page, kind, stretches, replaced, from_machine)

    def _pick_close_up(self, picked: bool) -> None:
        if self._fit and not self._statements.pick_close_up(self._fit, picked):
            self.close_up.setChecked(not picked)

    def _offer_reading(self) -> None:
        self.machine.setVisible(self.transcription.field.document().isEmpty() and not self._bench.looking)
        self.machine.setText("Reading…" if self._statements.reading else FROM_MACHINE)

    def _read(self) -> None:
        if self._page:
            self._statements.read(self._page, self._take_reading)
            self._offer_reading()

    def _take_reading(self, text: str) -> None:
        field = self.transcription.field
        if not text:
            self._bench.refused.emit("The machine reads nothing on this page.")
        elif field.document().isEmpty():
            self._from_machine = True
            self.transcription.suggest(text)
        self._offer_reading()

    def _point(self) -> None:
        self._bench.select(self._disagreements[self.disagreements.currentRow()].fit.pieces)
        self.pointed.emit()

    def _resolve(self) -> None:
        disagreement = self._disagreements[max(self.disagreements.currentRow(), 0)]
        prompt = f"Why is the disagreement on the join of {disagreement.fit} resolved?\nThe report gives both."
        reason = ""
        # The dialog comes back with the text if that could not be stored.
        while True:
            reason, agreed = QInputDialog.getMultiLineText(self, "Resolve the Disagreement", prompt, reason)
            if not agreed or self._statements.resolve(disagreement, reason):
                return


def _in_words(verdict: Verdict) -> str:
    chosen = "none" if verdict.chosen is None else label(verdict.chosen)
    remark = f": {verdict.remark}" if verdict.remark else ""
    return f"Join of {verdict.fit}. {verdict.examiner} chose {chosen}{remark}"
