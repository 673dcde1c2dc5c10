"""The gallery: the best candidates for an edge or a gap, each in its place."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QKeyEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QLineEdit,
    QListView,
    QListWidget,
    QPushButton,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from reseam.model.piece import label
from reseam.review.offers import GALLERY_SIZE
from reseam.review.typed_word import MOST_LETTERS
from reseam.search.candidates.ranking import share_text
from reseam_app.session.gallery import PICTURE, Gallery
from reseam_app.session.units import lengths
from reseam_app.ui import theme
from reseam_app.ui.panels.in_place import InPlacePicture
from reseam_app.ui.panels.labels import bound, named, quiet_label

INVITATION = "Click an edge or a gap, or press H for the next hole."
SKETCH_HINT = "Draw how a stroke goes on beyond the edge, or move the pen with the arrow keys and draw with Shift."
BUTTONS = {  # by the names of their commands
    "try": "Try",
    "confirm": "Confirm",
    "insert_column": "Leave a Gap",
    "more": "More",
    "sketch": "Sketch",
    "ink": "Ink Goes On",
    "missing": "Not in the Pile",
    "next_hole": "Next Hole",
}
LEAST_TILE_WIDTH = 135
TYPING_MS = 500  # after the last key, before the candidates are read
Index = QModelIndex | QPersistentModelIndex


def caption(gallery: Gallery, number: int) -> str:
    offer, preview = gallery.shown[number].tile
    name = label(offer.partner.piece)
    if more := len(preview.poses) - 1:
        name += f" +{more}"
    facts = [name]
    if gallery.shares:
        share = gallery.shares[number]
        facts.append("aside" if share is None else share_text(share))
    if offer.taken:
        facts.append("in use")
    facts += gallery.remarks_on(offer)
    if preview.evicted:
        facts.append(f"displaces {len(preview.evicted)}")
    return " · ".join(facts)


class _TilePainter(QStyledItemDelegate):
    def __init__(self, tiles: "_Tiles") -> None:
        super().__init__(tiles)
        self._tiles = tiles

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._tiles.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        tiles = self._tiles
        rect = QRectF(tiles.visualRect(index)).adjusted(3, 3, -3, -1)
        metrics = tiles.fontMetrics()
        room = rect.adjusted(0, 0, 0, -metrics.height())
        painter.save()
        painter.setClipRect(tiles.viewport().rect())
        tiles.pictures[index.row()].draw(painter, room, theme.SELECTED)
        if index.row() == tiles.currentRow():
            painter.setPen(QPen(theme.SELECTED, 3))
            painter.drawRect(room)
        painter.setPen(tiles.palette().text().color())
        text = metrics.elidedText(index.data(), Qt.TextElideMode.ElideRight, int(rect.width()))
        painter.drawText(rect, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)
        painter.restore()


class _Tiles(QListWidget):
    """They are as large as lets a whole gallery show at once, if there is room for that at all."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[InPlacePicture] = []
        self.setAccessibleName("Candidates")
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setItemDelegate(_TilePainter(self))

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.viewport().size() - QSize(2, 2)
        most_columns = max(room.width() // LEAST_TILE_WIDTH, 1)

        def tile(columns: int) -> QSize:
            width = room.width() // columns
            return QSize(width, round(width * PICTURE.imag / PICTURE.real) + self.fontMetrics().height())

        def all_show(columns: int) -> bool:
            return math.ceil(GALLERY_SIZE / columns) * tile(columns).height() <= room.height()

        self.setGridSize(tile(next(filter(all_show, range(1, most_columns)), most_columns)))
        super().resizeEvent(event)


class GalleryPanel(QWidget):
    typing_ended = Signal()

    def __init__(self, gallery: Gallery) -> None:
        super().__init__()
        self._gallery = gallery
        self.about = quiet_label(INVITATION)
        self.about.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.word = named(QLineEdit(maxLength=MOST_LETTERS, clearButtonEnabled=True), "The word that must be there")
        self.word.setPlaceholderText("Type what the word must be (Shift+W)")
        self.word.installEventFilter(self)
        self.tiles = _Tiles()
        self._buttons = QGridLayout()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.about, self.word, self.tiles):
            column.addWidget(widget)
        column.addLayout(self._buttons)

        self._typing = QTimer(self, singleShot=True, interval=TYPING_MS)
        self._typing.timeout.connect(self._read_word)
        self.word.textChanged.connect(lambda: self._typing.start())
        self.tiles.currentRowChanged.connect(lambda row: gallery.choose(row) if row >= 0 else None)
        self.tiles.itemDoubleClicked.connect(lambda: gallery.take(confirmed=False))
        gallery.ranked.connect(self._fill)
        gallery.changed.connect(self._follow)
        self._follow()

    def add_buttons(self, commands: Mapping[str, QAction]) -> None:
        for place, (name, text) in enumerate(BUTTONS.items()):
            button = bound(QPushButton(), commands[name], text)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            self._buttons.addWidget(button, *divmod(place, 4))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # In the field, Return and Esc end the typing. They must not take a candidate that was ranked before it.
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            if event.type() == QEvent.Type.KeyPress:
                self._read_word()
                self.typing_ended.emit()
            event.accept()
            return True
        return False

    def _read_word(self) -> None:
        self._typing.stop()
        self._gallery.type_word(self.word.text())

    def _fill(self) -> None:
        self.tiles.clear()
        self.tiles.pictures = [InPlacePicture(shown.picture) for shown in self._gallery.shown]
        self.tiles.addItems([""] * len(self._gallery.shown))
        if not (self._gallery.hints.word or self._typing.isActive()) or not self._gallery.site:
            self.word.clear()
            self._typing.stop()

    def _follow(self) -> None:
        gallery = self._gallery
        for number in range(min(self.tiles.count(), len(gallery.shown))):
            self.tiles.item(number).setText(caption(gallery, number))
        self.tiles.setCurrentRow(-1 if gallery.chosen is None else gallery.chosen)
        self.word.setEnabled(gallery.site is not None)
        self.about.setText(self._about())

    def _about(self) -> str:
        gallery = self._gallery
        if not gallery.site:
            return INVITATION
        if gallery.is_ranking:
            return "Looking for candidates…"
        if gallery.sketching and not gallery.hints.sketch:
            return SKETCH_HINT
        beside = f"beside {label(gallery.site.edge.piece)}"
        where = f"in the gap of {lengths(*gallery.gap.mm[2:])} {beside}" if gallery.gap else beside
        if not gallery.shown:
            return f"Nothing fits {where}."
        hints = [text for text, given in zip(("your sketch", "your word"), gallery.hints, strict=True) if given]
        order = f", by {' and '.join(hints)}" if hints else ""
        return f"What belongs {where}? The best first{order}, each with its share of the seams' evidence."
