"""How the selection of pieces and of an edge is made, and how it is drawn."""

from collections.abc import Collection, Container, Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from reseam.model.arrangement import Page
from reseam.model.cells import Block
from reseam.model.edges import Edge, Side
from reseam.review.spots import nearest_spot, spots_around
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.painting import border, under_the_ink
from reseam_app.ui.theme import faded


def stretch(pages: Sequence[Block], corners: Container[int | None]) -> set[int]:
    """The run or rectangle that the pieces span, if two are on one page."""
    for page in pages:
        ends = [cell for cell in page if cell.piece in corners]
        if len(ends) > 1:
            rows, cols = sorted(cell.row for cell in ends), sorted(cell.col for cell in ends)
            return {cell.piece for cell in page if rows[0] <= cell.row <= rows[-1] and cols[0] <= cell.col <= cols[-1]}
    return set()


def next_piece(pages: Sequence[Block], selection: Container[int], side: Side) -> int | None:
    """Left and right go in reading order through all pages, up and down along a column."""
    way = 1 if side in (Side.RIGHT, Side.BOTTOM) else -1
    by_columns = side in (Side.TOP, Side.BOTTOM)
    ordered = (sorted(page, key=lambda cell: cell.col) if by_columns else page for page in pages)
    cells = [cell for page in ordered for cell in page][::way]
    last = max((place for place, cell in enumerate(cells) if cell.piece in selection), default=-1)
    return cells[min(last + 1, len(cells) - 1)].piece if cells else None


def piece_towards(desk: Desk, start: int | None, side: Side) -> int | None:
    """Among pieces that lie freely, the nearest that way."""
    if start is None or start not in desk.places:
        return next(iter(desk.places), None)
    down, right = side.step
    origin = desk.places[start]
    # From the start to each piece: along that way as the real part, and across it as the imaginary.
    steps = {
        piece: complex(place.x() - origin.x(), place.y() - origin.y()) / complex(right, down)
        for piece, place in desk.places.items()
    }
    ahead = (piece for piece, step in steps.items() if step.real > 0.15 * abs(step.imag) + 1)
    return min(ahead, key=lambda piece: steps[piece].real + 2 * abs(steps[piece].imag), default=start)


def draw_selection(painter: QPainter, view: QTransform, desk: Desk, selection: frozenset[int], tinted: bool) -> None:
    if selection:
        with under_the_ink(painter):
            _draw_selection(painter, view, desk, selection, 36 if tinted else 0)


def _draw_selection(painter: QPainter, view: QTransform, desk: Desk, selection: frozenset[int], alpha: int) -> None:
    in_sight = view.inverted()[0].mapRect(QRectF(painter.viewport()))
    for page, frame in desk.frames_in(in_sight):
        if page.pieces.isdisjoint(selection):
            continue
        painter.setPen(QPen(theme.SELECTED, 2))
        if not page.cells:
            painter.setBrush(faded(theme.SELECTED, alpha))
            if len(selection) > 4:  # or the outlines would hide the writing
                painter.setPen(QPen(faded(theme.SELECTED, 110), 1))
            for item in (desk.pieces[piece] for piece in page.pieces & selection):
                painter.drawPolygon((item.sceneTransform() * view).map(item.outline))
            continue
        if len(selection) > 500 and page.pieces <= selection:
            painter.setBrush(faded(theme.SELECTED, alpha))
            painter.drawRect(view.mapRect(frame))
            continue
        chosen = {(cell.row, cell.col): cell for cell in page.cells if cell.piece in selection}
        for cell in chosen.values():
            rect = view.mapRect(desk.rect_of(cell.piece))
            painter.fillRect(rect, faded(theme.SELECTED, alpha))
            painter.drawLines([border(rect, side) for side in Side if cell.beside(side) not in chosen])


def edge_at(desk: Desk, point: QPointF) -> Edge | None:
    """That of the piece under the point which is nearest, in shares of the piece's size."""
    piece = desk.piece_at(point)
    return None if piece is None else _nearest_side(desk, piece, point)


def _nearest_side(desk: Desk, piece: int, point: QPointF) -> Edge:
    item = desk.pieces[piece]
    own, size = item.mapFromScene(point), item.boundingRect().size()
    x = own.x() / size.width()
    y = 0 if desk.cut_of(piece).single_row else own.y() / size.height()
    if abs(x) >= abs(y):
        return Edge(piece, Side.RIGHT if x > 0 else Side.LEFT)
    return Edge(piece, Side.BOTTOM if y > 0 else Side.TOP)


def spot_at(engine: Engine, desk: Desk, point: QPointF, hit: Collection[int], reach: float) -> Spot | None:
    """The nearest place on the outline of what was hit, if it lies freely. A click in a gap means the edge nearby."""
    found = []
    for piece in hit or desk.pieces_in(QRectF(point, point).adjusted(-reach, -reach, reach, reach)):
        own = desk.pieces[piece].mapFromScene(point)
        found.append(nearest_spot(engine, piece, complex(own.x(), own.y())))
    distance, spot = min(filter(None, found), default=(0, None))
    return spot if hit or distance < reach else None


def draw_edge(painter: QPainter, view: QTransform, desk: Desk, edge: Edge, stretch: Sequence[complex] = ()) -> None:
    """On a piece that lies freely, only that `stretch` of its outline."""
    item = desk.pieces[edge.piece]
    line = border(item.boundingRect(), edge.side)
    points = [QPointF(point.real, point.imag) for point in stretch] or [line.p1(), line.p2()]
    with under_the_ink(painter):
        painter.setPen(QPen(theme.ASKED, 4))
        painter.drawPolyline((item.sceneTransform() * view).map(QPolygonF(points)))


def edge_beside(engine: Engine, desk: Desk, page: Page, gap: QRectF) -> Edge | None:
    """Of the page's pieces, the edge that faces a gap best: the nearest, or in rows and columns one at its side."""
    middle = gap.center()
    reach = min(gap.width(), gap.height())
    around = page.pieces.intersection(desk.pieces_in(gap.adjusted(-reach, -reach, reach, reach)))
    if spot := spot_at(engine, desk, middle, sorted(around or page.pieces), 0):
        return spot
    in_row = [piece for piece in around if desk.rect_of(piece).top() < middle.y() < desk.rect_of(piece).bottom()]
    piece = min(in_row or page.pieces, key=lambda piece: (desk.places[piece] - middle).manhattanLength())
    return _nearest_side(desk, piece, middle)


def next_edge(engine: Engine, desk: Desk, piece: int, edge: Edge | None) -> Edge:
    """For the keyboard: the one after this edge, clockwise round the piece."""
    if spots := spots_around(engine, piece):
        after = edge.point if isinstance(edge, Spot) and edge.piece == piece else -1
        return next((spot for spot in spots if spot.point > after), spots[0])
    sides = [side for side in (Side.RIGHT, Side.BOTTOM, Side.LEFT, Side.TOP) if side in desk.cut_of(piece).sides]
    following = sides.index(edge.side) + 1 if edge and edge.piece == piece else 0
    return Edge(piece, sides[following % len(sides)])
