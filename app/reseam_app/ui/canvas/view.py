"""The canvas: turns mouse and keys on the view of the desk into selections and gestures."""

from html import escape

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from reseam.model.edges import Side
from reseam.model.piece import MM_PER_INCH
from reseam.model.pose import POSE_DPI
from reseam.model.wording import describe
from reseam_app.session.session import Session
from reseam_app.session.tray import Tray
from reseam_app.ui.canvas.desk_view import DeskView
from reseam_app.ui.canvas.drag import Drag
from reseam_app.ui.canvas.gap_marks import rect_of
from reseam_app.ui.canvas.gestures import Gesture, Pan, ReadingSweep, RubberBand
from reseam_app.ui.canvas.offer_marks import Sketching
from reseam_app.ui.canvas.selection import (
    edge_at,
    edge_beside,
    next_edge,
    next_piece,
    piece_towards,
    spot_at,
    stretch,
)

ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)  # by Side
NEAR = 14  # screen pixels from an open edge within which a click means that edge
STEP_MM = 10  # by which a key moves pieces on the desk
SCROLL_ZONE = 20  # screen pixels from the border within which a drag scrolls


class Canvas(DeskView):
    menu_wanted = Signal(QPoint)
    edge_clicked = Signal(object)  # Edge
    gap_clicked = Signal()
    tool_changed = Signal()
    escaped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._edit_commands = session.edit_commands
        self._pressed: QPoint | None = None  # where the button went down, for as long as it is down
        self._button = Qt.MouseButton.NoButton
        self._pointer = QPoint()
        self._kept: frozenset[int] | None = None  # set if moving on from the press draws a rubber band
        self._gesture: Gesture | None = None
        self._anchor: int | None = None  # the piece from which Shift and the arrow keys go on
        self._space_down = False
        self.reading = False  # a drag sweeps over what the analyst has read
        self._scroller = QTimer(self, interval=25)
        self._scroller.timeout.connect(self._scroll_at_border)
        self._gallery.changed.connect(self._show_tool)

    @property
    def _step_pixels(self) -> float:
        return STEP_MM * self._bench.engine.pile.dpi / MM_PER_INCH

    def _show_tool(self) -> None:
        if self._gallery.sketching:
            self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        elif self.reading:
            self.viewport().setCursor(Qt.CursorShape.IBeamCursor)
        else:
            self.viewport().unsetCursor()
        self.viewport().update()

    def set_reading(self, reading: bool) -> None:
        self.reading = reading
        self._gallery.end()
        self._show_tool()
        self.tool_changed.emit()

    def show_tray(self, tray: Tray) -> None:
        """Lays all groups out in reading order, and the loose pieces as the tray says if it has any."""
        places = self.desk.shelved(self._bench.arrangement.pages, tray)
        self._edit_commands.lay_out("Tidy Tray" if tray else "Arrange Desk", places)
        self.fit()

    def choose_next_edge(self) -> None:
        self._gallery.end()
        self.show_edge(next_edge(self._bench.engine, self.desk, min(self._bench.selection), self.edge))
        self.gap = None
        self.edge_clicked.emit(self.edge)

    def park_beside(self) -> None:
        """Takes the selection out, and puts it down to the right of its group."""
        pieces = self._edit_commands.movable(self._bench.selection)
        right = max(rect.right() for page, rect in self.desk.pages if not page.pieces.isdisjoint(pieces))
        left = min(self.desk.rect_of(piece).left() for piece in pieces)
        self._edit_commands.park_by(right - left + self._step_pixels)
        self.reveal()

    def move_on_desk(self, side: Side) -> None:
        down, right = side.step
        self._edit_commands.park_by(complex(right, down) * self._step_pixels)
        self.reveal()

    def _draw_marks(self, painter: QPainter, view: QTransform) -> None:
        super()._draw_marks(painter, view)
        if self._gesture:
            self._gesture.paint(painter, view)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        button = event.button()
        if self._pressed is not None or button not in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            return
        self._pressed, self._button = at, button
        self.hold(True)
        if button == Qt.MouseButton.MiddleButton or self._space_down:
            self.fitting = False
            self._gesture = Pan(self, self.mapToScene(at))
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            return
        if self._gallery.sketching:
            self._gesture = Sketching(self._gallery, self._offer_marks, self.mapToScene(at))
            return
        self._gallery.end()
        if self.reading:
            self._gesture = ReadingSweep(self._edit_commands, self.desk, self.mapToScene(at))
            self._scroller.start()
            return
        self._select_on_press(self._hit(at), event.modifiers())
        if page := self.marks.grip_at(QPointF(at)):
            self._bench.select(page.pieces.union(self._kept or ()))
            self._kept = None

    def _select_on_press(self, hit: frozenset[int], modifiers: Qt.KeyboardModifier) -> None:
        selection = self._bench.selection
        adding = modifiers & ADDING
        if adding:
            self._kept = selection
        elif len(hit) == 1:  # moving on drags the piece
            self._kept = None
        else:
            self._kept = frozenset()
        if adding & Qt.KeyboardModifier.ControlModifier:
            self._bench.select(selection ^ hit)
        elif adding:
            self._bench.select(selection | hit | stretch(self._bench.arrangement.blocks, {*hit, self._anchor}))
        elif not hit or not hit <= selection:
            self._bench.select(hit)
        self._anchor = min(hit, default=None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.move_pointer(event.position().toPoint())

    def begin_carrying(self, piece: int) -> bool:
        """For a drag that began elsewhere. A piece that is aside is fetched first."""
        self._gallery.end()
        self._edit_commands.fetch([piece])
        if piece not in self._bench.selection:
            return False
        self.setFocus()
        self.hold(True)
        self._pressed = QPoint()
        self._gesture = Drag(self._edit_commands, self.desk, self.desk.now_at(piece), self.zoom)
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
        clicked = False
        if not self._gesture and not (event.modifiers() & ADDING or self.marks.grip_at(QPointF(self._pressed))):
            self._bench.select(self._hit(self._pressed))
            self._click_edge(self._pressed)
            self._click_gap(self._pressed)
            clicked = True
        self.end_gesture(event.position().toPoint())
        # Only now, since results of the search that were waiting for the hand may have moved the pieces.
        if clicked and self.gap:
            self.gap_clicked.emit()
        elif clicked and self.edge:
            self.edge_clicked.emit(self.edge)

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
            if event.reason() == QContextMenuEvent.Reason.Mouse:
                self._click_edge(event.pos())
                self._click_gap(event.pos())
                self.tool_changed.emit()
            self.menu_wanted.emit(event.globalPos())

    def event(self, event: QEvent) -> bool:
        # A shortcut in mid-gesture would change the pages under the hand.
        if event.type() == QEvent.Type.ShortcutOverride and self._pressed is not None:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        side = Side(ARROWS.index(key)) if key in ARROWS else None
        adding = bool(event.modifiers() & ADDING)
        if key == Qt.Key.Key_Escape:
            self._escape()
        elif key == Qt.Key.Key_Space:
            self._space_down = True
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)
        elif key == Qt.Key.Key_G and isinstance(self._gesture, Drag):
            self._bench.select_pages(self._bench.selection)
            self._gesture = Drag(self._edit_commands, self.desk, self._gesture.start, self.zoom)
            self.move_pointer(self._pointer)
        elif self._gesture and self._gesture.press(key):
            self.viewport().update()
        elif side is not None and self._gallery.sketching and self._gallery.site:
            self._offer_marks.move_pen(side, adding)
        elif side is not None and self._pressed is None and any(side in cut.sides for cut in self._bench.cuts):
            self._step(side, adding)
        else:
            super().keyPressEvent(event)

    def _escape(self) -> None:
        """Ends a gesture, or else the gallery's question or the reading, or else the selection."""
        if self._pressed is None:
            if self._gallery.site or self.reading:
                self.set_reading(False)
            else:
                self.show_edge(None)
                self.gap = self.gaps.chosen = None
                self._bench.select(())
                self.tool_changed.emit()
            self.escaped.emit()
        self._let_go()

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
        if self.marks.grip_at(QPointF(event.pos())):
            text = "Drag the whole group by its title"
        elif join := self.marks.join_at(QPointF(event.pos())):
            text = describe(join)
        elif (piece := self.desk.piece_at(self.mapToScene(event.pos()))) is not None:
            text = self._bench.origin(piece)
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
        self.gap = self.gaps.chosen = None
        if self.edge:
            self.near = self._on_piece(self.edge.piece, at)

    def _on_piece(self, piece: int, at: QPoint) -> complex:
        """In 300ths of an inch from the middle of its image."""
        own = self.desk.pieces[piece].mapFromScene(self.mapToScene(at))
        return complex(own.x(), own.y()) * POSE_DPI / self._bench.engine.pile.kind_of(piece).dpi

    def _click_gap(self, at: QPoint) -> None:
        found = None if self._hit(at) or not self.marks_shown else self.gaps.at(self.mapToScene(at))
        if not found:
            return
        self.gap = found
        page, gap = found
        self.gaps.chosen = gap
        frame = next(rect for shown, rect in self.desk.pages if shown is page)
        if edge := edge_beside(self._bench.engine, self.desk, page, rect_of(gap, frame)):
            self.show_edge(edge, self._on_piece(edge.piece, at))

    def _step(self, side: Side, adding: bool) -> None:
        selection = self._bench.selection
        if not all(cut.in_cells for cut in self._bench.cuts):
            start = self._anchor if self._anchor in selection else min(selection, default=None)
            self._anchor = piece_towards(self.desk, start, side)
        else:
            self._anchor = next_piece(self._bench.arrangement.blocks, selection, side)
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
        self._pressed = None
        self._gesture = None
        self._scroller.stop()
        self.hold(False)
        self._show_tool()
