"""Measures the contacts of a state. An edit changes few of its groups, so those of the others come from a cache."""

from functools import partial

import numpy as np

from reseam.evidence.contact import Shapes
from reseam.model.recent import Recent
from reseam.search.free.group_poses import AWAY, GroupPoses, Rules, contacts_of
from reseam.search.free.pages import STATES_KEPT


class KnownContacts:
    """For the outlines of one pile."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._known: Recent[np.ndarray] = Recent(STATES_KEPT * len(shapes.half))

    def of(self, rules: Rules, group_poses: GroupPoses) -> np.ndarray:
        """As `contacts_of` gives them for all pieces."""
        group, turn, place = group_poses
        found = [contacts_of(self._shapes, rules, group_poses, np.zeros(0, np.int64))]
        for name in np.flatnonzero(np.bincount(group[group != AWAY]) > 1).tolist():
            members = np.flatnonzero(group == name)
            forbidden = rules.forbidden[(group[rules.forbidden[:, :2].real.astype(int)] == name).all(axis=1)]
            facts = members, turn[members], place[members], rules.closed_slots[members], forbidden
            measure = partial(contacts_of, self._shapes, rules, group_poses, members)
            found.append(self._known.get(tuple(fact.tobytes() for fact in facts), len(members), measure))
        met = np.concatenate(found)
        return met[np.argsort(met["a"], kind="stable")]
