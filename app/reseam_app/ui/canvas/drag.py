"""Dragging pieces: a ghost follows the pointer, and shows where they will be put down before the button is let go."""

import cmath
import math
from enum import Enum
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QGuiApplication, QPainter, QPen, QPolygonF, QTransform

from reseam import edits
from reseam.model.cuts import cut_of
from reseam.model.piece import label
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.wording import counted
from reseam.search.geometry import Hover, SnapTarget
from reseam_app.session.edit_commands import EditCommands
from reseam_app.ui import theme
from reseam_app.ui.canvas.badges import Badge, BadgePainter
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.gestures import Gesture
from reseam_app.ui.canvas.overlaps import draw_joined
from reseam_app.ui.canvas.painting import border, draw_caption, under_the_ink
from reseam_app.ui.theme import faded

REACH = 14  # screen pixels beside a piece within which the pointer still counts as on it
UNSNAPPED = Qt.KeyboardModifier.ControlModifier
FARTHEST_APART_INCHES = 4
MOST_OUTLINED = 5  # pieces of a ghost; more outlines would hide the writing


def _complex(point: QPointF) -> complex:
    return complex(point.x(), point.y())


class Intent(Enum):
    TRY = Qt.Key.Key_T
    CONFIRM = Qt.Key.Key_L
    PARK = Qt.Key.Key_P  # even where it would snap
    KEEP_APART = Qt.Key.Key_K  # on the nearest group's page, with paper missing between


class _Apart(NamedTuple):
    """Where the pieces would be kept at a distance."""

    host: int
    guest: int
    pose: Pose  # on the host


class Drag(Gesture):
    """The pieces stay where they are until the drop."""

    def __init__(self, edit_commands: EditCommands, desk: Desk, start: QPointF, zoom: float) -> None:
        bench = edit_commands.bench
        self._edit_commands = edit_commands
        self._desk = desk
        self._zoom = zoom
        self._state = edits.loosened(bench.state, bench.selection)
        self._lifted = len(bench.state.constraints.rules) - len(self._state.constraints.rules)
        self.start = self._point = start
        under = desk.piece_at(start)
        nearest = min(bench.selection, key=lambda piece: (desk.places[piece] - start).manhattanLength())
        self._held = under if under is not None and under in bench.selection else nearest
        self._carried = edits.carry(bench.engine, self._state, bench.selection, self._held)
        self._pieces = self._carried.pieces
        self._cut = cut_of(bench.engine.pile, self._held)
        self._scale = bench.engine.pile.kind_of(self._held).dpi / POSE_DPI
        self._degrees = 0.0
        self.snap: SnapTarget | None = None
        self.apart: _Apart | None = None
        self.caption = ""
        self._intent = Intent.TRY
        self._parking = False
        self._badges = BadgePainter()
        bench.select(self._pieces)

    def rotate(self, degrees: float) -> bool:
        if not self._cut.in_cells:
            self._degrees = (self._degrees + degrees) % 360
            self.move(self._point)
        return not self._cut.in_cells

    def press(self, key: int) -> bool:
        if intent := next((intent for intent in Intent if intent.value == key), None):
            self._intent = Intent.TRY if intent is self._intent else intent
            self.move(self._point)
        return intent is not None or (key == Qt.Key.Key_R and self.rotate(180))

    def move(self, point: QPointF) -> None:
        self._point = point
        under = self._desk.piece_at(point, REACH / self._zoom)
        host = under if under is not None and under not in self._pieces else self._nearest_under_ghost()
        # The held piece's own place is no target, so that a slip of the mouse changes nothing.
        slip = (point - self.start).manhattanLength() * self._zoom < REACH and not self._degrees
        alone = len(self._state.page_of(self._held)) <= len(self._pieces)
        idle = slip or (self._cut.in_cells and not alone and self._desk.piece_at(point) == self._held)
        idle &= self._intent is not Intent.KEEP_APART
        self.snap, self.apart, remark = None, None, ""
        if self._intent is Intent.KEEP_APART:
            if pair := self._nearest_pair():
                self.apart = _Apart(*pair, self._hover(*pair).pose)
        elif host is not None and not idle and self._intent is not Intent.PARK:
            self.snap, remark = self._carried.snap(self._hover(host, self._held, host == under))
        self._parking = not (self.snap or idle or self._intent is Intent.KEEP_APART)
        self.caption = "" if idle else "\n".join(filter(None, self._caption_lines(remark)))

    def _caption_lines(self, remark: str) -> list[str]:
        """What letting go would do, and then the keys that change that."""
        lets_go = f"It lets go of {counted(self._lifted, 'unconfirmed lock')}" if self._lifted else ""
        if self._intent is Intent.KEEP_APART:
            what = f"Same page as {label(self.apart.host)}, at this distance" if self.apart else "No group is near"
            return [what, lets_go, "K lets it snap again"]
        if not self.snap:
            turn = f", turned by {(self._degrees + 180) % 360 - 180:.0f}°" if self._degrees else ""
            refixed = turn and not self._pieces.isdisjoint(self._state.constraints.angles)
            keys = "P lets it snap again" if self._intent is Intent.PARK else "K: same page, with paper missing between"
            return [f"Put it down here{turn}", remark, "It stays fixed, as turned" if refixed else "", lets_go, keys]
        unlocked = len(self._state.with_groups([self._held])) < len(self._pieces)
        together = f"The {len(self._pieces)} pieces stay together" if unlocked else ""
        beside = f"beside {label(self.snap.host)}" + (f": {remark[0].lower()}{remark[1:]}" if remark else "")
        if self._edit_commands.bench.other_bag(self.snap.host, self.snap.guest):
            beside += " (other bag)"
        if self._intent is Intent.CONFIRM:
            return [f"Confirm it {beside}", together, lets_go, "L only tries it"]
        return [f"Try it {beside}", together, lets_go, "L confirms it · P puts it down · K leaves a gap"]

    def finish(self) -> None:
        self._desk.put_down = self._pieces
        if self.snap:
            self._edit_commands.drop(self._pieces, self.snap, self._intent is Intent.CONFIRM)
        elif self.apart:
            self._edit_commands.keep_at_distance(self._pieces, *self.apart)
        elif self._parking:
            places = {piece: _complex(self._motion().map(self._desk.places[piece])) for piece in self._pieces}
            self._edit_commands.park(places, self._degrees)
        self._desk.put_down = frozenset()

    def paint(self, painter: QPainter, view: QTransform) -> None:
        snap = self.snap
        if snap:
            self._paint_evicted(painter, view, snap)
        self._paint_ghost(painter, view)
        if snap and self._cut.in_cells:
            self._paint_cell_seam(painter, view, snap)
        if self.apart:
            painter.setPen(QPen(theme.RULE, 2, Qt.PenStyle.DashLine))
            guest = self._motion().map(self._desk.places[self.apart.guest])
            painter.drawLine(view.map(self._desk.places[self.apart.host]), view.map(guest))
        colour = theme.SURE if snap and self._intent is Intent.CONFIRM else theme.RULE
        draw_caption(painter, self.caption, view.map(self._point), colour)

    def _nearest_pair(self) -> tuple[int, int] | None:
        """Of a piece of another group and a carried one. A loose piece is not meant, as many lie about."""
        desk = self._desk
        guests = sorted(self._pieces)
        ghost = [self._motion().map(desk.places[piece]) for piece in guests]
        reach = FARTHEST_APART_INCHES * POSE_DPI * self._scale
        near = desk.pieces_in(QPolygonF(ghost).boundingRect().adjusted(-reach, -reach, reach, reach))
        hosts = [piece for piece in near if piece not in self._pieces and desk.places.page(piece).joins]
        if not hosts:
            return None
        distances = np.abs(
            np.subtract.outer([_complex(desk.places[host]) for host in hosts], list(map(_complex, ghost)))
        )
        host, guest = divmod(int(distances.argmin()), len(guests))
        return hosts[host], guests[guest]

    def _motion(self) -> QTransform:
        """How far the pointer has moved and turned the pieces."""
        moved = QTransform.fromTranslate(self._point.x(), self._point.y()).rotate(self._degrees)
        return moved.translate(-self.start.x(), -self.start.y())

    def _nearest_under_ghost(self) -> int | None:
        """Where the ghost reaches over several pages, it is the one near the pointer that is meant."""
        motion = self._motion()
        margin = self._desk.pieces[self._held].boundingRect().size() / 2
        across = margin.width()
        down = margin.height() if self._cut.in_cells else across
        around = QRectF()
        for piece in self._pieces:
            around |= motion.mapRect(self._desk.rect_of(piece)).adjusted(-across, -down, across, down)
        hosts = (piece for piece in self._desk.pieces_in(around) if piece not in self._pieces)
        return min(hosts, key=lambda piece: abs(_complex(self._desk.pieces[piece].pos() - self._point)), default=None)

    def _hover(self, host: int, guest: int, pointed_at: bool = False) -> Hover:
        own, other = self._desk.pieces[guest], self._desk.pieces[host]
        back = cmath.rect(1, -math.radians(other.rotation()))
        place = _complex(self._motion().map(own.pos()) - other.pos()) / self._scale
        pose = Pose.of(back * cmath.rect(1, math.radians(own.rotation() + self._degrees)), back * place)
        pointer = _complex(other.mapFromScene(self._point)) if pointed_at else None
        return Hover(host, pose, pointer, bool(QGuiApplication.keyboardModifiers() & UNSNAPPED))

    def _snapped(self, snap: SnapTarget, pose: Pose) -> QTransform:
        host, guest = (self._desk.pieces[piece].sceneTransform() for piece in (snap.host, snap.guest))
        on_host = QTransform.fromTranslate(pose.x * self._scale, pose.y * self._scale).rotate(pose.angle)
        return guest.inverted()[0] * on_host * host

    def _paint_evicted(self, painter: QPainter, view: QTransform, snap: SnapTarget) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(theme.DOUBTFUL, 110))
        for item in (self._desk.pieces[piece] for piece in snap.evicted):
            painter.drawPolygon((item.sceneTransform() * view).map(item.outline))

    def _paint_ghost(self, painter: QPainter, view: QTransform) -> None:
        desk, snap = self._desk, self.snap
        neighbours: frozenset[int] = frozenset()
        motion = self._motion() * view
        snapped = False
        if snap and not self._cut.in_cells:
            motion = self._snapped(snap, snap.pose) * view
            snapped = True
            neighbours = desk.places.page(snap.host).pieces - snap.evicted - self._pieces
        items = [desk.pieces[piece] for piece in self._pieces]
        painter.save()
        painter.setOpacity(1 if snapped else 0.8)
        with desk.reading.painting(painter) as seen:
            carried = [desk.laid(piece, motion) for piece in self._pieces]
            draw_joined(seen, carried, [desk.laid(piece, view) for piece in neighbours])
        painter.restore()
        with under_the_ink(painter):
            painter.setPen(QPen(theme.SELECTED, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for item in items if snapped and len(items) <= MOST_OUTLINED else ():
                painter.drawPolygon((item.sceneTransform() * motion).map(item.outline))

    def _paint_cell_seam(self, painter: QPainter, view: QTransform, snap: SnapTarget) -> None:
        """Marks the host and the seam that will be locked and, in a grid, the cells that the block will take."""
        cell = next(cell for cell in self._desk.places.page(snap.host).cells if cell.piece == snap.host)
        side = cell.edge(snap.edge_of(snap.host).side).side
        host = self._desk.rect_of(snap.host)
        down, across = side.step
        line = border(view.mapRect(host), side)
        painter.fillRect(view.mapRect(host), faded(theme.SURE, 70))
        badge = QPointF(line.x1(), view.map(self._point).y() - 24)
        if not self._cut.single_row:
            painter.setPen(QPen(theme.RULE, 1.5, Qt.PenStyle.DashLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            step = (
                host.center()
                + QPointF(across * host.width(), down * host.height())
                - self._desk.pieces[snap.guest].pos()
            )
            painter.drawRects([view.mapRect(self._desk.rect_of(piece).translated(step)) for piece in self._pieces])
            badge = line.center()
        painter.setPen(QPen(theme.RULE, 4))
        painter.drawLine(line)
        self._badges.draw(painter, Badge.LOCKED, badge)
