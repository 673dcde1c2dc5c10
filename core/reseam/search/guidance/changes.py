"""How two states differ in their joins, and each such change by itself."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import networkx as nx

from reseam.model.arrangement import Join
from reseam.model.constraints import Constraints, same_place
from reseam.model.cuts import cut_of
from reseam.model.edges import pair_of
from reseam.model.faces import both_faces, first_face
from reseam.model.rules import Lock
from reseam.model.state import State
from reseam.search.engine import Engine

Pair = tuple[int, ...]


class Joins(dict[Pair, Lock]):
    """Those of a state, each as the lock that would hold it, which also has its confidence.

    With duplex each is stated on the face on which its earlier piece is a front, whichever is up.
    """

    def __init__(self, engine: Engine, state: State, joins: Iterable[Join] | None = None) -> None:
        """`joins` spares arranging the state."""
        duplex = engine.pile.duplex
        for join in engine.arrange(state).joins if joins is None else joins:
            pair = pair_of(join.seam)
            pose = Lock.in_cells(join.seam).pose if cut_of(engine.pile, join.a).in_cells else state.pose_on(*pair)
            lock = Lock(join.seam, pose, join.confidence)
            if pair[0] != first_face(pair[0], duplex):
                lock = lock.overleaf
            self[lock.pieces] = lock

    def lacking_in(self, other: "Joins") -> list[Lock]:
        return [lock for pair, lock in self.items() if pair not in other or not same_place(lock.pose, other[pair].pose)]


class Change(NamedTuple):
    lost: list[Lock]
    gained: list[Lock]

    @staticmethod
    def between(before: Joins, after: Joins) -> "Change":
        return Change(before.lacking_in(after), after.lacking_in(before))

    @property
    def pieces(self) -> frozenset[int]:
        return frozenset(piece for lock in (*self.lost, *self.gained) for piece in lock.pieces)

    def apart(self, duplex: bool) -> Iterator["Change"]:
        """Its parts, no two of which have a piece in common."""

        def scraps(lock: Lock) -> tuple[int, ...]:
            return tuple(first_face(piece, duplex) for piece in lock.pieces)

        parts = nx.connected_components(nx.Graph(map(scraps, (*self.lost, *self.gained))))
        for part in sorted(parts, key=min):
            yield Change(*([lock for lock in locks if scraps(lock)[0] in part] for locks in self))


def with_locks(constraints: Constraints, locks: Iterable[Lock]) -> Constraints:
    """For a search or a trial, and never to be kept. The locks are not checked, so they must come from one state."""
    new = (lock for lock in locks if lock.pieces not in constraints.locks)
    return Constraints((*constraints.rules, *new), constraints.duplex)


def changed(engine: Engine, state: State, joins: Joins, change: Change) -> State:
    """The state, whose `joins` these are, with just this change. Raises Contradiction if it does not fit by itself."""
    touched = both_faces(change.pieces, engine.pile.duplex)
    pages = state.pages_with(touched)
    moving = both_faces((own.piece for page in pages for own in page), engine.pile.duplex)
    lost = {lock.pieces for lock in change.lost}
    kept = [lock for pair, lock in joins.items() if pair[0] in moving and pair not in lost]
    rigid = state.constraints.adding(
        lock for lock in (*kept, *change.gained) if lock.pieces not in state.constraints.locks
    )

    # The pieces leave their pages, and come back as the locks say.
    others = tuple(page for page in state.pages if page[0].piece not in moving)
    rebuilt = engine.obeying(State(others, rigid), rigid)
    return engine.settled(State(rebuilt.pages, state.constraints), moving, like=state)
