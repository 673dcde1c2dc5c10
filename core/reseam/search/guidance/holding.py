"""Keeps groups whole through a search, which then only adds to them."""

from collections.abc import Iterable
from dataclasses import replace

from networkx.utils import UnionFind

from reseam.model.arrangement import EVEN, LIKELY
from reseam.model.desk_plan import lying_as_before
from reseam.model.faces import both_faces, scrap_of
from reseam.model.groups import Group
from reseam.model.rules import Aside, Fetch, Lock
from reseam.model.state import State
from reseam.search.engine import Engine
from reseam.search.guidance.changes import Joins, with_locks
from reseam.search.weak_joins import parts_without, taken_apart

# The confidence that a new join needs to be made unasked. A less likely one may still be proposed.
LEAST_TO_ADD = LIKELY
LEAST_TO_MERGE = 0.95  # between two groups that can each be read already
READABLE_PIECES = 4


def worked_pieces(state: State) -> frozenset[int]:
    """Those of the groups that the analyst has said anything about."""
    return grouped_pieces(state.pages_with(_named_in_rules(state)))


def held_after_edit(state: State) -> frozenset[int]:
    """Those of all groups, once there is a rule. An edit tells nothing new about the groups that it left alone."""
    return grouped_pieces(state.pages) if _named_in_rules(state) else frozenset()


def _named_in_rules(state: State) -> set[int]:
    rules = (rule for rule in state.constraints.stated if not isinstance(rule, Aside | Fetch))
    return {piece for rule in rules for piece in rule.pieces}


def grouped_pieces(pages: Iterable[Group]) -> frozenset[int]:
    return frozenset(own.piece for page in pages if len(page) > 1 for own in page)


class Holding:
    """For one search. A solver begins from `start`, in which the held groups are locked."""

    def __init__(
        self, engine: Engine, state: State, held: frozenset[int], parked: frozenset[int], near: frozenset[int] | None
    ) -> None:
        """With `near`, nothing is kept but what is added to those pieces."""
        self._near = near
        self._engine = engine
        self._state = state
        self._parked = parked
        self._held = both_faces(held, engine.pile.duplex)
        self._joins = Joins(engine, state) if held or near else None
        self.start = state
        if self._joins:
            locks = (lock for pair, lock in self._joins.items() if pair[0] in self._held)
            self.start = replace(state, constraints=with_locks(state.constraints, locks))

    def result(self, found: State) -> State:
        """What is to be kept of a state that the solver found."""
        engine = self._engine
        constraints = self._state.constraints
        found = State(found.pages, constraints)
        if self._joins is None:
            return engine.held_firmly(found, self._parked)

        while True:  # each parting may take the support of other new joins
            arrangement = engine.arrange(found)
            joins = Joins(engine, found, arrangement.joins)
            new = joins.lacking_in(self._joins)
            if not new and not self._joins.lacking_in(joins):
                return self._state
            weak = self._weak(joins, new)
            if not (part_of := parts_without(arrangement.pages, weak, constraints)):
                return found
            apart = engine.settled(taken_apart(found, part_of), part_of, like=self._state)
            found = lying_as_before(apart, found, self._parked)

    def _weak(self, joins: Joins, new: list[Lock]) -> set[frozenset[int]]:
        """The new joins that are not to hold anything together, by their scraps of paper. The surest are made first."""
        duplex = self._engine.pile.duplex
        parts = UnionFind()
        for pair in joins.keys() - {lock.pieces for lock in new}:
            parts.union(*(scrap_of(piece, duplex) for piece in pair))
        readable = {parts[min(part)] for part in parts.to_sets() if len(part) >= READABLE_PIECES}
        held = {parts[scrap_of(piece, duplex)] for piece in self._held}

        weak = set()
        for lock in sorted(new, key=lambda lock: -(lock.on_trust or 0)):
            scraps = [scrap_of(piece, duplex) for piece in lock.pieces]
            both = {parts[scrap] for scrap in scraps}
            for_held = LEAST_TO_MERGE if both <= readable else LEAST_TO_ADD
            least = EVEN if held.isdisjoint(both) else for_held
            elsewhere = self._near is not None and self._near.isdisjoint(lock.pieces)
            if (lock.on_trust or 0) < least or elsewhere:
                weak.add(frozenset(scraps))
                continue
            parts.union(*scraps)
            for marked in (readable, held):
                if not marked.isdisjoint(both):
                    marked.add(parts[scraps[0]])
        return weak
