"""The pose graph as it stands: which pieces form each page, how they lie, and the analyst's rules."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from reseam.model.cells import cells_of, group_of_cells, lies_in_cells
from reseam.model.constraints import Constraints
from reseam.model.faces import other_face
from reseam.model.groups import Group, PosedPiece, pieces_on, turned_over
from reseam.model.pose import Pose

Pieces = Collection[int]


@dataclass(frozen=True)
class State:
    """Everything that an edit can change. With duplex, a page is here by one of its faces."""

    pages: tuple[Group, ...]
    constraints: Constraints

    def pose_of(self, piece: int) -> Pose:
        """On its page, or on the other side of that. A piece that is on no page lies as it was scanned."""
        if piece in self._poses:
            return self._poses[piece]
        if self.constraints.duplex and other_face(piece) in self._poses:
            return self._poses[other_face(piece)].overleaf
        return Pose()

    def pose_on(self, host: int, guest: int) -> Pose:
        """The guest's pose relative to the host."""
        return self.pose_of(host).inverse().then(self.pose_of(guest))

    def angles(self, pieces: Pieces) -> dict[int, float]:
        """In degrees clockwise on their pages, for those of the pieces that lie on one."""
        return {piece: pose.angle for page in self.pages_with(pieces) for piece, pose in page if piece in pieces}

    def pages_with(self, pieces: Pieces) -> list[Group]:
        wanted = frozenset(pieces)  # of two sets, `isdisjoint` goes through the smaller
        return [page for page in self.pages if not pieces_on(page).isdisjoint(wanted)]

    def page_of(self, piece: int) -> Group:
        """For a piece that lies on one."""
        (page,) = self.pages_with((piece,))
        return page

    def with_groups(self, pieces: Iterable[int]) -> set[int]:
        """The pieces and all that are locked to them."""
        return {own.piece for piece in pieces for own in self.constraints.group_of(piece)}

    def with_poses(self, poses: Mapping[int, Pose]) -> "State":
        """With these pieces so posed on the pages that they are on."""

        def moved(page: Group) -> Group:
            if pieces_on(page).isdisjoint(poses):
                return page
            return tuple(PosedPiece(piece, poses.get(piece, pose)) for piece, pose in page)

        return replace(self, pages=tuple(map(moved, self.pages)))

    def showing(self, face: int) -> "State":
        """With this face up: its page is turned over, if that shows the other."""
        return self.turned_over([other_face(face)]) if self.constraints.duplex else self

    def turned_over(self, pieces: Pieces) -> "State":
        """Showing the other face of the pages that the pieces are on."""
        chosen = set(self.pages_with(pieces))
        return replace(self, pages=tuple(_other_side(page) if page in chosen else page for page in self.pages))

    @cached_property
    def _poses(self) -> dict[int, Pose]:
        return {piece: pose for page in self.pages for piece, pose in page}


def _other_side(page: Group) -> Group:
    """Rows and columns are counted anew, so that each page has one form."""
    other = turned_over(page)
    return group_of_cells(cells_of(other)) if lies_in_cells(page) else other
