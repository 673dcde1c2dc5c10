"""The letter and colour of each kind of piece in the preview, and the legend that explains them."""

from collections import Counter
from string import ascii_uppercase
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QFormLayout, QLabel, QWidget

from reseam.model.wording import counted
from reseam.scans.kinds.classify import Kind, members_by_kind
from reseam.scans.kinds.names import kind_title
from reseam.scans.survey import Survey
from reseam_app.ui.panels.labels import plain_label

# Okabe and Ito's colours for colour-blind readers, each with that of a letter on it. Red is kept for doubts.
COLOURS = (("#0072b2", "white"), ("#cc79a7", "black"), ("#f0e442", "black"), ("#009e73", "black"), ("#e69f00", "black"))
TAG_SIZE = 14  # pixels on the screen
APART = "Pieces of different kinds are never joined. If these are all of one kind, choose it above."


class KindTag(NamedTuple):
    """What marks the pieces of one kind. The letter alone is enough, so nothing depends on the colour."""

    letter: str
    colour: QColor
    ink: QColor

    def draw(self, painter: QPainter, centre: QPointF) -> None:
        box = QRectF(0, 0, TAG_SIZE, TAG_SIZE)
        font = painter.font()
        box.moveCenter(centre)
        font.setPixelSize(TAG_SIZE - 3)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self.colour)
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(self.ink)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.letter)

    def pixmap(self, ratio: float) -> QPixmap:
        pixmap = QPixmap(round(TAG_SIZE * ratio), round(TAG_SIZE * ratio))
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter, QPointF(TAG_SIZE / 2, TAG_SIZE / 2))
        return pixmap


def tags_of(found: Survey) -> dict[Kind, KindTag]:
    """A tag for each kind of the survey, the commonest first. Empty unless the pile will be mixed."""
    if len({*found.kinds, *found.earlier_kinds}) < 2:
        return {}
    return {
        kind: KindTag(ascii_uppercase[place % len(ascii_uppercase)], *map(QColor, COLOURS[place % len(COLOURS)]))
        for place, (kind, _) in enumerate(Counter(found.kinds).most_common())
    }


class Legend(QWidget):
    """Each kind's tag, cut, size and number of pieces. It is hidden while all pieces are of one kind."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Kinds of piece")
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 4, 0, 0)

    def show_kinds(self, found: Survey, tags: dict[Kind, KindTag]) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        members = members_by_kind(found.kinds)
        pieces = found.pieces
        dpis = found.dpis
        for kind, tag in tags.items():
            own = members[kind]
            sign = QLabel()
            title = kind_title(kind.cut, [pieces[n] for n in own], [dpis[n] for n in own])
            is_new = found.earlier_kinds and kind not in found.earlier_kinds
            new = ", new to this case" if is_new else ""
            sign.setPixmap(tag.pixmap(self.devicePixelRatioF()))
            sign.setAccessibleName(f"Kind {tag.letter}")
            self._form.addRow(sign, plain_label(f"{title.capitalize()}\n{counted(len(own), 'piece')}{new}", wrap=True))
        self._form.addRow(plain_label(APART, wrap=True))
        self.setVisible(bool(tags))
