"""What is drawn over the paper, in screen pixels so that it reads the same at every zoom."""

from collections.abc import Container

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from reseam.model.arrangement import Join, Page
from reseam.model.edges import Edge, Side
from reseam.model.piece import Pile, label
from reseam.model.seam_line import seam_line
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.badges import SIZE, Badge, BadgePainter, badge_of
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.doubt_regions import FROM_DOUBTS, DoubtRegions
from reseam_app.ui.canvas.painting import border, under_the_ink
from reseam_app.ui.canvas.title_tabs import GRIP, TitleTabs
from reseam_app.ui.theme import faded

LINES = {
    Badge.LIKELY: QPen(theme.LIKELY, 1.6, Qt.PenStyle.DashLine),
    Badge.DOUBTFUL: QPen(theme.DOUBTFUL, 2.4, Qt.PenStyle.DotLine),
    Badge.DISPUTED: QPen(theme.DOUBTFUL, 2.4, Qt.PenStyle.DashDotLine),
}
TICKS = {Badge.SURE: QPen(theme.SURE, 1.5), Badge.LOCKED: QPen(theme.RULE, 1.5)}
GRID_LINES = LINES | {Badge.LOCKED: QPen(theme.RULE, 2.4)}
BETWEEN_BAGS, CONTESTED = QPen(faded(theme.BETWEEN_BAGS, 110), 4), QPen(faded(theme.DOUBTFUL, 130), 5)
SMALLEST, MANY_PAGES = 420, 60  # screen pixels of a page whose seams are marked, if there are so many
LIFT = SIZE * 0.75  # from the page's border to the middle of a badge


def _clearest_first(join: Join) -> tuple[bool, float]:
    """Doubts are drawn last, so that nothing covers them."""
    return join.needs_check, -join.confidence


class Marks:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._badges = desk, BadgePainter()
        self._handles: list[tuple[QPointF, Join]] = []
        self._grips: list[tuple[QRectF, Page]] = []
        self._tabs = TitleTabs()
        self._regions = DoubtRegions()
        self.everything = False  # otherwise only doubts are marked, and no badge or label lies on the paper

    def join_at(self, point: QPointF) -> Join | None:
        """The join whose badge was last drawn there."""
        near = [(QLineF(point, at).length(), join) for at, join in self._handles]
        distance, join = min(near, key=lambda pair: pair[0], default=(SIZE, None))
        return join if distance <= SIZE * 0.6 else None

    def grip_at(self, point: QPointF) -> Page | None:
        """The group whose title was last drawn there. It is dragged by that."""
        return next((page for rect, page in self._grips if rect.contains(point)), None)

    def grip_of(self, piece: int) -> QRectF | None:
        return next((rect for rect, page in self._grips if piece in page.pieces), None)

    def hide(self) -> None:
        self._handles = []
        self._grips = []

    def draw(self, painter: QPainter, view: QTransform, screen: QRectF, bench: Workbench) -> None:
        self.hide()
        self._tabs.begin(painter)
        constraints = bench.state.constraints
        barred = {edge for seam in constraints.forbidden for edge in seam}
        barred |= {edge for edge in constraints.page_edges if edge.piece not in constraints.finished}
        fixed = constraints.fixed if self.everything else {}
        barred = barred if self.everything else set()
        for number in self._desk.pages_in(view.inverted()[0].mapRect(screen.adjusted(0, -2 * SIZE, 0, 3 * SIZE))):
            page, rect = self._desk.pages[number]
            if page.first_piece in bench.plan.parked:
                self._pin(painter, view.mapRect(rect))
            if len(page.placements) == 1 and not self.everything:
                continue
            frame = view.mapRect(rect)
            if (
                frame.height() < SMALLEST
                and len(self._desk.pages) > MANY_PAGES
                and (page.cells or frame.width() < 8 * SIZE)
            ):
                self._summary(painter, page, frame)
                if page.joins and frame.width() >= GRIP and frame.height() > 4 * SIZE:
                    self._title(painter, bench.page_title(number), page, frame, lift=8)
                continue
            rects = {cell.piece: view.mapRect(self._desk.rect_of(cell.piece)) for cell in page.cells}
            # Badges stay in sight when the page's ends are not.
            top, bottom = max(frame.top() - LIFT, LIFT), min(frame.bottom() + LIFT, screen.bottom() - LIFT)
            if len(page.placements) == 1 and frame.width() < 2 * SIZE and not constraints.rules:
                continue
            cut = self._desk.cut_of(page.first_piece)
            if not self._desk.in_tray(page):
                lift = LIFT + SIZE * 0.85 if cut.single_row else 5
                self._title(painter, bench.page_title(number), page, frame, lift)
            to_screen = QTransform.fromTranslate(rect.x(), rect.y()) * view
            if self._by_region(page):
                self._regions.draw(painter, to_screen, bench.engine.pile, page)
            self._findings(painter, bench.engine.pile, page, to_screen, bottom if cut.single_row else None)
            if not cut.in_cells:
                self._free(painter, page, to_screen, fixed)
                continue
            if not cut.single_row:
                self._grid(painter, page, rects, fixed, barred)
                continue
            self._joins(painter, page, rects, top, screen)
            for cell in page.cells:
                strip = rects[cell.piece]
                if cell.piece in fixed:
                    self._badges.draw(painter, Badge.FIXED, QPointF(strip.center().x(), bottom))
                elif strip.width() > 38 and self.everything:
                    self._tag(painter, label(cell.piece), QPointF(strip.center().x(), bottom))
                for side, x in ((Side.LEFT, strip.left()), (Side.RIGHT, strip.right())) if barred else ():
                    if cell.edge(side) in barred:
                        self._badges.draw(painter, Badge.FORBIDDEN, QPointF(x, top + 1.4 * SIZE))

    def _findings(self, painter: QPainter, pile: Pile, page: Page, view: QTransform, foot: float | None) -> None:
        """The joins between bags, and the contested ones. Strips have their signs at the `foot` of the page."""
        for join in page.marked_joins:
            line = view.map(QPolygonF([QPointF(*point) for point in seam_line(pile, page, join)]))
            with under_the_ink(painter):
                painter.setPen(CONTESTED if join.contested else BETWEEN_BAGS)
                painter.drawPolyline(line)
            at = (line.at(line.size() // 2) + line.at((line.size() - 1) // 2)) / 2
            if foot is not None or join.contested:
                at = at if foot is None else QPointF(at.x(), foot)
                self._badges.draw(painter, Badge.CONTESTED if join.contested else Badge.BETWEEN_BAGS, at)
                self._handles.append((at, join))

    def _pin(self, painter: QPainter, frame: QRectF) -> None:
        """Above a group that is parked."""
        painter.setPen(QPen(theme.on_desk(), 1.5))
        painter.setBrush(theme.on_desk())
        painter.drawLine(QLineF(frame.right(), frame.top(), frame.right() + 4, frame.top() - 7))
        painter.drawEllipse(frame.topRight() + QPointF(5, -9), 3, 3)

    def _marked(self, page: Page) -> list[Join]:
        """The joins that get a mark of their own."""
        if self._by_region(page):
            return [join for join in page.joins if join.dispute]
        return sorted((join for join in page.joins if self.everything or join.needs_check), key=_clearest_first)

    def _by_region(self, page: Page) -> bool:
        """A strip's seam has its sign above the page, where it buries nothing."""
        return page.doubts >= FROM_DOUBTS and not (self.everything or self._desk.cut_of(page.first_piece).single_row)

    def _summary(self, painter: QPainter, page: Page, frame: QRectF) -> None:
        """There is no room for each seam's mark, but a doubt must still show."""
        if page.marked_joins:
            painter.fillRect(QRectF(frame.left(), frame.bottom(), frame.width(), 3), theme.BETWEEN_BAGS)
        if page.doubts:
            painter.fillRect(QRectF(frame.left(), frame.top() - 3, frame.width(), 3), theme.DOUBTFUL)

    def _title(self, painter: QPainter, title: str, page: Page, frame: QRectF, lift: float) -> None:
        titles = [title, title.split()[-1]]  # the longest first
        if page.doubts:
            titles.insert(0, f"{title} · {page.doubts} to check")
        tab = self._tabs.draw(painter, titles, frame.width() + 2, frame.topLeft() - QPointF(0, lift - 3))
        self._grips.append((tab, page))

    def _joins(self, painter: QPainter, page: Page, rects: dict[int, QRectF], y: float, screen: QRectF) -> None:
        for join in self._marked(page):
            a, b = rects[join.a], rects[join.b]
            badge = badge_of(join)
            x = (a.right() + b.left()) / 2
            if join.locked:
                painter.fillRect(QRectF(a.center().x(), y - 2, b.center().x() - a.center().x(), 4), theme.RULE)
            if badge in LINES:
                with under_the_ink(painter):
                    painter.setPen(LINES[badge])
                    painter.drawLine(QLineF(x, y, x, min(a.bottom(), b.bottom(), screen.bottom())))
            if badge in TICKS and b.center().x() - a.center().x() < SIZE:
                painter.setPen(TICKS[badge])
                painter.drawLine(QLineF(x, y - 4, x, y + 4))
            else:
                self._badges.draw(painter, badge, QPointF(x, y))
            self._handles.append((QPointF(x, y), join))

    def _grid(
        self, painter: QPainter, page: Page, rects: dict[int, QRectF], fixed: Container[int], barred: set[Edge]
    ) -> None:
        """Here badges must lie on the print, so a sure seam has none until there is room."""
        cells = {cell.piece: cell for cell in page.cells}
        for join in self._marked(page):
            rect, badge = rects[join.a], badge_of(join)
            line = border(rect, Side.RIGHT if cells[join.a].row == cells[join.b].row else Side.BOTTOM)
            room = min(rect.width(), rect.height()) / SIZE
            if pen := GRID_LINES.get(badge):
                with under_the_ink(painter):
                    painter.setPen(pen)
                    painter.drawLine(line)
            if self.everything and room > (4 if badge == Badge.SURE else 1.6):
                self._badges.draw(painter, badge, line.center())
                self._handles.append((line.center(), join))
        for cell in page.cells:
            rect = rects[cell.piece]
            if cell.piece in fixed:
                self._badges.draw(painter, Badge.FIXED, rect.center())
            elif min(rect.width(), rect.height()) > 5 * SIZE and self.everything:
                self._tag(painter, label(cell.piece), rect.topLeft() + QPointF(1.4 * SIZE, 0.7 * SIZE))
            for side in Side if barred else ():
                if cell.edge(side) in barred:
                    self._badges.draw(painter, Badge.FORBIDDEN, border(rect, side).pointAt(0.25))

    def _free(self, painter: QPainter, page: Page, view: QTransform, fixed: Container[int]) -> None:
        sizes = (self._desk.pieces[pose.piece].boundingRect() for pose in page.placements)
        room = max(min(size.width(), size.height()) for size in sizes) * view.m11() / SIZE if self.everything else 0
        for join in self._marked(page):
            line = view.map(QPolygonF([QPointF(*point) for point in join.trace]))
            badge = badge_of(join)
            if pen := GRID_LINES.get(badge):
                with under_the_ink(painter):
                    painter.setPen(pen)
                    painter.drawPolyline(line)
            if line.size() and room > (4 if badge == Badge.SURE else 1.8):
                self._badges.draw(painter, badge, line.at(line.size() // 2))
                self._handles.append((line.at(line.size() // 2), join))
        for pose in page.placements:
            if pose.piece in fixed:
                self._badges.draw(painter, Badge.FIXED, view.map(QPointF(pose.x, pose.y)))
            elif room > 4:
                self._tag(painter, label(pose.piece), view.map(QPointF(pose.x, pose.y)))

    def _tag(self, painter: QPainter, text: str, centre: QPointF) -> None:
        rect = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 6, SIZE)
        rect.moveCenter(centre)
        painter.fillRect(rect, faded(theme.desk(), 220))
        painter.setPen(theme.on_desk())
        painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)
