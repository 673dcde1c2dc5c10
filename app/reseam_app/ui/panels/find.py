"""Finds words on the pages as the analyst types, and shows each place as a picture."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QFont, QImage, QKeyEvent, QPainter, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from reseam.export.page_image import part_of_page
from reseam.model.errors import InputError
from reseam.model.wording import counted
from reseam.text.hits import Hit
from reseam.text.reader import terms_in
from reseam_app.session.finder import Finder
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.ui import theme
from reseam_app.ui.panels.labels import named, plain_label

PICTURE = QSize(280, 40)
MARGIN = 5
MOST_MISSED = 5  # terms without a hit that are named
CAVEAT = "The text is machine-read, so a word that is not found may still be there. Little handwriting is read."


def picture_of(hit: Hit) -> QImage:
    """The page's own pixels about its first words, which are tinted, and turned so that they stand upright."""
    left, top, right, bottom = hit.boxes[0]
    sideways = hit.turn % 2
    length, thickness = (bottom - top, right - left) if sideways else (right - left, bottom - top)
    along = round(max(1.5 * thickness * PICTURE.width() / PICTURE.height(), 1.1 * length, 20))
    across = max(along * PICTURE.height() // PICTURE.width(), 1)
    width, height = (across, along) if sideways else (along, across)
    x = max(min((left + right - width) // 2, hit.page.width - width), 0)
    y = max(min((top + bottom - height) // 2, hit.page.height - height), 0)
    pixels = part_of_page(hit.pile, hit.page, x, y, width, height)
    marked = pixels[max(top - y, 0) : bottom - y, max(left - x, 0) : right - x]
    marked[:] = marked * theme.FOUND.getRgbF()[:3]  # type: ignore[index]
    upright = np.rot90(pixels, hit.turn)
    pixels = cv2.resize(upright, (2 * PICTURE.width(), 2 * PICTURE.height()), interpolation=cv2.INTER_AREA)
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], QImage.Format.Format_RGB888).copy()


class _Rows(QStyledItemDelegate):
    """A title, the picture, and the line as it was read."""

    def __init__(self, panel: "FindPanel") -> None:
        super().__init__(panel)
        self._panel = panel

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(1, 2 * self._panel.fontMetrics().height() + PICTURE.height() + 4 * MARGIN)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        hit = self._panel.hits[index.row()]
        metrics = self._panel.fontMetrics()
        QApplication.style().drawPrimitive(QStyle.PrimitiveElement.PE_PanelItemViewItem, option, painter)
        rect = option.rect.adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
        chosen = option.state & QStyle.StateFlag.State_Selected
        painter.save()
        painter.setPen(option.palette.color(QPalette.ColorRole.Mid))
        painter.drawLine(option.rect.bottomLeft(), option.rect.bottomRight())
        painter.setPen(option.palette.color(QPalette.ColorRole.HighlightedText if chosen else QPalette.ColorRole.Text))
        painter.drawText(rect, Qt.AlignmentFlag.AlignBottom, self._fitted(painter, hit.line, rect))
        font = QFont(painter.font())
        font.setBold(True)
        painter.setFont(font)
        painter.drawText(rect, Qt.AlignmentFlag.AlignTop, self._fitted(painter, hit.title, rect))
        if image := self._panel.pictures.get(hit):
            size = PICTURE.scaled(rect.width(), PICTURE.height(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRect(rect.topLeft() + QPoint(0, metrics.height() + MARGIN), size), image)
        painter.restore()

    @staticmethod
    def _fitted(painter: QPainter, text: str, rect: QRect) -> str:
        return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, rect.width())


class _Hits(QListWidget):
    def event(self, event: QEvent) -> bool:
        # Return is meant for the hit, and not for a candidate on the canvas.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and event.text() == "\r":
            event.accept()
            return True
        return super().event(event)


class FindPanel(QWidget):
    counted = Signal(int)
    review_wanted = Signal()

    def __init__(self, finder: Finder) -> None:
        super().__init__()
        self._finder = finder
        self.hits: Sequence[Hit] = ()
        self.pictures: dict[Hit, QImage] = {}
        scheduler, tell = finder.bench.scheduler, finder.bench.refused.emit
        self._drawing = Lane(scheduler, Priority.INTERACTIVE, Needs.CASE, tell, "A hit could not be shown")
        scheduler.case_released.connect(self._draw_next)
        self.field = named(QLineEdit(placeholderText="A name, a number or a phrase", clearButtonEnabled=True), "Find")
        self.list = named(_Hits(), "Hits")
        self.summary = plain_label(wrap=True)
        self.from_file = QPushButton("Terms from a File…")
        self.review = QPushButton("Review Joins")
        self.review.setToolTip("Be asked first about the doubtful joins that run through these hits")
        self.list.setItemDelegate(_Rows(self))
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 4, 4, 4)
        for row, widget in enumerate((self.field, self.summary, self.list)):
            grid.addWidget(widget, row, 0, 1, 2)
        grid.addWidget(self.from_file, 3, 0)
        grid.addWidget(self.review, 3, 1)
        self.setFocusProxy(self.field)
        self.field.textChanged.connect(lambda text: finder.set_terms([text] if text.strip() else []))
        self.field.returnPressed.connect(self.next_hit)
        self.list.currentRowChanged.connect(self._point)
        for signal in (self.list.itemClicked, self.list.itemActivated):
            signal.connect(lambda: self._point(self.list.currentRow()))
        self.list.verticalScrollBar().valueChanged.connect(lambda: self._draw_next())
        self.from_file.clicked.connect(self._choose_terms)
        self.review.clicked.connect(self.review_wanted)
        finder.changed.connect(self._show)
        self._show()

    @property
    def working(self) -> bool:
        return self._drawing.busy

    def next_hit(self) -> None:
        if self.hits:
            self.list.setCurrentRow((self.list.currentRow() + 1) % len(self.hits))
            self._point(self.list.currentRow())

    def take_terms(self, file: Path) -> None:
        try:
            terms = terms_in(file)
        except InputError as error:
            self._finder.bench.refused.emit(str(error))
        else:
            self.field.clear()
            self._finder.set_terms(terms)

    def _choose_terms(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Choose a List of Terms", "", "Text (*.txt);;All files (*)")[0]:
            self.take_terms(Path(name))

    def _point(self, row: int) -> None:
        if row >= 0:
            self._finder.point_at(self.hits[row])

    def _show(self) -> None:
        found, current = self._finder.found, self._finder.current
        scrolled = self.list.verticalScrollBar().value()
        # A hit on a page that has not changed keeps its picture.
        earlier = {(hit.page.placements, hit.boxes[0]): image for hit, image in self.pictures.items()}
        pages = {id(hit.page.placements) for hit in self.pictures}
        alike = (hit for hit in found.hits if hit.boxes and id(hit.page.placements) in pages)
        self.pictures = {hit: image for hit in alike if (image := earlier.get((hit.page.placements, hit.boxes[0])))}
        self.list.blockSignals(True)
        self.list.clear()
        self.hits = found.hits
        self.list.addItems([f"{hit.title}: {hit.line}" for hit in self.hits])
        self.list.setCurrentRow(self.hits.index(current) if current else -1)
        self.list.blockSignals(False)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled if self.pictures else 0)
        self.summary.setText(self._summary())
        self.review.setEnabled(any(hit.doubts for hit in self.hits))
        self.counted.emit(len(found.hits))
        self._draw_next()

    def _summary(self) -> str:
        found, terms = self._finder.found, self._finder.terms
        if not terms:
            return CAVEAT
        said = [counted(len(found.hits), "hit")]
        if found.more:
            said[0] += ", and more that are not listed"
        if len(terms) > 1 and found.missed:
            missed = ", ".join(found.missed[:MOST_MISSED])
            if len(found.missed) > MOST_MISSED:
                missed += ", …"
            said.append(f"{len(found.missed)} of {len(terms)} terms not found: {missed}")
        if found.unread:
            said.append(f"{counted(found.unread, 'page')} still to be read")
        if transcribed := sum(not hit.boxes for hit in found.hits):
            return f"{' · '.join(said)}. {transcribed} transcribed by an examiner; any others are machine-read."
        return f"{' · '.join(said)}. {'Machine-read.' if found.hits else CAVEAT}"

    def _draw_next(self) -> None:
        """The pictures of the rows in sight, one after another."""
        first = max(self.list.indexAt(QPoint(MARGIN, MARGIN)).row(), 0)
        rows = self.hits[first : first + self.screen().size().height() // (2 * PICTURE.height()) + 1]
        if hit := next((hit for hit in rows if hit.boxes and hit not in self.pictures), None):
            self._drawing.start(lambda _: picture_of(hit), lambda image: self._take(hit, image))
        else:
            self._drawing.cancel()

    def _take(self, hit: Hit, image: QImage) -> None:
        self.pictures[hit] = image
        self.list.viewport().update()
        self._draw_next()
