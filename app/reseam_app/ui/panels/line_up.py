"""Fills the window during a blind pass. It shows paper only: no label, no confidence, and not which is on the page."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QAbstractButton,
    QButtonGroup,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from reseam.review.in_place import InPlace
from reseam.search.candidates.ranking import ALTERNATIVES
from reseam_app.session.verifier import Verifier
from reseam_app.ui import theme
from reseam_app.ui.panels.in_place import InPlacePicture
from reseam_app.ui.panels.labels import heading, named, quiet_label

TILES = 1 + ALTERNATIVES
PLACES = {"left": "on its left", "right": "on its right", "top": "above it", "bottom": "below it"}
CAPTION = 24  # pixels


class _Tile(QAbstractButton):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.picture: InPlacePicture | None = None
        self.setText(str(number))
        self.setCheckable(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.picture:
            return
        frame = QRectF(self.rect()).adjusted(2, 2, -2, -2)
        with QPainter(self) as painter:
            self.picture.draw(painter, frame.adjusted(4, 4, -4, -CAPTION), theme.SELECTED)
            painter.drawText(
                frame.adjusted(0, frame.height() - CAPTION, 0, 0), Qt.AlignmentFlag.AlignCenter, self.text()
            )
            painter.setPen(QPen(theme.SELECTED, 3) if self.isChecked() else QPen(QColor(theme.scheme().line), 1))
            painter.drawRoundedRect(frame, 6, 6)


class LineUpPage(QWidget):
    def __init__(self, verifier: Verifier) -> None:
        super().__init__()
        self._verifier = verifier
        self.question = heading(scale=1.3)
        self.progress = quiet_label()
        self.tiles = [_Tile(number) for number in range(1, TILES + 1)]
        self.none = QPushButton("None Fits (N)")
        self.unsure = QPushButton("Cannot Tell (U)")
        self.remark = named(QLineEdit(placeholderText="A remark, if you wish"), "Remark")
        self.record = QPushButton("Record (Enter)")
        self.stop = QPushButton("Stop for Now")
        self._choices = QButtonGroup(self)
        for button in (*self.tiles, self.none, self.unsure):
            button.setCheckable(True)
            self._choices.addButton(button)
        for button in (*self._choices.buttons(), self.record, self.stop):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.record.setDefault(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._grid = QGridLayout()
        self._lay_out()
        self._choices.buttonToggled.connect(self._enable)
        self.record.clicked.connect(self._record)
        self.stop.clicked.connect(verifier.end)
        verifier.changed.connect(self._show)

    def _lay_out(self) -> None:
        top, bottom = QHBoxLayout(), QHBoxLayout()
        self.question.setWordWrap(True)
        top.addWidget(self.question, 1)
        top.addWidget(self.progress)
        top.addWidget(self.stop)
        for widget in (self.none, self.unsure, self.remark, self.record):
            bottom.addWidget(widget)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addLayout(self._grid, 1)
        column.addLayout(bottom)
        self._place_tiles(TILES)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys: dict[str, QAbstractButton] = {tile.text(): tile for tile in self.tiles}
        keys |= {"n": self.none, "u": self.unsure, "\r": self.record}
        if (button := keys.get(event.text().lower())) and not event.isAutoRepeat():
            button.click()
        else:
            super().keyPressEvent(event)

    def _show(self) -> None:
        verifier = self._verifier
        line_up = verifier.line_up
        self._choices.setExclusive(False)
        for button in self._choices.buttons():
            button.setChecked(False)
            button.setEnabled(bool(line_up))
        self._choices.setExclusive(True)
        self.remark.clear()
        pictures = line_up.pictures if line_up else []
        for number, tile in enumerate(self.tiles):
            tile.picture = InPlacePicture(InPlace(pictures[number], [])) if number < len(pictures) else None
            tile.setEnabled(bool(tile.picture))
            tile.update()
        if verifier.blind_pass:
            self.progress.setText(f"Joins to go: {verifier.left}. Examiner: {verifier.blind_pass.examiner}")
        if line_up:
            self.question.setText(f"Each picture has the same piece. Which neighbour fits {PLACES[line_up.side]}?")
            height, width = pictures[0].shape[:2]
            self._place_tiles(TILES if height > 1.5 * width else TILES // 2)
            self.setFocus()
        self._enable()

    def _place_tiles(self, columns: int) -> None:
        for number, tile in enumerate(self.tiles):
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, *divmod(number, columns))

    def _enable(self) -> None:
        self.record.setEnabled(self._choices.checkedButton() is not None)

    def _record(self) -> None:
        choice, line_up = self._choices.checkedButton(), self._verifier.line_up
        if line_up:
            chosen = line_up.pieces[self.tiles.index(choice)] if isinstance(choice, _Tile) else None
            self._verifier.answer(chosen, choice is not self.unsure, self.remark.text())
