"""Where the analyst has laid the groups out on the desk. It is no rule, and says nothing of how pieces join."""

from dataclasses import dataclass, field, replace

import numpy as np

from reseam.model.faces import both_faces
from reseam.model.groups import Group, pieces_on
from reseam.model.state import State

# Within these, the pieces of a group lie on each other as they did.
UNMOVED_DISTANCE = 1  # 300ths of an inch
UNMOVED_DEGREES = 0.1


@dataclass(frozen=True, eq=False)
class DeskPlan:
    """A group lies where most of its pieces did. With duplex, the sets hold both faces of a piece."""

    # By piece, the middle of its image as x + iy in pixels. It is NaN, or beyond the end, for one that has no place.
    places: np.ndarray = field(default_factory=lambda: np.zeros(0, np.complex64))
    pinned: frozenset[int] = frozenset()  # a group with one of these never makes way for another
    parked: frozenset[int] = frozenset()  # the search leaves a group alone that has only these

    def within(self, state: State) -> "DeskPlan":
        """A piece that has joined one which is not parked is parked no longer, even if it comes loose again."""
        pages = parked_pages(state, self.parked)
        still_parked = both_faces((own.piece for page in pages for own in page), state.constraints.duplex)
        released = self.parked - still_parked
        return replace(self, pinned=self.pinned - released, parked=still_parked)


def parked_pages(state: State, parked: frozenset[int]) -> list[Group]:
    return [page for page in state.pages if pieces_on(page) <= parked] if parked else []


def lying_as_before(state: State, before: State, parked: frozenset[int]) -> State:
    """An engine stands each group upright by its print, but a parked one stays as it was put down."""
    if not (pages := parked_pages(state, parked)):
        return state
    pages_before = set(before.pages)

    def unmoved_on(first: int, piece: int) -> bool:
        return state.pose_on(first, piece).near(before.pose_on(first, piece), UNMOVED_DISTANCE, UNMOVED_DEGREES)

    def only_turned(page: Group) -> bool:
        pieces = pieces_on(page)
        if page in pages_before or not pieces.isdisjoint(state.constraints.angles):
            return False
        first = min(pieces)
        return all(unmoved_on(first, piece) for piece in pieces)

    turned = [own.piece for page in filter(only_turned, pages) for own in page]
    return state.with_poses({piece: before.pose_of(piece) for piece in turned})
