"""The states and the plans of the desk in a case, by their hashes."""

from collections import deque
from contextlib import suppress
from typing import NamedTuple

from reseam.case import checks, codec, contents
from reseam.case.history import History
from reseam.case.store import CaseError, Store
from reseam.edits.bags import with_all_bags
from reseam.edits.changed_cut import with_cut_changed
from reseam.model.desk_plan import DeskPlan, lying_as_before
from reseam.model.piece import Pile
from reseam.model.state import State
from reseam.search.engine import Engine

RECENT_STATES = 32


class _Packed(NamedTuple):
    state: State
    digest: str
    data: bytes


class StoredStates:
    def __init__(self, store: Store, history: History) -> None:
        self._store = store
        self._history = history
        # In a large pile, coding these again would hold up an edit or an undo.
        self._recent: deque[_Packed] = deque(maxlen=RECENT_STATES)

    def put(self, state: State) -> str:
        known = next((packed for packed in self._recent if packed.state is state), None)
        data = known.data if known else codec.pack_state(state)
        digest = contents.put(self._store, data)
        self._recent.append(_Packed(state, digest, data))
        return digest

    def forget_recent(self) -> None:
        """For when the engine has changed, which has yet to complete them."""
        self._recent.clear()

    def get(self, digest: str, engine: Engine, plan: DeskPlan) -> State:
        """Pieces that were added since the state was recorded, or whose cut was changed, come loose."""
        for packed in self._recent:
            if packed.digest == digest:
                return packed.state
        with contents.damage_named(self._store):
            state = codec.unpack_state(contents.get(self._store, digest), engine.pile)
            later = self._history.imports_since(digest)
            if changed := {piece for entry in later for piece in entry.detail.get("overruled", ())}:
                state = with_cut_changed(state, changed, engine.pile)
            state = with_all_bags(state, self._history.bags.bags(engine.pile))
            checks.check_state(state, engine)
            unturned = plan.parked
            if any(entry.detail.get("recomputed") for entry in later):
                # New evidence may see another way up, but only a search may act on that.
                unturned = frozenset(range(len(engine.pile.pieces)))
            return lying_as_before(engine.completed(state), state, unturned)


def get_desk_plan(store: Store, digest: str, pile: Pile) -> DeskPlan:
    """It is no evidence, so one that is damaged is passed over, and left to Verify."""
    if digest:
        with suppress(CaseError), contents.damage_named(store):
            plan = codec.unpack_desk_plan(contents.get(store, digest))
            checks.check_desk_plan(plan, pile)
            return plan
    return DeskPlan()
