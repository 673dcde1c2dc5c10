"""Where the analyst has laid the groups out on the desk. It is no rule, and says nothing of how pieces join."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from reseam.model.cells import Block, pieces_on
from reseam.model.faces import faces_of
from reseam.model.state import State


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
        still_parked = both_faces((cell.piece for page in pages for cell in page), state)
        released = self.parked - still_parked
        return replace(self, pinned=self.pinned - released, parked=still_parked)


def parked_pages(state: State, parked: frozenset[int]) -> list[Block]:
    return [page for page in state.pages if pieces_on(page) <= parked] if parked else []


def both_faces(pieces: Iterable[int], state: State) -> frozenset[int]:
    return frozenset(face for piece in pieces for face in faces_of(piece, state.constraints.duplex))


def lying_as_before(state: State, before: State, parked: frozenset[int]) -> State:
    """An engine stands each group upright by its print, but a parked one stays as it was put down."""

    def unchanged(pieces: frozenset[int]) -> bool:
        poses = ((state.pose_on(min(pieces), n), before.pose_on(min(pieces), n)) for n in pieces)
        return pieces.isdisjoint(state.constraints.angles) and all(a and b and a.near(b, 1, 0.1) for a, b in poses)

    kept = filter(unchanged, map(pieces_on, parked_pages(state, parked)))
    if not (state.poses and (pieces := both_faces(frozenset().union(*kept), state))):
        return state
    return replace(state, poses=tuple(before.pose_of(n) if n in pieces else own for n, own in enumerate(state.poses)))
