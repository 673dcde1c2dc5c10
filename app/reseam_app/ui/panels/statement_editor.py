"""A field for one statement. What is typed is stored when the field is left, so there is nothing to forget."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

from PySide6.QtCore import QMimeData, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFocusEvent, QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QTextEdit, QVBoxLayout, QWidget

from reseam.case.findings import SUPPLIED, UNCERTAIN, Finding, Stretch
from reseam_app.ui import theme
from reseam_app.ui.panels.labels import heading, named, plain_label

STORE_AFTER_MS = 60_000  # the most typing that a crash can cost
STILL_HOLDS = "It Still Holds"
MARK = QTextFormat.Property.UserProperty.value
LOOKS = {UNCERTAIN: theme.LIKELY, SUPPLIED: theme.SELECTED}
Store = Callable[[Sequence[Stretch]], bool]


def _format_of(mark: str) -> QTextCharFormat:
    """The two differ in more than colour."""
    look = QTextCharFormat()
    look.setProperty(MARK, mark)
    if mark:
        look.setBackground(theme.faded(QColor(LOOKS[mark]), 70))
        look.setFontItalic(mark == SUPPLIED)
        look.setFontUnderline(mark == UNCERTAIN)
    return look


class _Field(QTextEdit):
    left = Signal()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()

    def insertFromMimeData(self, source: QMimeData) -> None:
        self.insertPlainText(source.text())

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        parts = []
        block = self.document().firstBlock()
        while block.isValid():
            units = block.text().encode("utf-16-le", "surrogatepass")  # in which Qt counts
            for own in block.textFormats():
                text = units[2 * own.start : 2 * (own.start + own.length)].decode("utf-16-le", "surrogatepass")
                parts.append(Stretch(text.replace("\u2028", "\n"), own.format.property(MARK) or ""))
            block = block.next()
            parts += [Stretch("\n")] * block.isValid()
        runs = groupby(parts, lambda part: part.mark)
        return tuple(Stretch("".join(part.text for part in run), mark) for mark, run in runs)

    def show_stretches(self, stretches: Sequence[Stretch]) -> None:
        self.clear()
        cursor = QTextCursor(self.document())
        for text, mark in stretches:
            cursor.insertText(text, _format_of(mark))
        self.setCurrentCharFormat(_format_of(""))
        self.document().clearUndoRedoStacks()


class StatementEditor(QWidget):
    def __init__(self, title: str, hint: str, lines: int) -> None:
        super().__init__()
        self.field = named(_Field(acceptRichText=False, placeholderText=hint, tabChangesFocus=True), title)
        self.field.setMinimumHeight(lines * self.fontMetrics().lineSpacing() + 12)
        self.changed = plain_label(wrap=True)
        self.changed.setStyleSheet("background: #fff4d6; color: #33260a; border: 1px solid #b86e00; padding: 4px")
        self.renew = QPushButton(STILL_HOLDS)
        self.renew.setToolTip("State it as your own word, of the page as it lies now")
        self.others = plain_label(wrap=True)
        self.tools = QHBoxLayout()
        self.tools.addWidget(heading(title, 1), 1)
        self._store: Store | None = None
        self._stored: tuple[Stretch, ...] = ()
        self._storing = False
        self._suggesting = False  # the field has a text that is not the examiner's yet
        self._due = QTimer(self, singleShot=True, interval=STORE_AFTER_MS)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(self.tools)
        for widget in (self.others, self.changed, self.renew, self.field):
            column.addWidget(widget)
        self._due.timeout.connect(self.store)
        self.field.left.connect(self.store)
        self.field.textChanged.connect(lambda: None if self._due.isActive() else self._due.start())
        self.renew.clicked.connect(lambda: self.store(even_unchanged=True))

    @property
    def has_draft(self) -> bool:
        return self.field.stretches != self._stored

    def offer_mark(self, mark: str, tip: str) -> QPushButton:
        button = QPushButton(mark.capitalize())
        button.setToolTip(tip)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(partial(self._toggle, mark))
        self.tools.addWidget(button)
        return button

    def show_statement(self, own: Sequence[Finding], others: Sequence[str], change: str, store: Store | None) -> None:
        """Two of one's `own`, from groups that have met since, are shown as one. A draft stays as it is."""
        stated = [stretch for finding in own for stretch in (Stretch("\n"), *finding.stretches)][1:]
        if not (self._storing or self._suggesting or self.has_draft) and tuple(stated) != self._stored:
            self.field.show_stretches(stated)
            self._stored = self.field.stretches
        self._store = store
        self.field.setReadOnly(not store)
        if not self._suggesting:
            self._remark(change and f"The page has changed since this was written: {change}.", STILL_HOLDS)
        self.others.setText("\n\n".join(others))
        self.others.setVisible(bool(others))

    def suggest(self, text: str) -> None:
        """The machine's reading. It is stored only once the examiner has corrected it, or vouched for it."""
        self.field.show_stretches([Stretch(text)])
        self._stored = self.field.stretches
        self._suggesting = True
        self._remark("This is the machine's reading. It becomes yours when you correct or accept it.", "It Reads So")
        self.field.setFocus()

    def store(self, even_unchanged: bool = False) -> bool:
        """Whether nothing is left unstored."""
        self._due.stop()
        if self._store and not self._storing and (self.has_draft or even_unchanged):
            stretches = self.field.stretches
            self._storing = True
            self._suggesting = False
            try:
                if self._store(stretches):
                    self._stored = stretches
            finally:
                self._storing = False
        return self._storing or not self.has_draft

    def forget(self) -> None:
        self._store = None
        self._stored = ()
        self._suggesting = False
        self.field.show_stretches(())

    def _remark(self, text: str, answer: str) -> None:
        self.changed.setText(text)
        self.changed.setVisible(bool(text))
        self.renew.setText(answer)
        self.renew.setVisible(bool(text and self._store))

    def _toggle(self, mark: str) -> None:
        """On the selected letters, or else on the word at the cursor."""
        if self.field.isReadOnly():
            return
        self.field.setFocus()  # so that the mark is stored when the field is left
        cursor = self.field.textCursor()
        if not cursor.hasSelection():
            cursor.select(QTextCursor.SelectionType.WordUnderCursor)
        last = QTextCursor(self.field.document())
        last.setPosition(cursor.selectionEnd())
        look = _format_of("" if last.charFormat().property(MARK) == mark else mark)
        if cursor.hasSelection():
            cursor.setCharFormat(look)
        else:
            self.field.setCurrentCharFormat(look)
