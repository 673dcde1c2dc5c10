"""How pieces lie towards each other in an arrangement, and whether that has changed."""

from collections.abc import Iterable

from reseam.model.arrangement import Arrangement
from reseam.model.faces import both_faces
from reseam.model.page_poses import poses_on
from reseam.model.piece import Pile
from reseam.model.pose import Pose

# By so much the search may adjust a question's pieces before it is withdrawn.
ALLOWED_SHIFT = 12.0  # 300ths of an inch
ALLOWED_DEGREES = 3.0


def same_surroundings(pile: Pile, before: Arrangement, after: Arrangement, pieces: Iterable[int]) -> bool:
    """Whether each of the pieces has kept its way up, and its neighbours in their places."""
    for face in both_faces(pieces, pile.duplex):
        old = _surroundings(pile, before, face)
        new = _surroundings(pile, after, face)
        if old.keys() != new.keys():
            return False
        if not all(old[piece].near(new[piece], ALLOWED_SHIFT, ALLOWED_DEGREES) for piece in old):
            return False
    return True


def _surroundings(pile: Pile, arrangement: Arrangement, piece: int) -> dict[int, Pose]:
    """Its neighbours' poses on it, and under its own number its angle on the page. Empty if it is not on show."""
    for page in arrangement.pages:
        if piece in page.pieces:
            poses = poses_on(page, piece, pile.kind_of(piece).dpi)
            angle = next(placement.angle for placement in page.placements if placement.piece == piece)
            joins = (join for join in page.joins if piece in (join.a, join.b))
            neighbours = (join.b if join.a == piece else join.a for join in joins)
            return {piece: Pose(angle=angle)} | {neighbour: poses[neighbour] for neighbour in neighbours}
    return {}
