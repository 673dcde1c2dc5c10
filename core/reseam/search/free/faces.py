"""Either face up: how the search's arrays stand for pieces that have two faces.

Faces 2k and 2k + 1 are those of one piece. A group lies on one of its sides, and the faces underneath are AWAY. Turned
over, it is its mirror image, and is named after the other face of the same piece. For a one-faced pile each function
gives back what it takes.
"""

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, Shapes
from reseam.model.faces import other_face
from reseam.search.free.group_poses import AWAY, GroupPoses


def on_both_faces(shapes: Shapes, values: np.ndarray) -> np.ndarray:
    """Takes marks or groups by face. Gives each face the greater of its own and its other face's."""
    if not shapes.duplex:
        return values
    by_scrap = values.reshape(-1, 2).max(axis=1)
    return by_scrap.repeat(2)


def mirrored_slots(slots: np.ndarray) -> np.ndarray:
    """Takes sets of slots as bits. Gives the same stretches on the other face, whose outline runs the other way."""
    order = np.arange(SLOTS)
    bits = (slots[..., None] >> order) & 1
    return np.bitwise_or.reduce(bits << order[::-1], axis=-1)


def both_sides(shapes: Shapes, group_poses: GroupPoses) -> GroupPoses:
    """With the underside of each group as a further group."""
    if not shapes.duplex:
        return group_poses
    both = group_poses.copy()
    lay_other_faces(both, np.flatnonzero(both.group != AWAY))
    return both


def face_up(shapes: Shapes, group_poses: GroupPoses, faces: np.ndarray) -> GroupPoses:
    """A copy with the groups turned over that have these faces underneath, or the same object if none has."""
    if not shapes.duplex:
        return group_poses
    for face in faces.tolist():
        group_above = group_poses.group[other_face(face)]
        if group_above != AWAY:
            group_poses = group_poses.copy()
            turn_over(group_poses, np.flatnonzero(group_poses.group == group_above))
    return group_poses


def turn_over(group_poses: GroupPoses, faces: np.ndarray) -> None:
    """Takes the faces of whole groups, and puts their other faces up."""
    lay_other_faces(group_poses, faces)
    group_poses.group[faces] = AWAY


def lay_other_faces(group_poses: GroupPoses, faces: np.ndarray) -> None:
    """Gives the other face of each the mirror image of its pose and group."""
    group, turn, place = group_poses
    others = other_face(faces)
    group[others] = other_face(group[faces])
    turn[others] = turn[faces].conj()
    place[others] = -place[faces].conj()
