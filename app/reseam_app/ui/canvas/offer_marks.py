"""Draws the candidate that is chosen in the gallery in its place, and the analyst's sketch."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from reseam.model.edges import Side
from reseam.model.pose import POSE_DPI, Pose
from reseam.scans.writing import MM
from reseam_app.session.gallery import Gallery
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.gestures import Gesture
from reseam_app.ui.canvas.overlaps import Laid, draw_joined
from reseam_app.ui.canvas.painting import under_the_ink
from reseam_app.ui.theme import faded

PEN_STEP = 0.5 * MM


class OfferMarks:
    def __init__(self, gallery: Gallery, desk: Desk) -> None:
        self._gallery, self._desk = gallery, desk

    def from_host(self) -> QTransform:
        """From 300ths of an inch on the piece that is asked about, to the scene."""
        assert self._gallery.site
        host = self._gallery.site.edge.piece
        scale = self._gallery.bench.engine.pile.kind_of(host).dpi / POSE_DPI
        return QTransform.fromScale(scale, scale) * self._desk.pieces[host].sceneTransform()

    def move_pen(self, side: Side, drawing: bool) -> None:
        """A step that way on the screen. The pen starts on the edge that is asked about."""
        gallery = self._gallery
        assert gallery.site
        item = self._desk.pieces[gallery.site.edge.piece]
        start = gallery.site.place if gallery.pen is None else gallery.pen
        down, right = side.step
        step = PEN_STEP * complex(right, down) / Pose(angle=item.rotation()).turn
        gallery.move_pen(start, start + step, drawing)

    def draw(self, painter: QPainter, view: QTransform) -> None:
        gallery = self._gallery
        if not gallery.site or gallery.site.edge.piece not in self._desk.places:
            return
        if gallery.tile:
            self._draw_preview(painter, view)
        with under_the_ink(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(sketch_pen())
            for stroke in gallery.hints.sketch:
                painter.drawPolyline(
                    (self.from_host() * view).map(QPolygonF([QPointF(z.real, z.imag) for z in stroke]))
                )
            if gallery.sketching and gallery.pen is not None:
                painter.drawEllipse((self.from_host() * view).map(QPointF(gallery.pen.real, gallery.pen.imag)), 5, 5)

    def _draw_preview(self, painter: QPainter, view: QTransform) -> None:
        desk = self._desk
        assert self._gallery.tile
        offer, preview = self._gallery.tile
        host = self.from_host()
        scale = abs(host.determinant()) ** 0.5
        placed = {}
        for piece, pose in preview.poses.items():
            own = QTransform.fromTranslate(pose.x, pose.y).rotate(pose.angle).scale(1 / scale, 1 / scale)
            placed[piece] = own * host * view
        painter.save()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(theme.desk(), 225))
        # What comes may lie over other groups of the desk, whose writing would seem to go on from it.
        for page, frame in desk.frames_in(view.inverted()[0].mapRect(QRectF(painter.viewport()))):
            if page.pieces.isdisjoint(preview.staying):
                painter.drawRect(view.mapRect(frame))
        for item in (desk.pieces[piece] for piece in preview.evicted if piece in desk.places):
            painter.drawPolygon((item.sceneTransform() * view).map(item.outline))
        with desk.reading.painting(painter) as seen:
            coming = [Laid.of(desk.pieces[piece], transform) for piece, transform in placed.items()]
            draw_joined(seen, coming, [desk.laid(piece, view) for piece in preview.staying])
        painter.restore()
        # A pale wash tells the candidate from the page, and leaves the seam itself bare.
        with under_the_ink(painter):
            painter.setPen(Qt.PenStyle.NoPen)
            for piece, transform in placed.items():
                painter.setBrush(faded(theme.SELECTED, 30 if piece == offer.partner.piece else 16))
                painter.drawPolygon(transform.map(desk.pieces[piece].outline))


def sketch_pen() -> QPen:
    return QPen(faded(theme.ASKED, 150), 3, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)


class Sketching(Gesture):
    def __init__(self, gallery: Gallery, marks: OfferMarks, start: QPointF) -> None:
        self._gallery = gallery
        self._to_host = marks.from_host().inverted()[0]
        self._points = [start]

    def move(self, point: QPointF) -> None:
        self._points.append(point)

    def finish(self) -> None:
        self._gallery.add_stroke(tuple(complex(at.x(), at.y()) for at in map(self._to_host.map, self._points)))

    def paint(self, painter: QPainter, view: QTransform) -> None:
        painter.setPen(sketch_pen())
        painter.drawPolyline(view.map(QPolygonF(self._points)))
