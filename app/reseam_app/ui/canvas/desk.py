"""The scene: lays the pages out, glides the pieces to their places and draws those in sight."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from PySide6.QtCore import QEasingCurve, QObject, QPointF, QRectF, Qt, QTimer, QVariantAnimation
from PySide6.QtGui import QColor, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsScene

from reseam.export.page_image import EMPTY
from reseam.model.arrangement import Arrangement, Page, Placement
from reseam.model.cuts import Cut, cut_of
from reseam.model.desk_plan import DeskPlan
from reseam.model.faces import other_face
from reseam.model.piece import Pile
from reseam_app.session.pyramid import Pyramid
from reseam_app.session.scheduler import Scheduler
from reseam_app.session.tray import Tray
from reseam_app.ui.canvas.image_pyramids import MINIATURE, ImagePyramids
from reseam_app.ui.canvas.overlaps import Laid, draw_joined
from reseam_app.ui.canvas.page_pixmap_cache import PagePixmapCache
from reseam_app.ui.canvas.piece_item import PieceItem, draw
from reseam_app.ui.canvas.reading_views import ReadingViews
from reseam_app.ui.canvas.shelf_layout import ShelfLayout
from reseam_app.ui.canvas.stable_layout import StableLayout
from reseam_app.ui.canvas.underlay import Underlay

GLIDE_MS = 380
MOST_GLIDING = 1500  # pieces in a pile
OTHER_FACE_OPACITY = 0.4  # with which it shows through
MINIATURES_SECONDS = 0.012  # of a frame, that may go into making them


class Places(Mapping[int, QPointF]):
    """Where each piece on show is bound. It is worked out when asked, since an edit may move every page."""

    def __init__(self, pages: list[tuple[Page, QRectF]]) -> None:
        self._pages = pages
        self._poses = {pose.piece: (number, pose) for number, (page, _) in enumerate(pages) for pose in page.placements}

    def pose(self, piece: int) -> Placement:
        return self._poses[piece][1]

    def page(self, piece: int) -> Page:
        return self._pages[self._poses[piece][0]][0]

    def __getitem__(self, piece: int) -> QPointF:
        number, pose = self._poses[piece]
        return self._pages[number][1].topLeft() + QPointF(pose.x, pose.y)

    def __contains__(self, piece: object) -> bool:
        return piece in self._poses

    def __iter__(self) -> Iterator[int]:
        return iter(self._poses)

    def __len__(self) -> int:
        return len(self._poses)


class Items:
    """Each piece's item, made and put in its place when it is asked for."""

    def __init__(self, desk: "Desk", pile: Pile | None) -> None:
        self._desk = desk
        self._pieces = pile.pieces if pile else ()
        self._made: dict[int, PieceItem] = {}
        self.placed: set[int] = set()

    def __len__(self) -> int:
        return len(self._pieces)

    def __getitem__(self, piece: int) -> PieceItem:
        if not (item := self._made.get(piece)):
            own = self._pieces[piece]
            levels = partial(self._desk.pyramids.levels, piece)
            item = self._made[piece] = PieceItem(piece, own.width, own.height, levels)
        if piece not in self.placed and piece in self._desk.places:
            self.placed.add(piece)
            item.setPos(self._desk.now_at(piece))
            item.setRotation(self._desk.places.pose(piece).angle)
        return item


class Desk(QGraphicsScene):
    def __init__(self, scheduler: Scheduler, parent: QObject) -> None:
        super().__init__(parent)
        self._underlay = Underlay(lambda piece: self.pieces[piece].outline)
        self._pile: Pile | None = None
        self.pyramids = ImagePyramids(scheduler, self)
        self.pieces = Items(self, None)
        self._pixmap_cache = PagePixmapCache(self.pyramids)
        self.reading = ReadingViews()
        self._parked: frozenset[int] = frozenset()
        self.pages: list[tuple[Page, QRectF]] = []
        self.places = Places([])
        self._boxes = np.zeros((0, 4))  # by page: left, top, right and bottom
        self._on_top = np.zeros(0, bool)  # by page, whether it is parked
        self._starts: dict[int, QPointF] = {}  # of the pieces that glide
        self.put_down: frozenset[int] = frozenset()  # by hand just now, and so they need not
        self.glide = QVariantAnimation(self)
        self.glide.setStartValue(0.0)
        self.glide.setEndValue(1.0)
        self.glide.setDuration(GLIDE_MS)
        self.glide.setEasingCurve(QEasingCurve.Type.InOutCubic)
        self.glide.valueChanged.connect(lambda: self.pieces.placed.difference_update(self._starts))
        self.glide.finished.connect(self._arrive)
        scheduler.reserving_case.connect(self.glide.stop)  # each frame may read pieces from the case

    @property
    def settled(self) -> bool:
        return self.glide.state() == QVariantAnimation.State.Stopped

    @property
    def bounds(self) -> QRectF:
        if not self.pages:
            return QRectF()
        return QRectF(QPointF(*self._boxes[:, :2].min(axis=0)), QPointF(*self._boxes[:, 2:].max(axis=0)))

    def load(self, pile: Pile, pyramids: list[Pyramid], share: float) -> None:
        """`share` of the pieces will be on show."""
        self.glide.stop()
        self._pile = pile
        self.pyramids.load(pile.pieces, pyramids)
        self.pages = []
        self.places = Places([])
        self.pieces = Items(self, pile)
        self._starts = {}
        self._boxes = np.zeros((0, 4))
        self._on_top = np.zeros(0, bool)
        self._shelves = ShelfLayout(pile, share)
        self.layout = StableLayout(pile, self._shelves.width)
        self.reading.load(pile)

    def grow(self, pile: Pile, pyramids: list[Pyramid], share: float) -> None:
        """As `load`, for the same pile with further pieces. The others stay where they are."""
        self._pile = pile
        self.pieces = Items(self, pile)
        self._shelves = ShelfLayout(pile, share)
        self.pyramids.grow(pile.pieces, pyramids)
        self.layout.grow(len(pile.pieces), self._shelves.width)
        self.reading.load(pile)

    @property
    def tray_width(self) -> float:
        return self._shelves.width

    def shelved(self, pages: Sequence[Page], tray: Tray) -> np.ndarray:
        """The pieces' places if the pages lay in reading order, and the loose ones as the `tray` says."""
        assert self._pile
        self._shelves.tray = tray
        self.layout.forget()
        trial = StableLayout(self._pile, 0)
        trial.note(pages, self._shelves.corners(pages))
        return trial.places

    def in_tray(self, page: Page) -> bool:
        return self._shelves.in_tray(page)

    def show(self, arrangement: Arrangement, watched: QRectF | None, plan: DeskPlan, before: np.ndarray | None) -> None:
        """Each group lies where its pieces were `before`.

        Without that the pages lie in reading order, and then most of what is in `watched` stays where it is.
        """
        gliding = self.places if len(self.pieces) <= MOST_GLIDING else ()
        starts = {piece: self.now_at(piece) for piece in gliding}
        if before is None:
            corners = self._shelves.corners(arrangement.pages)
        else:
            corners = self.layout.corners(arrangement.pages, before, plan)
        laid = zip(arrangement.pages, corners.tolist(), strict=True)
        pages = [(page, QRectF(at.real, at.imag, page.width, page.height)) for page, at in laid]
        places = Places(pages)
        if watched and before is None and not (drift := self._drift(places, watched)).isNull():
            corners += complex(drift.x(), drift.y())
            for _, rect in pages:
                rect.translate(drift)
        self.glide.stop()
        self.layout.note(arrangement.pages, corners)
        self.pages = pages
        self.places = places
        self._parked = plan.parked
        sizes = np.array([complex(page.width, page.height) for page in arrangement.pages], complex)
        self._boxes = np.column_stack([corners, corners + sizes]).view(float)
        self._on_top = np.array([page.first_piece in plan.parked for page in arrangement.pages], bool)
        moved = ((piece, start) for piece, start in starts.items() if piece in places and piece not in self.put_down)
        self._starts = {piece: start for piece, start in moved if (start - places[piece]).manhattanLength() > 2}
        self.put_down = frozenset()
        self.pieces.placed.clear()
        if self._starts:
            self.glide.start()

    def now_at(self, piece: int) -> QPointF:
        if piece not in self._starts or self.settled:
            return self.places[piece]
        return self._starts[piece] + (self.places[piece] - self._starts[piece]) * self.glide.currentValue()

    def freeze(self, frozen: bool) -> None:
        if not self.settled and frozen != (self.glide.state() == QVariantAnimation.State.Paused):
            self.glide.setPaused(frozen)

    def paint(self, painter: QPainter, exposed: QRectF) -> None:
        if self._pile and self.settled and not (self.pyramids.lazy and painter.worldTransform().m11() < MINIATURE):
            for page, rect in self.frames_in(exposed):
                if len(page.placements) > 1 and page.first_piece not in self._parked:
                    self._underlay.paint(painter, self._pile, page, rect)
        with self.reading.painting(painter) as seen:
            self._paint_pieces(seen, exposed)
            if self.reading.other_face and self._pile and self._pile.duplex:
                self._paint_other_faces(seen, exposed)

    def _paint_other_faces(self, painter: QPainter, exposed: QRectF) -> None:
        view = painter.worldTransform()
        painter.save()
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Multiply)
        painter.setOpacity(OTHER_FACE_OPACITY)
        for piece in self.pieces_in(exposed):
            painter.setWorldTransform(QTransform.fromScale(-1, 1) * self.pieces[piece].sceneTransform() * view)
            back = self.pieces[other_face(piece)]
            draw(painter, back.boundingRect(), back.levels)
        painter.restore()

    def _paint_pieces(self, painter: QPainter, exposed: QRectF) -> None:
        view = painter.worldTransform()
        settled = self.settled
        zoom = view.m11() * painter.device().devicePixelRatioF()
        pages = self.frames_in(exposed) if settled else []
        if self.pyramids.lazy and settled and zoom < 2 * MINIATURE:
            self._paint_miniatures(painter, pages, zoom)
            self.pyramids.want((), zoom)
            return
        shown = self.pieces_in(exposed)
        self.pyramids.want(shown, zoom)
        if self.pyramids.lazy and settled and self._pixmap_cache.paint(painter, pages, zoom):
            return
        # A piece that glides is joined to nothing yet, and passes over the others.
        gliding = {} if settled else self._starts
        resting = (piece for piece in shown if piece not in gliding)
        for _, group in groupby(resting, lambda piece: id(self.places.page(piece))):
            draw_joined(painter, [self.laid(piece, view) for piece in group])
        for piece in filter(gliding.__contains__, shown):
            draw_joined(painter, [self.laid(piece, view)])

    def _paint_miniatures(self, painter: QPainter, pages: list[tuple[Page, QRectF]], zoom: float) -> None:
        """Those that there is no time to make in this frame are left to the next."""
        deadline = time.monotonic() + MINIATURES_SECONDS
        complete = True
        for page, rect in pages:
            if self.pyramids.has_miniature(page) or time.monotonic() < deadline:
                whole, half = self.pyramids.miniature(page)
                painter.drawImage(rect, half if zoom < 0.6 * MINIATURE else whole)
            else:
                painter.fillRect(rect, QColor(*EMPTY))
                complete = False
        if not complete:
            QTimer.singleShot(0, self.pyramids, self.pyramids.sharpened.emit)

    def laid(self, piece: int, view: QTransform) -> Laid:
        item = self.pieces[piece]
        return Laid.of(item, item.sceneTransform() * view)

    def cut_of(self, piece: int) -> Cut:
        assert self._pile
        return cut_of(self._pile, piece)

    def rect_of(self, piece: int) -> QRectF:
        return self.pieces[piece].sceneBoundingRect()

    def piece_at(self, point: QPointF, reach: float = 0) -> int | None:
        """A piece in a cell is known by its rectangle, and the one that the point lies deepest in wins.

        Any other is known by its outline.
        """
        depths = {}
        for piece in self.pieces_in(QRectF(point, point).adjusted(-reach - 0.5, -0.5, reach + 0.5, 0.5)):
            item = self.pieces[piece]
            rect = self.rect_of(piece)
            if self.cut_of(piece).in_cells:
                depths[piece] = min(
                    point.x() - rect.left(), rect.right() - point.x(), point.y() - rect.top(), rect.bottom() - point.y()
                )
            elif item.outline.containsPoint(item.mapFromScene(point), Qt.FillRule.OddEvenFill):
                depths[piece] = 0.0
        # A parked piece lies on top.
        on_top = {piece: piece in self._parked and depth >= 0 for piece, depth in depths.items()}
        return max(depths, key=lambda piece: (on_top[piece], depths[piece]), default=None)

    def pages_in(self, rect: QRectF) -> list[int]:
        left, top, right, bottom = self._boxes.T
        met = (left < rect.right()) & (right > rect.left()) & (top < rect.bottom()) & (bottom > rect.top())
        return [*np.flatnonzero(met & ~self._on_top).tolist(), *np.flatnonzero(met & self._on_top).tolist()]

    def frames_in(self, rect: QRectF) -> list[tuple[Page, QRectF]]:
        """As `pages_in`, but the pages themselves, each with its frame."""
        return [self.pages[number] for number in self.pages_in(rect)]

    def pieces_in(self, rect: QRectF) -> list[int]:
        if not self.settled:
            return [piece for piece in self.places if self.rect_of(piece).intersects(rect)]
        pieces: list[int] = []
        for page, frame in self.frames_in(rect):
            wholly = rect.contains(frame)
            pieces += (pose.piece for pose in page.placements if wholly or self.rect_of(pose.piece).intersects(rect))
        return pieces

    def _drift(self, places: Places, watched: QRectF) -> QPointF:
        """The shift of the new places that leaves most of what is watched where it was."""
        seen = self.pieces_in(watched)
        some = seen[:: len(seen) // 200 + 1]
        moves = [self.places[piece] - places[piece] for piece in some if piece in places]
        if not moves:
            return QPointF()
        points = np.array([(move.x(), move.y()) for move in moves])
        from_median = np.abs(points - np.median(points, axis=0)).sum(axis=1)
        return moves[int(from_median.argmin())]

    def _arrive(self) -> None:
        self.pieces.placed.difference_update(self._starts)
        self._starts = {}
