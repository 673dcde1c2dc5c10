"""A join as a record names it. What was said of a join holds only while its two pieces lie as they did."""

from typing import NamedTuple

from reseam.model.arrangement import Join
from reseam.model.faces import first_face, other_face
from reseam.model.piece import label
from reseam.model.pose import Pose
from reseam.model.state import State

# By so much a search may adjust a join, and it is still the one that was looked at.
SAME_DISTANCE = 24.0  # 300ths of an inch
SAME_DEGREES = 3.0


def lies_alike(first: Pose, second: Pose) -> bool:
    return first.near(second, SAME_DISTANCE, SAME_DEGREES)


class Fit(NamedTuple):
    """With duplex it is stated on the face on which its earlier piece is a front."""

    pieces: tuple[int, int]
    pose: Pose  # of the later piece on the earlier

    @staticmethod
    def of(state: State, join: Join) -> "Fit":
        a, b = sorted((join.a, join.b))
        pose = state.pose_on(a, b)
        if a == first_face(a, state.constraints.duplex):
            return Fit((a, b), pose)
        return Fit((other_face(a), other_face(b)), pose.overleaf)

    def same_as(self, other: "Fit") -> bool:
        return self.pieces == other.pieces and lies_alike(self.pose, other.pose)

    def __str__(self) -> str:
        return " and ".join(map(label, self.pieces))
