"""The gaps of the pages in sight. They are found off the window's thread, once the pages have stood still."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen, QTransform

from reseam.export.gaps import gaps_of
from reseam.model.arrangement import Page, Placement
from reseam.model.errors import InputError
from reseam.packing.gaps import Gap
from reseam.packing.missing_strips import missing_strips
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.marks import faded
from reseam_app.ui.units import lengths

STILL_MS = 700
SMALLEST_PAGE = 90  # screen pixels, below which its gaps are not drawn
FEWEST_PIECES = 4


class GapMarks(QObject):
    found = Signal()

    def __init__(self, bench: Workbench, desk: Desk) -> None:
        super().__init__(desk)
        self._bench, self._desk = bench, desk
        self._known: dict[tuple[Placement, ...], list[Gap]] = {}
        self._wanted: list[Page] = []
        self._finder, self._soon = ThreadPoolExecutor(1), QTimer(self, singleShot=True, interval=STILL_MS)
        self._soon.timeout.connect(lambda: self._finder.submit(self._find))
        self.chosen: Gap | None = None
        bench.opened.connect(self.forget)
        bench.gaps_changed.connect(self.forget)
        bench.changed.connect(self._soon.stop)

    def forget(self) -> None:
        self._known, self._wanted, self.chosen = {}, [], None
        self.found.emit()

    def wait(self) -> None:
        self._soon.stop()
        self._wanted = []
        self._finder.submit(int).result()

    def at(self, point: QPointF) -> tuple[Page, Gap] | None:
        for page, frame in self._desk.pages:
            for gap in self._known.get(page.placements, ()):
                if rect_of(gap, frame).contains(point):
                    return page, gap
        return None

    def draw(self, painter: QPainter, view: QTransform, seen: QRectF, outlined: bool) -> None:
        """They are found in any case, so that one can be clicked. That of a missing strip covers nothing, and shows."""
        wanted = []
        for page, frame in map(self._desk.pages.__getitem__, self._desk.pages_in(seen)):
            if len(page.placements) < FEWEST_PIECES or max(frame.width(), frame.height()) * view.m11() < SMALLEST_PAGE:
                continue
            gaps = self._known.get(page.placements)
            wanted += [page] * (gaps is None)
            for gap in gaps or ():
                rect, text = view.mapRect(rect_of(gap, frame)), lengths(*gap.mm[2:])
                if not (outlined or gap is self.chosen or not 0 <= gap.x < page.width):
                    continue
                painter.setPen(QPen(theme.ASKED, 2.5 if gap is self.chosen else 1, Qt.PenStyle.DashLine))
                painter.setBrush(faded(theme.ASKED, 60 if gap is self.chosen else 18))
                painter.drawRect(rect.adjusted(1, 1, -1, -1))
                if painter.fontMetrics().horizontalAdvance(text) + 8 < rect.width() and rect.height() > 20:
                    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)
        self._wanted = wanted
        if wanted and not self._soon.isActive():
            self._soon.start()

    def _find(self) -> None:
        pile, most, known = self._bench.engine.pile, self._bench.most_gaps, self._known
        # A piece that cannot be read is named when it is drawn or exported.
        with suppress(IndexError, InputError):
            while known is self._known:
                page = self._wanted.pop()
                known[page.placements] = (
                    [*gaps_of(pile, page, most), *missing_strips(pile, page).values()] if most else []
                )
                self.found.emit()


def rect_of(gap: Gap, frame: QRectF) -> QRectF:
    return QRectF(frame.x() + gap.x, frame.y() + gap.y, gap.width, gap.height)
