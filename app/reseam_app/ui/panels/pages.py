"""The list of pages, each with a thumbnail, its name and how it stands."""

from cachetools import LRUCache
from PySide6.QtCore import QPoint, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from reseam.case.findings import Finding
from reseam.model.arrangement import Page, Placement
from reseam.model.faces import both_faces
from reseam.model.outcome import Completeness
from reseam.model.piece import label
from reseam.model.wording import counted
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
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
        self._findings: dict[int, list[Finding]] = {}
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
        bench.recorded.connect(self._soon.start)
        bench.selected.connect(self._follow_selection)
        self.verticalScrollBar().valueChanged.connect(lambda: self._show_icons())
        self.itemClicked.connect(self._point)
        self.itemActivated.connect(self._point)
        self.itemPressed.connect(self._select)  # so that the context menu is about it
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def _forget(self) -> None:
        self._icons.clear()
        self._pages = []
        self.clear()

    def _show(self) -> None:
        numbered = [(n, page) for n, page in enumerate(self._bench.arrangement.pages, 1) if len(page.placements) > 1]
        scrolled = self.verticalScrollBar().value()
        self.clear()
        self._pages = [page for _, page in numbered]
        self._findings = self._bench.case.findings.by_page(self._bench.arrangement.pages)
        for number, page in numbered:
            self.addItem(QListWidgetItem(self._blank, "\n".join(self._lines(number, page))))
        self._follow_selection()
        self.verticalScrollBar().setValue(scrolled)
        self.counted.emit(self.count())
        self._show_icons()

    def _lines(self, number: int, page: Page) -> list[str]:
        """Always four, since all rows are of one height."""
        bench = self._bench
        size = counted(len(page.placements), "piece")
        if number - 1 in bench.page_names:
            size = f"{bench.outcome.title(number)} · {size}"
        remarks = []
        if notes := len(both_faces(page.pieces, bench.engine.pile.duplex) & bench.case.notes.keys()):
            remarks.append(f"✎ {counted(notes, 'note')}")
        remarks += dict.fromkeys(f"✎ {finding.kind}" for finding in self._findings.get(number - 1, ()))
        if any(join.contested for join in page.marked_joins):
            remarks.insert(0, "contested")
        if len(bags := bench.case.bags.among(page.pieces)) > 1:
            size += f" from {len(bags)} bags"
        if any(span.pieces[0] in page.pieces for span in bench.state.constraints.spans):
            remarks.append("paper missing")
        sets = bench.state.constraints.page_sets_among(page.pieces) if bench.state.constraints.page_sets else ()
        remarks += (f"one page with {label(rule.pieces[0])}" for rule in sets)
        return [bench.page_title(number - 1), size, self._standing(number, page), " · ".join(remarks)]

    def _standing(self, number: int, page: Page) -> str:
        if page.first_piece in self._bench.state.constraints.finished:
            return f"✓ finished · {page.doubts} to check" if page.doubts else "✓ finished"
        if page.doubts:
            return f"{page.doubts} to check"
        return "incomplete" if self._bench.outcome.completeness[number - 1] is Completeness.GROUP else "no doubts"

    def _follow_selection(self) -> None:
        rows = (row for row, page in enumerate(self._pages) if not page.pieces.isdisjoint(self._bench.selection))
        self.setCurrentRow(next(rows, -1))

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
            painter.fillRect(frame, theme.HAIRLINE)
            self._desk.pyramids.draw_page(painter, page)
        return QIcon(pixmap)

    def _select(self, item: QListWidgetItem) -> None:
        self._bench.select(self._pages[self.row(item)].pieces)

    def _point(self, item: QListWidgetItem) -> None:
        self._select(item)
        rect = QRectF()
        for piece in self._bench.selection:
            rect |= self._desk.rect_of(piece)
        self.pointed.emit(rect)
