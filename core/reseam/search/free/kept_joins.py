"""Remembers how joins were rated when the search decided to keep them.

A shred's confidence weighs how complete the pile is. Leaving out unlikely joins therefore lowers that of the others,
though nothing new speaks against them. Parting those in turn would leave next to nothing of an incomplete page.
"""

from collections.abc import Mapping

from reseam.model.arrangement import EVEN
from reseam.model.constraints import same_place
from reseam.model.faces import other_face
from reseam.model.pose import Pose
from reseam.model.state import State

Pair = tuple[int, ...]


class KeptJoins:
    def __init__(self) -> None:
        self._known: dict[Pair, tuple[Pose, float]] = {}

    def remember(self, state: State, confidences: Mapping[Pair, float]) -> None:
        """For these joins as they lie in the state, on either face, in place of what was known of them."""
        pairs: dict[Pair, float] = {}
        for (a, b), confidence in confidences.items():
            pairs[a, b] = confidence
            if state.constraints.duplex:
                pairs[other_face(a), other_face(b)] = confidence
        # A new table, since another thread may be reading the old one.
        self._known = self._known | {pair: (state.pose_on(*pair), value) for pair, value in pairs.items()}

    def upheld(self, state: State, confidences: Mapping[Pair, float]) -> dict[Pair, float]:
        """The state's confidences. A kept join that has fallen below even odds has the one that it was kept with."""
        known = self._known
        found = dict(confidences)
        for pair, now in confidences.items():
            if now < EVEN and pair in known:
                pose, then = known[pair]
                if then >= EVEN and same_place(pose, state.pose_on(*pair)):
                    found[pair] = then
        return found
