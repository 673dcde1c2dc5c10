"""Pieces that lie together, each in its pose: a page, or a rigid part of one."""

from collections.abc import Container, Iterable
from functools import lru_cache
from typing import NamedTuple

from reseam.model.edges import Numbers
from reseam.model.faces import other_face
from reseam.model.pose import Pose

PAGES_KEPT = 1 << 14  # an edit changes few pages of a large pile, so what is known of the others is kept


class PosedPiece(NamedTuple):
    piece: int
    pose: Pose = Pose()  # in its group's frame


Group = tuple[PosedPiece, ...]


@lru_cache(PAGES_KEPT)
def pieces_on(group: Group) -> frozenset[int]:
    return frozenset(own.piece for own in group)


def without_pieces(group: Group, pieces: Container[int]) -> Group:
    return tuple(own for own in group if own.piece not in pieces)


def turned_over(group: Group) -> Group:
    """The other face, as when a book's page is turned. What was listed from left to right stays so."""
    return tuple(PosedPiece(other_face(piece), pose.overleaf) for piece, pose in reversed(group))


def renumbered_group(group: Iterable[PosedPiece], numbers: Numbers) -> Group:
    return tuple(PosedPiece(numbers[piece], pose) for piece, pose in group)
