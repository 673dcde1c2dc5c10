"""Measures the contacts of a state. An edit changes few of its groups, so those of the others come from a cache."""

from threading import Lock

import numpy as np
from cachetools import LRUCache, cachedmethod

from reseam.evidence.outlines.shapes import Shapes
from reseam.search.free.contacts import RECORD, contacts_of
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.pages import STATES_KEPT
from reseam.search.free.rule_arrays import Rules, forbidden_pairs

CONTACTS_KEPT_PER_PIECE = 3  # pieces that lie flat on a page have fewer on average


class KnownContacts:
    """For the outlines of one pile."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        room = STATES_KEPT * CONTACTS_KEPT_PER_PIECE * len(shapes.half)
        self._known: LRUCache[object, np.ndarray] = LRUCache(room, lambda contacts: 1 + len(contacts))
        self._known_lock = Lock()

    def of(self, rules: Rules, group_poses: GroupPoses) -> np.ndarray:
        """As `contacts_of` gives them for all pieces."""
        group, turn, place = group_poses
        sizes = np.bincount(group[group != AWAY])
        forbidden_groups = group[forbidden_pairs(rules.forbidden)]
        found = [np.zeros(0, RECORD)]
        for name in np.flatnonzero(sizes > 1).tolist():
            members = np.flatnonzero(group == name)
            forbidden = rules.forbidden[(forbidden_groups == name).all(axis=1)]
            facts = members, turn[members], place[members], rules.closed_slots[members], forbidden
            key = tuple(fact.tobytes() for fact in facts)
            found.append(self._of_group(key, rules, group_poses, members))
        met = np.concatenate(found)
        return met[np.argsort(met["a"], kind="stable")]

    @cachedmethod(lambda self: self._known, key=lambda self, key, *_: key, lock=lambda self: self._known_lock)
    def _of_group(self, key: object, rules: Rules, group_poses: GroupPoses, members: np.ndarray) -> np.ndarray:
        return contacts_of(self._shapes, rules, group_poses, members)
