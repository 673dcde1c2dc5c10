"""The canvas: shows the workbench, and turns mouse and keys into selections and gestures."""

from html import escape

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from reseam.model.arrangement import Page
from reseam.model.cells import Edge, Side
from reseam.model.desk_plan import DeskPlan
from reseam.model.piece import MM_PER_INCH
from reseam.model.wording import describe, origin
from reseam.packing.gaps import Gap
from reseam.review.spots import outline_about
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.finder import Finder
from reseam_app.session.stepper import Stepper
from reseam_app.ui.canvas.changes import Changes
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.drag import Drag
from reseam_app.ui.canvas.gap_marks import GapMarks, rect_of
from reseam_app.ui.canvas.gestures import Gesture, Pan, RubberBand
from reseam_app.ui.canvas.guides import Guides
from reseam_app.ui.canvas.hit_marks import HitMarks
from reseam_app.ui.canvas.marks import Marks
from reseam_app.ui.canvas.navigator import Navigator
from reseam_app.ui.canvas.offer_marks import OfferMarks, Sketching
from reseam_app.ui.canvas.selection import (
    draw_edge,
    draw_selection,
    edge_at,
    edge_beside,
    next_edge,
    next_piece,
    piece_towards,
    spot_at,
    stretch,
)
from reseam_app.ui.canvas.shelf_layout import Tray
from reseam_app.ui.canvas.zoom_view import ZoomView

ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)  # by Side
NEAR = 14  # screen pixels from an open edge within which a click means that edge
STEP_MM = 10  # by which a key moves pieces on the desk
AROUND_A_HIT = (14, 8)  # times its height, that is shown to each side, and above and below
SCROLL_ZONE = 20  # screen pixels from the border within which a drag scrolls


class Canvas(ZoomView):
    menu_wanted = Signal(QPoint)
    edge_clicked = Signal(object)  # Edge
    gap_clicked = Signal(object, object, object)  # Page, Gap, and the Edge that faces it

    def __init__(self, edit_commands: EditCommands, stepper: Stepper, finder: Finder) -> None:
        super().__init__()
        self._edit_commands, self._bench = edit_commands, edit_commands.bench
        self.desk = Desk(self)
        self.marks, self.gaps = Marks(self.desk), GapMarks(self._bench, self.desk)
        self.guides, self.changes, self.navigator = Guides(self.desk), Changes(self.desk), Navigator(self, self.desk)
        self._stepper, self._offer_marks = stepper, OfferMarks(stepper, self.desk)
        self._finder, self.hit_marks = finder, HitMarks(finder, self.desk)
        self.marks_shown = True
        self.gap: tuple[Page, Gap] | None = None  # that was clicked, and that `edge` faces
        self._plan: DeskPlan | None = None  # the last one that was followed
        self._keeping = False  # groups keep their places from the end of the first search, or from the first edit
        self.edge: Edge | None = None  # the one nearest to the last click, or the one under review
        self._edge_marked = False
        self._pressed: QPoint | None = None
        self._pointer, self._button = QPoint(), Qt.MouseButton.NoButton
        self._kept: frozenset[int] | None = None  # set if moving on from the press draws a rubber band
        self._gesture: Gesture | None = None
        self._anchor: int | None = None
        self._space_down = False
        self._scroller = QTimer(self, interval=25)
        self._scroller.timeout.connect(self._scroll_at_border)
        self.setScene(self.desk)
        self.setAcceptDrops(False)
        self.setAccessibleName("Pages")
        self.desk.glide.stateChanged.connect(self._smooth_at_rest)
        self.gaps.found.connect(self.viewport().update)
        self.desk.pyramids.sharpened.connect(self.viewport().update)
        self.desk.glide.valueChanged.connect(lambda: self.viewport().update())
        self._bench.changed.connect(self._show)
        self._bench.selected.connect(self._follow_selection)
        self._bench.opened.connect(self._begin)
        self._bench.grown.connect(self._tidy_if_untouched)
        self._bench.activity_changed.connect(self._keep_when_settled)
        self._bench.improved.connect(lambda *both: self.changes.note(*both) if self._keeping else None)
        self._bench.edited.connect(self.changes.clear)
        self._bench.places = lambda: self.desk.keeper.places
        self.changes.ended.connect(self.viewport().update)
        stepper.changed.connect(self._show_stepper)
        finder.changed.connect(self.viewport().update)
        finder.pointed.connect(self._show_hit)

    def _begin(self) -> None:
        self._plan, self._keeping, self.gap = None, False, None
        self.show_edge(None)

    def _tidy_if_untouched(self) -> None:
        """An analyst who has neither edited nor zoomed is best served by pages in reading order."""
        self._keeping &= not self.fitting or bool(len(self._bench.plan.places) or self._bench.selection)

    def _keep_when_settled(self) -> None:
        self._keeping |= self._bench.is_open and not self._bench.searching

    def _show_stepper(self) -> None:
        if self._stepper.sketching:
            self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        else:
            self.viewport().unsetCursor()
        self.viewport().update()

    def _show_hit(self) -> None:
        if self._finder.current and (rect := next(self.hit_marks.rects(self._finder.current), None)):
            across, down = (side * rect.height() for side in AROUND_A_HIT)
            self.fitting = False
            self.look_at(rect.adjusted(-across, -down, across, down))
        self.viewport().update()

    def show_marks(self, shown: bool) -> None:
        self.marks_shown = shown
        self.viewport().update()

    def show_edge(self, edge: Edge | None) -> None:
        self.edge, self._edge_marked = edge, True
        self.viewport().update()

    def show_tray(self, tray: Tray) -> None:
        """Lays all groups out in reading order, and the loose pieces as the tray says if it has any."""
        self._edit_commands.lay_out(
            "Tidy Tray" if tray else "Arrange Desk", self.desk.shelved(self._bench.arrangement.pages, tray)
        )
        self.fit()

    def choose_next_edge(self) -> None:
        self._stepper.end()
        self.show_edge(next_edge(self._bench.engine, self.desk, min(self._bench.selection), self.edge))
        self.gap = None
        self.edge_clicked.emit(self.edge)

    def park_beside(self) -> None:
        """Takes the selection out, and puts it down to the right of its group."""
        pieces = self._edit_commands.movable(self._bench.selection)
        right = max(rect.right() for page, rect in self.desk.pages if not page.pieces.isdisjoint(pieces))
        left = min(self.desk.rect_of(piece).left() for piece in pieces)
        self._edit_commands.park_by(right - left + STEP_MM * self._bench.engine.pile.dpi / MM_PER_INCH)
        self.reveal()

    def move_on_desk(self, side: Side) -> None:
        self._edit_commands.park_by(complex(*side.step[::-1]) * STEP_MM * self._bench.engine.pile.dpi / MM_PER_INCH)
        self.reveal()

    def release(self) -> None:
        """Ends all that reads from the case."""
        self._stepper.release()
        self.gaps.wait()
        self.desk.release()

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
        if self.edge and not self._bench.shown([self.edge.piece]):
            self.edge = None
        plan, before = self._bench.plan, self.desk.keeper.places if self._keeping else None
        if plan is not self._plan and len(plan.places):
            before, self._keeping = plan.places, True
        first, self._plan = self._plan is None, plan
        self.desk.show(self._bench.arrangement, None if self.fitting else self.in_sight, plan, before)
        self.set_content(
            self.desk.bounds, refit=first or not (self._keeping and self.in_sight.contains(self.desk.bounds))
        )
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
        # A candidate is judged by its seam, which nothing may hide.
        marked = self.marks_shown and not self._stepper.edge
        draw_selection(painter, view, self.desk, frozenset() if self._stepper.edge else self._bench.selection, marked)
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
        if self.edge and self.marks_shown and not self._stepper.preview:
            draw_edge(painter, view, self.desk, self.edge, outline_about(self._bench.engine, self.edge))
        if self._gesture:
            self._gesture.paint(painter, view)
        painter.restore()

    def hold(self, holding: bool) -> None:
        """Keeps everything still, for a hand on the canvas or an open menu."""
        self.desk.freeze(holding)
        self._bench.hold(holding)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at, button = event.position().toPoint(), event.button()
        if self._pressed is not None or button not in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            return
        self._pressed, self._button = at, button
        self.hold(True)
        if button == Qt.MouseButton.MiddleButton or self._space_down:
            self.fitting, self._gesture = False, Pan(self, self.mapToScene(at))
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            return
        if self._stepper.sketching:
            self._gesture = Sketching(self._stepper, self._offer_marks, self.mapToScene(at))
            return
        self._stepper.end()
        selection, hit, adding = self._bench.selection, self._hit(at), event.modifiers() & ADDING
        self._kept = selection if adding else None if len(hit) == 1 else frozenset()
        if adding & Qt.KeyboardModifier.ControlModifier:
            self._bench.select(selection ^ hit)
        elif adding:
            self._bench.select(selection | hit | stretch(self._bench.state.pages, {*hit, self._anchor}))
        elif event.modifiers() & Qt.KeyboardModifier.AltModifier:
            self._bench.select_pages(hit)
        elif not hit or not hit <= selection:
            self._bench.select(hit)
        self._anchor = min(hit, default=None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.move_pointer(event.position().toPoint())

    def begin_carrying(self, piece: int) -> bool:
        """For a drag that began elsewhere. A piece that is aside is fetched first."""
        self._stepper.end()
        self._edit_commands.fetch([piece])
        if piece not in self._bench.selection:
            return False
        self.setFocus()
        self.hold(True)
        self._pressed, self._gesture = (
            QPoint(),
            Drag(self._edit_commands, self.desk, self.desk.now_at(piece), self.zoom),
        )
        return True

    def move_pointer(self, at: QPoint) -> None:
        self._pointer = at
        if self._pressed is None:
            return
        if not self._gesture and (self._pointer - self._pressed).manhattanLength() >= QApplication.startDragDistance():
            start = self.mapToScene(self._pressed)
            if self._kept is None:
                self._gesture = Drag(self._edit_commands, self.desk, start, self.zoom)
            else:
                self._gesture = RubberBand(self._bench, self.desk, start, self._kept)
            self._scroller.start()
        if self._gesture:
            self._gesture.move(self.mapToScene(self._pointer))
            self.viewport().update()

    def end_gesture(self, at: QPoint) -> None:
        """Outside the canvas it comes to nothing."""
        if self._gesture and self.viewport().rect().contains(at):
            self._gesture.finish()
        self._let_go()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != self._button:
            return
        if not self._gesture and not event.modifiers() & (ADDING | Qt.KeyboardModifier.AltModifier):
            self._bench.select(self._hit(self._pressed))
            self._click_edge(self._pressed)
            self._click_gap(self._pressed)
        self.end_gesture(event.position().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        page = next((rect for _, rect in self.desk.pages if rect.contains(point)), None)
        if page and event.button() == Qt.MouseButton.LeftButton and not event.modifiers() & ADDING:
            self.look_at(page)
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._pressed is None:
            hit = self._hit(event.pos()) if event.reason() == QContextMenuEvent.Reason.Mouse else set()
            if not hit <= self._bench.selection:
                self._bench.select(hit)
            if hit:
                self._click_edge(event.pos())
            self.menu_wanted.emit(event.globalPos())

    def event(self, event: QEvent) -> bool:
        # A shortcut in mid-gesture would change the pages under the hand.
        if event.type() == QEvent.Type.ShortcutOverride and self._pressed is not None:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            if self._pressed is None:
                self._stepper.end() if self._stepper.edge else self._bench.select(())
            self._let_go()
        elif event.key() == Qt.Key.Key_Space:
            self._space_down = True
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)
        elif self._gesture and self._gesture.press(event.key()):
            self.viewport().update()
        elif self._stepper.sketching and self._stepper.edge and event.key() in ARROWS:
            self._offer_marks.move_pen(Side(ARROWS.index(event.key())), bool(event.modifiers() & ADDING))
        elif (
            self._pressed is None
            and event.key() in ARROWS[: max((len(cut.sides) for cut in self._bench.cuts), default=0)]
        ):
            self._step(Side(ARROWS.index(event.key())), bool(event.modifiers() & ADDING))
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        notch = 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 10  # degrees
        turned = event.angleDelta().x() + event.angleDelta().y()
        if self._gesture and self._gesture.rotate(-notch * turned / 120):
            self.viewport().update()
        else:
            super().wheelEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space_down = False
            self.viewport().unsetCursor()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_down = False
        if self._pressed is not None:
            self._let_go()
        super().focusOutEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent) or event.type() != QEvent.Type.ToolTip:
            return super().viewportEvent(event)
        text = ""
        if join := self.marks.join_at(QPointF(event.pos())):
            text = describe(join)
        elif (piece := self.desk.piece_at(self.mapToScene(event.pos()))) is not None:
            text = origin(self._bench.engine.pile, piece)
        QToolTip.showText(event.globalPos(), text and f"<nobr>{escape(text)}</nobr>", self)
        return True

    def _hit(self, at: QPoint) -> frozenset[int]:
        """The piece there, or both pieces of the join whose badge is there."""
        if join := self.marks.join_at(QPointF(at)):
            return frozenset((join.a, join.b))
        piece = self.desk.piece_at(self.mapToScene(at))
        return frozenset(() if piece is None else (piece,))

    def _click_edge(self, at: QPoint) -> None:
        if spot := spot_at(self._bench.engine, self.desk, self.mapToScene(at), self._hit(at), NEAR / self.zoom):
            self.edge = spot
        elif join := self.marks.join_at(QPointF(at)):
            self.edge = next(edge for edge in join.seam if edge.piece == join.a)
        else:
            self.edge = edge_at(self.desk, self.mapToScene(at))
        self._edge_marked = False
        if self.edge:
            self.edge_clicked.emit(self.edge)

    def _click_gap(self, at: QPoint) -> None:
        found = None if self._hit(at) or not self.marks_shown else self.gaps.at(self.mapToScene(at))
        self.gaps.chosen, self.gap = found and found[1], found
        if found:
            frame = next(rect for page, rect in self.desk.pages if page is found[0])
            self.show_edge(edge_beside(self._bench.engine, self.desk, found[0], rect_of(found[1], frame)))
            self.edge_clicked.emit(self.edge)
            self.gap_clicked.emit(*found, self.edge)

    def _step(self, side: Side, adding: bool) -> None:
        selection = self._bench.selection
        if not all(cut.in_cells for cut in self._bench.cuts):
            self._anchor = piece_towards(
                self.desk, self._anchor if self._anchor in selection else min(selection, default=None), side
            )
        else:
            self._anchor = next_piece(self._bench.state.pages, selection, side)
        if self._anchor is not None:
            self._bench.select({self._anchor} | (selection if adding else set()))
            self.reveal()

    def _scroll_at_border(self) -> None:
        calm = self.viewport().rect().adjusted(SCROLL_ZONE, SCROLL_ZONE, -SCROLL_ZONE, -SCROLL_ZONE)
        x, y = self._pointer.x(), self._pointer.y()
        beyond = QPoint(x - min(max(x, calm.left()), calm.right()), y - min(max(y, calm.top()), calm.bottom()))
        if self._gesture and not beyond.isNull():
            self.scroll_by(beyond)
            self._gesture.move(self.mapToScene(self._pointer))

    def _let_go(self) -> None:
        self._pressed = self._gesture = None
        self._scroller.stop()
        self.hold(False)
        self._show_stepper()
