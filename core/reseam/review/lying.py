"""How pieces lie towards each other in an arrangement, and whether that has changed."""

from collections.abc import Iterable

from reseam.model.arrangement import Arrangement
from reseam.model.page_poses import poses_on
from reseam.model.piece import Pile
from reseam.model.pose import Pose
from reseam.search.candidates.params import REVIEW


def lie_alike(pile: Pile, before: Arrangement, after: Arrangement, pieces: Iterable[int]) -> bool:
    """Whether each of the pieces has kept its way up, and its neighbours in their places."""
    for face in {piece ^ other for piece in pieces for other in range(1 + pile.duplex)}:
        old, new = (_surroundings(pile, arrangement, face) for arrangement in (before, after))
        if old.keys() != new.keys():
            return False
        if not all(old[piece].near(new[piece], REVIEW.moved_distance, REVIEW.moved_degrees) for piece in old):
            return False
    return True


def _surroundings(pile: Pile, arrangement: Arrangement, piece: int) -> dict[int, Pose]:
    """Its neighbours' poses on it, and under its own number its angle on the page. Empty if it is not on show."""
    for page in arrangement.pages:
        if piece in page.pieces:
            poses = poses_on(page, piece, pile.kind_of(piece).dpi)
            angle = next(placement.angle for placement in page.placements if placement.piece == piece)
            neighbours = (join.a + join.b - piece for join in page.joins if piece in (join.a, join.b))
            return {piece: Pose(angle=angle)} | {neighbour: poses[neighbour] for neighbour in neighbours}
    return {}
