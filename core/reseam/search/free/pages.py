"""Turns groups into pages and contacts into joins. What an edit has not touched comes from a cache."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cachedmethod

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.facing import facing
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.arrangement import Arrangement, Dispute, Join, Page
from reseam.model.constraints import Constraints
from reseam.model.edges import Seam
from reseam.model.groups import Group
from reseam.model.kernels import bare
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.search.free.assembly import Assembly
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import PARAMS, framed, seams_of
from reseam.search.locked_joins import Locked

STATES_KEPT = 4  # the cache has room for the pages of so many that are wholly unlike
Pair = tuple[int, ...]


class Rating(NamedTuple):
    """By the two pieces of a join."""

    confidences: Mapping[Pair, float]  # the engine's own; a join that has none is in full doubt
    disputes: Mapping[Pair, Dispute]


class FreePlacer:
    """Lays out the pages of one pile of freely placed pieces."""

    def __init__(self, pile: Pile, shapes: Shapes) -> None:
        self._pile, self._shapes = pile, shapes
        self._laid: LRUCache[object, Page] = LRUCache(STATES_KEPT * len(pile.pieces), lambda page: len(page.placements))
        self._laid_lock = Lock()
        # The last rating, and the pages that had it: by the identity of the unrated one, that and its locks too.
        self._rated: tuple[Rating | None, dict[int, tuple[Page, list[object], Page]]] = None, {}

    def arranged(
        self, assembly: Assembly, pages: Iterable[Group], constraints: Constraints, rating: Rating
    ) -> Arrangement:
        (group, turn, place), locks = assembly.group_poses, constraints.locks
        nudged = place.copy()
        for piece, nudge in constraints.nudges.items():
            nudged[piece] += turn[piece] * complex(nudge.right, nudge.down) * MODEL_DPI / MM_PER_INCH
        lying = list(zip(range(len(group)), *(own.tolist() for own in (group, turn, place, nudged)), strict=True))
        locked: dict[int, list[Pair]] = {}
        for pair in locks:
            locked.setdefault(int(group[pair[0]]), []).append(pair)
        locked.pop(AWAY, None)
        (last_rating, last_pages), rated_pages = self._rated, {}

        def rated(join: Join) -> Join:
            pair = join.a, join.b
            confidence = rating.confidences.get(pair, 0.0)
            if not (lock := locks.get(pair)):
                return Join(*pair, join.seam, confidence, False, join.trace)
            effect = Locked.of(lock.seam, constraints, rating.disputes.get(pair))
            return effect.join(*pair, lock.seam, confidence, join.trace)

        def page_of(cells: Group) -> Page:
            own = locked.get(lying[cells[0].piece][1], ())
            key = (*[lying[cell.piece] for cell in cells], *own)
            laid = self._lay(key, assembly, nudged, cells, own)
            if not laid.joins:
                return laid
            facts: list[object] = [(locks[pair].seam, Locked.of(locks[pair].seam, constraints, None)) for pair in own]
            known = last_pages.get(id(laid)) if rating is last_rating else None
            page = known[2] if known and known[1] == facts else replace(laid, joins=tuple(map(rated, laid.joins)))
            rated_pages[id(laid)] = laid, facts, page
            return page

        shown = tuple(map(page_of, pages))
        self._rated = rating, rated_pages
        return Arrangement(shown, constraints.aside(self._pile))

    @cachedmethod(lambda self: self._laid, key=lambda self, key, *_: key, lock=lambda self: self._laid_lock)
    def _lay(self, key: object, assembly: Assembly, nudged: np.ndarray, cells: Group, locked: Iterable[Pair]) -> Page:
        """The page, with joins that say only where they are. Pieces that are locked need not touch."""
        group_poses, members = assembly.group_poses, np.array([cell.piece for cell in cells])
        page, corner = framed(self._pile, self._shapes, group_poses._replace(place=nudged), members)
        if len(cells) == 1:
            return page
        met = assembly.contacts[group_poses.group[assembly.contacts["a"]] == group_poses.group[members[0]]]
        seams: dict[Pair, Seam] = dict.fromkeys(locked, frozenset())
        seams.update(zip(met[["a", "b"]].tolist(), seams_of(met, group_poses), strict=True))
        pairs = sorted(seams)
        traces = _traces(self._shapes, group_poses, pairs, self._pile.dpi / MODEL_DPI, corner)
        joins = (Join(a, b, seams[a, b], 0.0, False, trace) for (a, b), trace in zip(pairs, traces, strict=True))
        return Page(page.width, page.height, page.placements, tuple(joins))


def _traces(
    shapes: Shapes, group_poses: GroupPoses, pairs: list[Pair], scale: float, corner: complex
) -> list[tuple[tuple[float, float], ...]]:
    """Points along each seam, on the page. Two pieces that do not touch get a line between them."""
    (_, turn, place), ends = group_poses, np.array(pairs, np.int64).reshape(-1, 2)
    chosen = np.full((len(ends), PARAMS.trace_points * (2 if shapes.by_hand else 1) | 1), -1)
    _choose_points(shapes, group_poses, ends, np.empty((np.diff(shapes.start).max(), 2), np.int64), chosen)
    lines = place[ends[:, :1]] + turn[ends[:, :1]] * shapes.points[chosen]
    apart = chosen[:, 0] < 0
    lines[apart, :3] = np.linspace(place[ends[apart, 0]], place[ends[apart, 1]], 3, axis=1)
    lines = (lines * scale - corner).round(1)
    rows = zip(lines.real.tolist(), lines.imag.tolist(), apart.tolist(), strict=True)
    return [tuple(zip(xs, ys, strict=True))[: 3 if short else None] for xs, ys, short in rows]


@bare
def _choose_points(
    shapes: Shapes, group_poses: GroupPoses, pairs: np.ndarray, found: np.ndarray, chosen: np.ndarray
) -> None:
    """For each pair that touches, fills a row of `chosen` with points of the first piece, evenly along the seam."""
    for row in range(len(pairs)):
        a, b = pairs[row, 0], pairs[row, 1]
        back = group_poses.turn[a].conjugate()
        turn, shift = back * group_poses.turn[b], back * (group_poses.place[b] - group_poses.place[a])
        count = facing(shapes, a, b, turn, shift, found)
        if count < 2:
            continue
        # The seam may run through the point at which b's outline begins, so it starts after the widest step.
        first, widest = 0, found[0, 1] - found[count - 1, 1] + shapes.start[b + 1] - shapes.start[b]
        for n in range(1, count):
            if found[n, 1] - found[n - 1, 1] > widest:
                first, widest = n, found[n, 1] - found[n - 1, 1]
        for n in range(chosen.shape[1]):
            chosen[row, n] = found[(first + n * (count - 1) // (chosen.shape[1] - 1)) % count, 0]
