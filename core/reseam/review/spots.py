"""Places on the outline of a staggered or torn piece, whose side may have several neighbours."""

import numpy as np

from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import slots_at
from reseam.model.cells import Edge, Numbers, Side
from reseam.model.piece import Pile
from reseam.model.pose import POSE_DPI, Pose
from reseam.search.engine import Engine
from reseam.search.free.engine import FreeEngine

MARKED_POINTS = 15  # of the outline, on either side of a spot
AROUND_A_TEAR = 10  # spots that the keyboard reaches


class Spot(Edge):
    """A place on an outline. It equals its side's Edge, so a question that was put off stays so for that side."""

    point: int  # counted on the piece
    pose: Pose  # for a partner: on the piece asked about

    @staticmethod
    def of(engine: FreeEngine, piece: int, point: int, pose: Pose = Pose()) -> "Spot":  # noqa: B008 (frozen)
        spot = Spot(piece, Side(int(engine.evidence.sides[engine.evidence.outline(piece)][point])))
        spot.point, spot.pose = int(point), pose
        return spot

    @staticmethod
    def lying(edge: Edge, pose: Pose) -> "Spot":
        """A partner of which only the side and the pose are known."""
        spot = Spot(*edge)
        spot.point, spot.pose = 0, pose
        return spot

    def renumbered(self, numbers: Numbers) -> "Spot":
        spot = Spot(numbers[self.piece], self.side)
        spot.point, spot.pose = self.point, self.pose
        return spot


def points_in(features: OutlineEvidence, piece: int, slots: int) -> np.ndarray:
    """The points of the piece's outline in the slots whose bits are set."""
    points = np.arange(len(features.points[features.outline(piece)]))
    return points[np.uint64(slots) >> slots_at(features.shapes, piece, points).astype(np.uint64) & np.uint64(1) > 0]


def side_of_shred(pile: Pile, host: int, guest: int, pose: Pose) -> Side:
    """The host's own side on which the guest lies in this pose: an end if they are in one column."""
    column = (pile.pieces[host].paper_width + pile.pieces[guest].paper_width) / 2 * POSE_DPI / pile.dpi
    if abs(pose.x) < column / 2:
        return Side.BOTTOM if pose.y > 0 else Side.TOP
    return Side.RIGHT if pose.x > 0 else Side.LEFT


def side_of_scrap(features: OutlineEvidence, host: int, guest: int, pose: Pose, turn: complex) -> Side:
    """On which side of a torn host the guest lies in this pose, on a page where the host has that turn.

    It is the side on which the boxes around them overlap least. Their middles would mislead for long pieces.
    """
    own = turn * features.points[features.outline(host)]
    other = turn * (pose.place + pose.turn * features.points[features.outline(guest)])
    gaps = {
        Side.LEFT: own.real.min() - other.real.max(),
        Side.RIGHT: other.real.min() - own.real.max(),
        Side.TOP: own.imag.min() - other.imag.max(),
        Side.BOTTOM: other.imag.min() - own.imag.max(),
    }
    return max(gaps, key=gaps.__getitem__)


def nearest_spot(engine: Engine, piece: int, place: complex) -> tuple[float, Spot] | None:
    """To a place in pixels from the middle of the piece's image, and how far that is. None for a piece in a cell."""
    own, numbering = engine.part_of([piece])
    if not isinstance(own, FreeEngine):
        return None
    away = np.abs(_outline(own, numbering.local[piece]) - place)
    return float(away.min()), Spot.of(own, numbering.local[piece], int(away.argmin())).renumbered(numbering.in_pile)


def spots_around(engine: Engine, piece: int) -> list[Spot]:
    """Clockwise: two on each side of a shred and one on each end, or some along a tear. None for a piece in a cell."""
    own, numbering = engine.part_of([piece])
    if not isinstance(own, FreeEngine):
        return []
    sides = own.evidence.sides[own.evidence.outline(local := numbering.local[piece])]
    points = np.arange(len(sides))[len(sides) // (2 * AROUND_A_TEAR) :: len(sides) // AROUND_A_TEAR + 1].tolist()
    if not own.evidence.shapes.by_hand:
        shares = {side: (0.25, 0.75) if side < Side.TOP else (0.5,) for side in Side}
        points = sorted(int(np.quantile(np.flatnonzero(sides == s), q)) for s in set(sides) for q in shares[Side(s)])
    return [Spot.of(own, local, point).renumbered(numbering.in_pile) for point in points]


def outline_about(engine: Engine, edge: Edge) -> list[complex]:
    """A stretch of outline, in pixels from the middle of the piece's image. Empty if the edge is a whole side."""
    own, numbering = engine.part_of([edge.piece])
    if not (isinstance(edge, Spot) and isinstance(own, FreeEngine)):
        return []
    piece = numbering.local[edge.piece]
    points, sides = _outline(own, piece), own.evidence.sides[own.evidence.outline(piece)]
    near = np.arange(edge.point - MARKED_POINTS, edge.point + MARKED_POINTS + 1) % len(points)
    return points[near if own.evidence.shapes.by_hand else near[sides[near] == edge.side]].tolist()


def _outline(engine: FreeEngine, piece: int) -> np.ndarray:
    return engine.evidence.points[engine.evidence.outline(piece)] * (engine.pile.dpi / POSE_DPI)
