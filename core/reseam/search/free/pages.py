"""Turns groups into pages and contacts into joins. What an edit has not touched comes from a cache."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cachedmethod

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.arrangement import Arrangement, Dispute, Join, Page
from reseam.model.constraints import Constraints
from reseam.model.edges import Seam
from reseam.model.groups import Group
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.search.free.assembly import Assembly
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import framed, seams_of
from reseam.search.free.traces import traces_of
from reseam.search.locked_joins import Locked

STATES_KEPT = 4  # the cache has room for the pages of so many that are wholly unlike
Pair = tuple[int, ...]


class Rating(NamedTuple):
    """By the two pieces of a join."""

    confidences: Mapping[Pair, float]  # the engine's own; a join that has none is in full doubt
    disputes: Mapping[Pair, Dispute]


class _RatedPage(NamedTuple):
    unrated: Page  # kept alive, so that no other page can get its identity
    locks: list[tuple[Seam, Locked]]
    rated: Page


class FreePlacer:
    """Lays out the pages of one pile of freely placed pieces."""

    def __init__(self, pile: Pile, shapes: Shapes) -> None:
        self._pile = pile
        self._shapes = shapes
        room = STATES_KEPT * len(pile.pieces)
        self._unrated: LRUCache[object, Page] = LRUCache(room, lambda page: len(page.placements))
        self._unrated_lock = Lock()
        # The last rating, and the pages that had it, by the identity of the unrated ones.
        self._last: tuple[Rating | None, dict[int, _RatedPage]] = None, {}

    def arranged(
        self, assembly: Assembly, pages: Iterable[Group], constraints: Constraints, rating: Rating
    ) -> Arrangement:
        group, turn, place = assembly.group_poses
        nudged = _nudged_places(assembly.group_poses, constraints)
        names = group.tolist()
        # By piece, all that the layout of its page depends on.
        facts = list(zip(range(len(names)), names, turn.tolist(), place.tolist(), nudged.tolist(), strict=True))
        locked_by_group = _locked_pairs(names, constraints)
        last_rating, last_pages = self._last
        rated_pages = {}
        shown = []
        for members in pages:
            locked = locked_by_group.get(names[members[0].piece], [])
            key = (*[facts[piece] for piece, _ in members], *locked)
            page = self._unrated_page(key, assembly, nudged, members, locked)
            if page.joins:
                earlier = last_pages.get(id(page)) if rating is last_rating else None
                rated = rated_pages[id(page)] = _rated_page(page, locked, constraints, rating, earlier)
                page = rated.rated
            shown.append(page)
        self._last = rating, rated_pages
        return Arrangement(tuple(shown), constraints.aside(self._pile))

    @cachedmethod(lambda self: self._unrated, key=lambda self, key, *_: key, lock=lambda self: self._unrated_lock)
    def _unrated_page(
        self, key: object, assembly: Assembly, nudged: np.ndarray, posed: Group, locked: Iterable[Pair]
    ) -> Page:
        """The page, with joins that say only where they are. Pieces that are locked need not touch."""
        group_poses = assembly.group_poses
        members = np.array([piece for piece, _ in posed])
        page, corner = framed(self._pile, self._shapes, group_poses._replace(place=nudged), members)
        if len(members) == 1:
            return page
        group = group_poses.group
        met = assembly.contacts[group[assembly.contacts["a"]] == group[members[0]]]
        seams: dict[Pair, Seam] = dict.fromkeys(locked, frozenset())
        seams.update(zip(met[["a", "b"]].tolist(), seams_of(met, group_poses), strict=True))
        pairs = sorted(seams)
        traces = traces_of(self._shapes, group_poses, pairs, self._pile.dpi / MODEL_DPI, corner)
        joins = (Join(a, b, seams[a, b], 0.0, trace=trace) for (a, b), trace in zip(pairs, traces, strict=True))
        return replace(page, joins=tuple(joins))


def _nudged_places(group_poses: GroupPoses, constraints: Constraints) -> np.ndarray:
    places = group_poses.place.copy()
    for piece, nudge in constraints.nudges.items():
        places[piece] += group_poses.turn[piece] * complex(nudge.right, nudge.down) * MODEL_DPI / MM_PER_INCH
    return places


def _locked_pairs(groups: list[int], constraints: Constraints) -> dict[int, list[Pair]]:
    """Takes the group of each piece, and gives the pairs by group."""
    locked: dict[int, list[Pair]] = {}
    for pair in constraints.locks:
        locked.setdefault(groups[pair[0]], []).append(pair)
    locked.pop(AWAY, None)
    return locked


def _rated_page(
    unrated: Page, locked: list[Pair], constraints: Constraints, rating: Rating, earlier: _RatedPage | None
) -> _RatedPage:
    """`earlier` is the same page under the same rating, which serves again unless its locks have changed."""
    seams = (constraints.locks[pair].seam for pair in locked)
    locks = [(seam, Locked.of(seam, constraints, None)) for seam in seams]
    if earlier and earlier.locks == locks:
        return earlier
    joins = tuple(_rated_join(join, constraints, rating) for join in unrated.joins)
    return _RatedPage(unrated, locks, replace(unrated, joins=joins))


def _rated_join(join: Join, constraints: Constraints, rating: Rating) -> Join:
    pair = join.a, join.b
    confidence = rating.confidences.get(pair, 0.0)
    lock = constraints.locks.get(pair)
    if not lock:
        return Join(join.a, join.b, join.seam, confidence, trace=join.trace)
    locked = Locked.of(lock.seam, constraints, rating.disputes.get(pair))
    return locked.join(join.a, join.b, lock.seam, confidence, join.trace)
