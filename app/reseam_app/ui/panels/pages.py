"""The list of pages, each with a thumbnail and the doubts left on it."""

from cachetools import LRUCache
from PySide6.QtCore import QPoint, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from reseam.model.arrangement import Page, Placement
from reseam.model.outcome import Completeness
from reseam.model.wording import counted
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.desk import Desk

THUMBNAIL = QSize(66, 88)
MOST_ICONS = 64  # more than can be in sight


class PageList(QListWidget):
    counted = Signal(int)
    pointed = Signal(QRectF)

    def __init__(self, bench: Workbench, desk: Desk) -> None:
        super().__init__()
        self._bench, self._desk = bench, desk
        self._icons: LRUCache[tuple[Placement, ...], QIcon] = LRUCache(MOST_ICONS)
        self._pages: list[Page] = []
        blank = QPixmap(THUMBNAIL)
        blank.fill(Qt.GlobalColor.transparent)
        self._blank = QIcon(blank)
        self.setAccessibleName("Groups and pages")
        self.setIconSize(THUMBNAIL)
        self.setUniformItemSizes(True)
        self.setSpacing(2)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # The canvas comes first; the list follows when the pages have stood still for a moment.
        self._soon = QTimer(self, singleShot=True, interval=600)
        self._soon.timeout.connect(self._show)
        bench.opened.connect(self._forget)
        bench.changed.connect(self._soon.start)
        self.verticalScrollBar().valueChanged.connect(lambda: self._show_icons())
        self.itemClicked.connect(self._point)
        self.itemActivated.connect(self._point)

    def _forget(self) -> None:
        self._icons.clear()
        self._pages = []
        self.clear()

    def _show(self) -> None:
        numbered = [(n, page) for n, page in enumerate(self._bench.arrangement.pages, 1) if len(page.placements) > 1]
        scrolled = self.verticalScrollBar().value()
        outcome = self._bench.outcome
        self.clear()
        self._pages = [page for _, page in numbered]
        for number, page in numbered:
            lines = outcome.title(number), counted(len(page.placements), "piece"), self._standing(number, page)
            self.addItem(QListWidgetItem(self._blank, "\n".join(lines)))
        self.verticalScrollBar().setValue(scrolled)
        self.counted.emit(self.count())
        self._show_icons()

    def _standing(self, number: int, page: Page) -> str:
        if page.doubts:
            return f"{page.doubts} to check"
        if page.placements[0].piece in self._bench.state.constraints.finished:
            return "finished"
        return "incomplete" if self._bench.outcome.completeness[number - 1] is Completeness.GROUP else "no doubts"

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._show_icons()

    def _show_icons(self) -> None:
        """Only of the rows in sight, as there may be hundreds."""
        first = max(self.indexAt(QPoint(9, 9)).row(), 0)
        rows = range(max(first - 1, 0), min(first + self.height() // THUMBNAIL.height() + 3, self.count()))
        for row in rows:
            page = self._pages[row]
            if page.placements not in self._icons:
                self._icons[page.placements] = self._icon(page)
            self.item(row).setIcon(self._icons[page.placements])

    def _icon(self, page: Page) -> QIcon:
        pixmap = QPixmap(THUMBNAIL * 2)
        pixmap.fill(Qt.GlobalColor.transparent)
        scale = min((pixmap.width() - 2) / page.width, (pixmap.height() - 2) / page.height)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate((pixmap.width() - scale * page.width) / 2, (pixmap.height() - scale * page.height) / 2)
            painter.scale(scale, scale)
            frame = QRectF(0, 0, page.width, page.height)
            pixel = 1 / scale
            painter.fillRect(frame.adjusted(-pixel, -pixel, pixel, pixel), Qt.GlobalColor.gray)
            painter.fillRect(frame, Qt.GlobalColor.white)
            self._desk.pyramids.draw_page(painter, page)
        return QIcon(pixmap)

    def _point(self, item: QListWidgetItem) -> None:
        self._bench.select(placement.piece for placement in self._pages[self.row(item)].placements)
        rect = QRectF()
        for piece in self._bench.selection:
            rect |= self._desk.rect_of(piece)
        self.pointed.emit(rect)
