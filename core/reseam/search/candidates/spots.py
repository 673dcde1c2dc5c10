"""Places on the outline of a staggered or torn piece, whose side may have several neighbours."""

import numpy as np

from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import slots_at
from reseam.model.edges import Edge, Numbers, Side
from reseam.model.piece import Pile
from reseam.model.pose import POSE_DPI, Pose
from reseam.search.candidates.rivals import has_slot

MARKED_POINTS = 15  # of the outline, on either side of a spot


class Spot(Edge):
    """A place on an outline. It equals its side's Edge, so a question that was put off stays so for that side."""

    point: int  # counted on the piece
    pose: Pose  # for a partner: on the piece asked about

    @staticmethod
    def at(edge: Edge, point: int, pose: Pose = Pose()) -> "Spot":  # noqa: B008 (frozen)
        spot = Spot(*edge)
        spot.point = int(point)
        spot.pose = pose
        return spot

    @staticmethod
    def of(evidence: OutlineEvidence, piece: int, point: int, pose: Pose = Pose()) -> "Spot":  # noqa: B008 (frozen)
        side = Side(int(evidence.sides[evidence.outline(piece)][point]))
        return Spot.at(Edge(piece, side), point, pose)

    @staticmethod
    def lying(edge: Edge, pose: Pose) -> "Spot":
        """A partner of which only the side and the pose are known."""
        return Spot.at(edge, 0, pose)

    def renumbered(self, numbers: Numbers) -> "Spot":
        return Spot.at(Edge(numbers[self.piece], self.side), self.point, self.pose)


def points_in(evidence: OutlineEvidence, piece: int, slots: int) -> np.ndarray:
    """The points of the piece's outline in the slots whose bits are set."""
    points = np.arange(len(evidence.points[evidence.outline(piece)]))
    slot_of_point = slots_at(evidence.shapes, piece, points).astype(np.uint64)
    return points[has_slot(np.uint64(slots), slot_of_point)]


def side_of_shred(pile: Pile, host: int, guest: int, pose: Pose) -> Side:
    """The host's own side on which the guest lies in this pose: an end if they are in one column."""
    column_width = (pile.pieces[host].paper_width + pile.pieces[guest].paper_width) / 2 * POSE_DPI / pile.dpi
    if abs(pose.x) < column_width / 2:
        return Side.BOTTOM if pose.y > 0 else Side.TOP
    return Side.RIGHT if pose.x > 0 else Side.LEFT


def side_of_scrap(evidence: OutlineEvidence, host: int, guest: int, pose: Pose, turn: complex) -> Side:
    """On which side of a torn host the guest lies in this pose, on a page where the host has that turn.

    It is the side on which the boxes around them overlap least. Their middles would mislead for long pieces.
    """
    own = turn * evidence.points[evidence.outline(host)]
    other = turn * (pose.place + pose.turn * evidence.points[evidence.outline(guest)])
    gaps = {
        Side.LEFT: own.real.min() - other.real.max(),
        Side.RIGHT: other.real.min() - own.real.max(),
        Side.TOP: own.imag.min() - other.imag.max(),
        Side.BOTTOM: other.imag.min() - own.imag.max(),
    }
    return max(gaps, key=gaps.__getitem__)
