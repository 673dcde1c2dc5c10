"""Shows the workbench's pages on the desk, with all that is marked on them."""

from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import (
    QPainter,
    QTransform,
)

from reseam.model.arrangement import Arrangement, Page
from reseam.model.desk_plan import DeskPlan
from reseam.model.edges import Edge
from reseam.model.pose import POSE_DPI, Pose
from reseam.packing.gaps import Gap
from reseam.review.sites import Site, site_at
from reseam.review.spots import outline_about
from reseam_app.session.loading import Loaded
from reseam_app.session.session import Session
from reseam_app.ui.canvas.changes import Changes
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.gap_marks import GapMarks, rect_of
from reseam_app.ui.canvas.guides import Guides
from reseam_app.ui.canvas.hit_marks import HitMarks
from reseam_app.ui.canvas.marks import Marks
from reseam_app.ui.canvas.navigator import Navigator
from reseam_app.ui.canvas.offer_marks import OfferMarks
from reseam_app.ui.canvas.selection import (
    draw_edge,
    draw_selection,
)
from reseam_app.ui.canvas.zoom_view import ZoomView

READABLE_DPI = 130  # screen pixels to an inch of paper
AROUND_A_HIT = (14, 8)  # times its height, that is shown to each side, and above and below


class DeskView(ZoomView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        bench = self._bench = session.bench
        self._gallery = session.gallery
        self._finder = session.finder
        self.desk = Desk(session.scheduler, self)
        self.marks = Marks(self.desk)
        self.gaps = GapMarks(bench, self.desk)
        self.guides = Guides(self.desk)
        self.changes = Changes(self.desk)
        self.navigator = Navigator(self, self.desk)
        self.hit_marks = HitMarks(self._finder, self.desk)
        self._offer_marks = OfferMarks(self._gallery, self.desk)
        self.marks_shown = True
        self.gap: tuple[Page, Gap] | None = None  # that was clicked, and that `edge` faces
        self.edge: Edge | None = None  # the one nearest to the last click, or the one under review
        self.near: complex | None = None  # where on a whole side the click was, as a Site has it
        self._edge_marked = False  # it stays when the selection goes elsewhere
        self._plan: DeskPlan | None = None  # the last one that was followed
        self._stable = False  # groups keep their places from the end of the first search, or from the first edit
        self.setScene(self.desk)
        self.setAcceptDrops(False)
        self.setAccessibleName("Pages")
        self.desk.glide.stateChanged.connect(self._smooth_at_rest)
        self.desk.glide.valueChanged.connect(lambda: self.viewport().update())
        for signal in (self.gaps.found, self.desk.pyramids.sharpened, self.changes.ended, self._finder.changed):
            signal.connect(self.viewport().update)
        bench.changed.connect(self._show)
        bench.selected.connect(self._follow_selection)
        bench.opened.connect(self._begin)
        bench.grown.connect(self._tidy_if_untouched)
        bench.activity_changed.connect(self._keep_places_when_settled)
        bench.improved.connect(self._note_changes)
        bench.edited.connect(self.changes.clear)
        bench.places = lambda: self.desk.layout.places
        self._finder.pointed.connect(self._show_hit)

    def load(self, loaded: Loaded) -> None:
        self.desk.load(loaded.case.engine.pile, loaded.pyramids, loaded.share_shown)
        self.fitting = True

    def grow(self, loaded: Loaded) -> None:
        self.desk.grow(loaded.case.engine.pile, loaded.pyramids, loaded.share_shown)

    def _begin(self) -> None:
        self._plan = None
        self._stable = False
        self.gap = None
        self.show_edge(None)

    def _tidy_if_untouched(self) -> None:
        """An analyst who has neither edited nor zoomed is best served by pages in reading order."""
        edited = len(self._bench.plan.places) > 0
        if self.fitting and not (edited or self._bench.selection):
            self._stable = False

    def _keep_places_when_settled(self) -> None:
        if self._bench.is_open and not self._bench.searching:
            self._stable = True

    def _note_changes(self, before: Arrangement, after: Arrangement) -> None:
        if self._stable:
            self.changes.note(before, after)

    def _show_hit(self) -> None:
        if self._finder.current and (rect := next(self.hit_marks.rects(self._finder.current), None)):
            across, down = (side * rect.height() for side in AROUND_A_HIT)
            self.fitting = False
            self.look_at(rect.adjusted(-across, -down, across, down))
        elif (hit := self._finder.current) and not hit.boxes:  # a transcription has no place but its page
            self._bench.select(hit.page.pieces)
            self.reveal()
        self.viewport().update()

    def show_marks(self, shown: bool) -> None:
        self.marks_shown = shown
        self.viewport().update()

    @property
    def site(self) -> Site | None:
        """The place that the analyst last pointed at."""
        if self._gallery.site or not self.edge:
            return self._gallery.site
        return site_at(self._bench.engine, self.edge, self.near)

    @property
    def around_gap(self) -> frozenset[int]:
        """The pieces that border on the gap that was clicked."""
        if not self.gap:
            return frozenset()
        page, gap = self.gap
        frame = next(rect for shown, rect in self.desk.pages if shown is page)
        reach = min(gap.width, gap.height) / 3
        return page.pieces.intersection(self.desk.pieces_in(rect_of(gap, frame).adjusted(-reach, -reach, reach, reach)))

    def centre_on(self, site: Site, readable: bool) -> None:
        """If it is to be `readable`, the view also comes near enough for that."""
        piece = site.edge.piece
        dpi = self._bench.engine.pile.kind_of(piece).dpi
        place = Pose(angle=self.desk.places.pose(piece).angle).turn * site.place * dpi / POSE_DPI
        point = self.desk.places[piece] + QPointF(place.real, place.imag)
        self.fitting = False
        if readable and self.zoom * dpi < READABLE_DPI:
            self.zoom_by(READABLE_DPI / dpi / self.zoom)
        self.centerOn(point)

    def show_edge(self, edge: Edge | None, near: complex | None = None) -> None:
        if edge != self.edge or near is not None:
            self.near = near
        self.edge = edge
        self._edge_marked = True
        self.viewport().update()

    def reveal(self) -> None:
        """Scrolls to the selection if it is out of sight."""
        rect = QRectF()
        for piece in self._bench.selection:
            rect |= self.desk.pieces[piece].boundingRect().translated(self.desk.places[piece])
        if not rect.isEmpty() and not self.in_sight.intersects(rect):
            self.centerOn(rect.center())

    def _smooth_at_rest(self) -> None:
        """Smoothing is half the cost of a frame, and cannot be seen in pieces that move."""
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.desk.settled)
        self.viewport().update()

    def _follow_selection(self) -> None:
        if self.edge and not self._edge_marked and self.edge.piece not in self._bench.selection:
            self.edge = None
        self.viewport().update()

    def _show(self) -> None:
        self.gap = self.gaps.chosen = None  # it was one of the pages as they were
        if self.edge and not self._bench.shown([self.edge.piece]):
            self.edge = None
        plan = self._bench.plan
        before = self.desk.layout.places if self._stable else None
        if plan is not self._plan and len(plan.places):
            before = plan.places
            self._stable = True
        first = self._plan is None
        self._plan = plan
        self.desk.show(self._bench.arrangement, None if self.fitting else self.in_sight, plan, before)
        fits_as_it_is = self._stable and self.in_sight.contains(self.desk.bounds)
        self.set_content(self.desk.bounds, refit=first or not fits_as_it_is)
        self.navigator.follow()
        self.viewport().update()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        super().drawBackground(painter, rect)
        self.desk.paint(painter, QRectF(rect))

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        view = painter.worldTransform()
        painter.save()
        painter.resetTransform()
        painter.setFont(self.font())
        self._draw_marks(painter, view)
        painter.restore()

    def _draw_marks(self, painter: QPainter, view: QTransform) -> None:
        """In screen pixels. `view` leads there from the desk."""
        # A candidate is judged by its seam, which nothing may hide.
        marked = self.marks_shown and not self._gallery.site
        draw_selection(painter, view, self.desk, frozenset() if self._gallery.site else self._bench.selection, marked)
        if self.desk.settled and self._bench.is_open:
            self.guides.draw(painter, view, self.in_sight, self._bench.engine.pile)
        if marked and self.desk.settled:
            self.changes.draw(painter, view)
            self.hit_marks.draw(painter, view)
            self.gaps.draw(painter, view, self.in_sight, self.marks.everything)
            self.marks.draw(painter, view, QRectF(self.viewport().rect()), self._bench)
        else:
            self.marks.hide()
        self._offer_marks.draw(painter, view)
        if self.edge and self.marks_shown and not self._gallery.tile:
            draw_edge(painter, view, self.desk, self.edge, outline_about(self._bench.engine, self.edge))

    def hold(self, holding: bool) -> None:
        """Keeps everything still, for a hand on the canvas or an open menu."""
        self.desk.freeze(holding)
        self._bench.hold(holding)
