"""What a bolder search would change in the groups that are held, one change at a time."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from reseam.model.errors import Contradiction
from reseam.model.faces import faces_of
from reseam.model.rules import Declined, Lock
from reseam.model.state import State
from reseam.search.engine import Engine
from reseam.search.guidance.changes import Change, Joins, changed
from reseam.search.vetoes import without_vetoed

MOST_PROPOSALS = 5
LEAST_GAIN = 0.3  # in true joins less false ones, as expected
BLANK_WEIGHT = 0.05  # of a join with a blank piece, since nothing is read there


class Proposal(NamedTuple):
    state: State  # with the change made
    change: Change  # its gained joins have the confidences that they would have there
    gain: float

    @property
    def refusal(self) -> Declined:
        return Declined(tuple(piece for lock in self.change.gained for piece in lock.pieces))


def proposals(engine: Engine, state: State, bold: State, near: frozenset[int] | None = None) -> list[Proposal]:
    """From a state that a bold search found, the best first. With `near`, only those that concern these pieces."""
    joins = Joins(engine, state)
    changes = Change.between(joins, Joins(engine, bold)).apart(engine.pile.duplex)
    wanted = [
        change
        for change in changes
        if change.gained and not is_declined(change, state) and (near is None or not near.isdisjoint(change.pieces))
    ]
    promising = sorted(((_gain(engine, change), change) for change in wanted), key=lambda entry: -entry[0])

    found = []
    for gain, change in promising[:MOST_PROPOSALS]:
        if gain < LEAST_GAIN:
            break
        with suppress(Contradiction):  # it needs one of the other changes
            after = without_vetoed(engine, changed(engine, state, joins, change))
            made = Change.between(joins, Joins(engine, after))
            found.append(Proposal(after, made, _gain(engine, made)))
    worthwhile = (proposal for proposal in found if proposal.change.gained and proposal.gain >= LEAST_GAIN)
    return sorted(worthwhile, key=lambda proposal: -proposal.gain)


def is_declined(change: Change, state: State) -> bool:
    """Whether most of its new joins were in a proposal that the analyst refused."""
    declined = {pair for rule in state.constraints.stated if isinstance(rule, Declined) for pair in rule.pairs}
    return 2 * sum(lock.pieces in declined for lock in change.gained) > len(change.gained)


def _gain(engine: Engine, change: Change) -> float:
    def is_written(piece: int) -> bool:
        return any(engine.writing.of(face).written for face in faces_of(piece, engine.pile.duplex))

    def worth(locks: Iterable[Lock]) -> float:
        weighed = ((lock.on_trust or 0, all(map(is_written, lock.pieces))) for lock in locks)
        return sum((2 * confidence - 1) * (1 if written else BLANK_WEIGHT) for confidence, written in weighed)

    return worth(change.gained) - worth(change.lost)
