"""Places on a piece's outline that the analyst can point at. A piece in a cell has only its whole sides."""

import numpy as np

from reseam.model.cuts import cut_of
from reseam.model.edges import Edge, Side
from reseam.search.candidates.spots import MARKED_POINTS, Spot
from reseam.search.engine import Engine
from reseam.search.geometry import PieceOutline

AROUND_A_TEAR = 10  # spots that the keyboard reaches
ALONG_A_SIDE = (0.25, 0.75)  # the same on a shred, as shares of the way
ALONG_AN_END = (0.5,)


def nearest_spot(engine: Engine, piece: int, place: complex) -> tuple[float, Spot] | None:
    """To a place in pixels from the middle of the piece's image, and how far that is."""
    if not (outline := _outline(engine, piece)):
        return None
    away = np.abs(outline.points - place)
    return float(away.min()), _spot(piece, outline, int(away.argmin()))


def spots_around(engine: Engine, piece: int) -> list[Spot]:
    """Clockwise."""
    if not (outline := _outline(engine, piece)):
        return []
    count = len(outline.points)
    if cut_of(engine.pile, piece).by_hand:
        stride = count // AROUND_A_TEAR
        points = list(range(stride // 2, count, stride + 1))
    else:
        points = []
        for side in Side:
            shares = ALONG_AN_END if side.is_end else ALONG_A_SIDE
            points += np.quantile(np.flatnonzero(outline.sides == side), shares).astype(int).tolist()
    return [_spot(piece, outline, point) for point in sorted(points)]


def outline_about(engine: Engine, edge: Edge) -> list[complex]:
    """A stretch of outline, in pixels from the middle of the piece's image. Empty if the edge is a whole side."""
    if not (isinstance(edge, Spot) and (outline := _outline(engine, edge.piece))):
        return []
    near = np.arange(edge.point - MARKED_POINTS, edge.point + MARKED_POINTS + 1) % len(outline.points)
    if not cut_of(engine.pile, edge.piece).by_hand:  # a shred's mark ends at its corner
        near = near[outline.sides[near] == edge.side]
    return outline.points[near].tolist()


def _outline(engine: Engine, piece: int) -> PieceOutline | None:
    own, numbering = engine.part_of([piece])
    return own.geometry.outline(numbering.local[piece])


def _spot(piece: int, outline: PieceOutline, point: int) -> Spot:
    return Spot.at(Edge(piece, Side(int(outline.sides[point]))), point)
