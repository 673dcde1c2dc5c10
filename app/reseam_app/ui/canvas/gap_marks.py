"""The gaps of the pages in sight. They are found off the window's thread, once the pages have stood still."""

from contextlib import suppress
from functools import partial

from cachetools import LRUCache
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen, QTransform

from reseam.export.gaps import gaps_of
from reseam.model.arrangement import Page, Placement
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.packing.gaps import Gap
from reseam.packing.missing_strips import missing_strips
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
from reseam_app.session.units import lengths
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.theme import faded

STILL_MS = 700
SMALLEST_PAGE = 90  # screen pixels, below which its gaps are not drawn
FEWEST_PIECES = 4
MOST_PAGES = 5000  # whose gaps are kept; far more than can be in sight


class GapMarks(QObject):
    found = Signal()

    def __init__(self, bench: Workbench, desk: Desk) -> None:
        super().__init__(desk)
        self._bench, self._desk = bench, desk
        self._known: LRUCache[tuple[Placement, ...], list[Gap]] = LRUCache(MOST_PAGES)
        self._wanted: list[Page] = []  # the finding thread takes from this as each frame renews it
        self._lane = Lane(bench.scheduler, Priority.DETAIL, Needs.CASE, bench.refused.emit, "No gaps could be found")
        self._lane.published.connect(self._take)
        self._soon = QTimer(self, singleShot=True, interval=STILL_MS)
        self._soon.timeout.connect(self._start_finding)
        self.chosen: Gap | None = None
        bench.opened.connect(self.forget)
        bench.gaps_changed.connect(self.forget)
        bench.grown.connect(self._lane.cancel)
        bench.changed.connect(self._soon.stop)

    def forget(self) -> None:
        self._lane.cancel()
        self._known.clear()
        self._wanted = []
        self.chosen = None
        self.found.emit()

    def at(self, point: QPointF) -> tuple[Page, Gap] | None:
        for page, frame in self._desk.pages:
            for gap in self._known.get(page.placements, ()):
                if rect_of(gap, frame).contains(point):
                    return page, gap
        return None

    def draw(self, painter: QPainter, view: QTransform, seen: QRectF, outlined: bool) -> None:
        """They are found in any case, so that one can be clicked. That of a missing strip covers nothing, and shows."""
        wanted = []
        for page, frame in self._desk.frames_in(seen):
            if len(page.placements) < FEWEST_PIECES or max(frame.width(), frame.height()) * view.m11() < SMALLEST_PAGE:
                continue
            gaps = self._known.get(page.placements)
            if gaps is None:
                wanted.append(page)
                continue
            for gap in gaps:
                beside_the_page = not 0 <= gap.x < page.width
                if outlined or beside_the_page or gap is self.chosen:
                    self._draw_gap(painter, gap, view.mapRect(rect_of(gap, frame)))
        self._wanted = wanted
        if wanted and not self._soon.isActive():
            self._soon.start()

    def _draw_gap(self, painter: QPainter, gap: Gap, rect: QRectF) -> None:
        chosen = gap is self.chosen
        painter.setPen(QPen(theme.ASKED, 2.5 if chosen else 1, Qt.PenStyle.DashLine))
        painter.setBrush(faded(theme.ASKED, 60 if chosen else 18))
        painter.drawRect(rect.adjusted(1, 1, -1, -1))
        size = lengths(*gap.mm[2:])
        if painter.fontMetrics().horizontalAdvance(size) + 8 < rect.width() and rect.height() > 20:
            painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, size)

    def _start_finding(self) -> None:
        if self._wanted and not self._lane.busy:
            self._lane.start(partial(self._find, self._bench.engine.pile, self._bench.most_gaps), self._go_on)

    def _find(self, pile: Pile, most: int, reporter: Reporter) -> None:
        # A piece that cannot be read is named when it is drawn or exported.
        with suppress(InputError):
            while not reporter.should_stop and (wanted := self._wanted):
                page = wanted.pop()
                gaps = [*gaps_of(pile, page, most), *missing_strips(pile, page).values()] if most else []
                reporter.publish((page, gaps))

    def _take(self, found: tuple[Page, list[Gap]]) -> None:
        page, gaps = found
        self._known[page.placements] = gaps
        self.found.emit()

    def _go_on(self, nothing: None) -> None:
        """Pages may have come into sight just as the thread ended."""
        if self._wanted:
            self._soon.start()


def rect_of(gap: Gap, frame: QRectF) -> QRectF:
    return QRectF(frame.x() + gap.x, frame.y() + gap.y, gap.width, gap.height)
