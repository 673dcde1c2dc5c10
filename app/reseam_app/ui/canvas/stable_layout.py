"""Keeps groups where they lie on the desk while their pieces change, and moves only what would be covered."""

from collections.abc import Sequence

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.desk_plan import DeskPlan
from reseam.model.faces import other_face
from reseam.model.piece import MM_PER_INCH, Pile

APART_MM = 1.0  # that groups keep between them, or two that were parted would still look joined
GAP_MM = 9.0  # that a group is given when it has to make way
SAME_PLACE_MM = 3.0  # within which two pieces agree on where their group lies
MOST_VOTERS = 60  # of a group's pieces, that are asked
MOST_PLACED_NEARBY = 12  # groups that get the nearest free place in one update; the others go below the desk
NEAREST_GROUPS = 30  # beside which that place is sought


class StableLayout:
    """Points are x + iy in pixels, and a box is its left, top, right and bottom."""

    def __init__(self, pile: Pile, width: float) -> None:
        self._count = len(pile.pieces)
        self._duplex = pile.duplex
        self._mm = pile.dpi / MM_PER_INCH  # in pixels
        self._width = width
        self._tables: dict[int, tuple[Page, np.ndarray, np.ndarray]] = {}
        self._last: tuple[Sequence[Page], tuple[np.ndarray, np.ndarray, np.ndarray]] | None = None
        self._known: set[tuple[int, ...]] | None = None  # the keys of the pages that were noted last
        self._homes: dict[int, complex] = {}  # where each piece last lay by itself
        self._spare: complex | None = None  # the next place below the desk
        self.places = np.full(self._count, np.nan, np.complex64)

    def note(self, pages: Sequence[Page], corners: np.ndarray) -> None:
        """That the pages now lie so."""
        self.places = np.full(self._count, np.nan, np.complex64)
        self._known = set(map(_key, pages))
        if pages:
            pieces, points, sizes = self._table(pages)
            self.places[pieces] = points + corners.repeat(sizes)
            self._homes |= {pages[n].first_piece: complex(corners[n]) for n in np.flatnonzero(sizes == 1).tolist()}

    def grow(self, count: int, width: float) -> None:
        self._count, self._width = count, width

    def forget(self) -> None:
        """The desk is about to be laid out anew."""
        self._homes, self._spare = {}, None

    def corners(self, pages: Sequence[Page], before: np.ndarray, plan: DeskPlan) -> np.ndarray:
        """Of each page, where most of its pieces were `before`."""
        if not pages:
            return np.zeros(0, complex)
        corners = self._voted(pages, before)
        sizes = np.array([len(page.placements) for page in pages])
        extents = np.array([complex(page.width, page.height) for page in pages])
        fixed = np.array([bool(plan.pinned) and not plan.pinned.isdisjoint(page.pieces) for page in pages])
        parked = np.array([bool(plan.parked) and page.pieces <= plan.parked for page in pages])
        changed = sizes > 1 if self._known is None else np.array([_key(page) not in self._known for page in pages])
        changed |= fixed & (before is not self.places)
        boxes = _boxes(corners, extents)
        loose = np.isnan(corners)  # whether a group has to be given a place
        # The larger stays, then the one that the analyst put there, and then the one that was there first.
        rank = np.argsort(np.lexsort((-np.arange(len(pages)), ~changed, fixed, sizes)))
        for own in np.flatnonzero(changed & ~loose).tolist():
            # A parked group may lie on others, but no single piece is ever covered.
            in_the_way = ~(parked | parked[own]) | (sizes == 1)
            met = _overlaps(boxes, boxes[own], APART_MM * self._mm) & in_the_way
            if not (fixed[own] or parked[own]):
                loose[own] |= (met & (rank > rank[own])).any()
            loose |= met & (rank < rank[own]) & ~fixed & ~parked
        boxes[loose] = np.nan
        for done, own in enumerate(sorted(np.flatnonzero(loose).tolist(), key=lambda number: -rank[number])):
            home = self._homes.get(pages[own].first_piece) if sizes[own] == 1 else None
            near = corners[own] if done < MOST_PLACED_NEARBY else np.nan
            corners[own] = self._free_place(boxes, extents[own], home, near)
            boxes[own] = _boxes(corners[own], extents[own])
        return corners.round()

    def _table(self, pages: Sequence[Page]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All pieces, their places on their pages, and how many each page has."""
        if self._last and self._last[0] is pages:
            return self._last[1]
        known, self._tables = self._tables, {}
        for page in pages:
            self._tables[id(page.placements)] = known.get(id(page.placements)) or (
                page,
                np.array([pose.piece for pose in page.placements]),
                np.array([complex(pose.x, pose.y) for pose in page.placements]),
            )
        _, pieces, points = zip(*self._tables.values(), strict=True)
        self._last = pages, (np.concatenate(pieces), np.concatenate(points), np.array(list(map(len, pieces))))
        return self._last[1]

    def _voted(self, pages: Sequence[Page], before: np.ndarray) -> np.ndarray:
        pieces, points, sizes = self._table(pages)
        before = np.append(before, np.full(self._count - len(before), np.nan))
        votes = before[pieces] - points  # where each piece would have its page's corner
        starts = np.cumsum(sizes) - sizes
        if self._duplex:  # a page that was turned over keeps its frame
            mirrored = np.repeat([page.width for page in pages], sizes) - points.conj()
            votes = np.where(np.isnan(votes), before[other_face(pieces)] - mirrored, votes)
        corners = votes[starts]
        agreed = np.logical_and.reduceat(np.abs(votes - corners.repeat(sizes)) < 1, starts)
        for number in np.flatnonzero(~agreed & (sizes > 1)).tolist():
            own = votes[starts[number] : starts[number] + sizes[number]]
            own = own[~np.isnan(own)]
            own = own[:: len(own) // MOST_VOTERS + 1]
            if len(own):
                near = np.abs(own[:, None] - own) < SAME_PLACE_MM * self._mm
                support = near.sum(axis=1)
                # If no two agree, the group was turned, and keeps its middle.
                corners[number] = own[near[support.argmax()]].mean() if support.max() > 1 else own.mean()
        return corners

    def _free_place(self, boxes: np.ndarray, extent: complex, home: complex | None, near: complex) -> complex:
        if home is not None and not _overlaps(boxes, _boxes(home, extent), APART_MM * self._mm).any():
            return home
        taken = boxes[~np.isnan(boxes[:, 0])]
        if not len(taken):
            return 0j
        beside = None if np.isnan(near) else self._place_near(taken, extent, near)
        return self._place_below(taken, extent) if beside is None else beside

    def _place_near(self, taken: np.ndarray, extent: complex, near: complex) -> complex | None:
        """The nearest free place beside a group, straight across, up or down from that point."""
        gap = GAP_MM * self._mm
        left, top, right, bottom = taken.T
        away = np.hypot(near.real - np.clip(near.real, left, right), near.imag - np.clip(near.imag, top, bottom))
        left, top, right, bottom = taken[np.argsort(away)[:NEAREST_GROUPS]].T
        across = np.append(left - gap - extent.real, right + gap) + 1j * near.imag
        up_or_down = near.real + 1j * np.append(top - gap - extent.imag, bottom + gap)
        tried = np.append(across, up_or_down)
        blocked = _overlaps(taken, _boxes(tried, extent)[:, None], APART_MM * self._mm).any(axis=1)
        free = tried[~blocked]
        return complex(free[np.abs(free - near).argmin()]) if len(free) else None

    def _place_below(self, taken: np.ndarray, extent: complex) -> complex:
        """The next in a row below the desk."""
        gap, apart = GAP_MM * self._mm, APART_MM * self._mm
        left = taken[:, 0].min()
        if (
            self._spare is None
            or self._spare.real > left + self._width
            or _overlaps(taken, _boxes(self._spare, extent), apart).any()
        ):
            self._spare = complex(left, taken[:, 3].max() + gap)
        place = self._spare
        self._spare = place + extent.real + gap / 2
        return place


def _key(page: Page) -> tuple[int, ...]:
    """Enough to tell that a group has changed."""
    return page.first_piece, len(page.placements), page.width, page.height


def _boxes(corners: np.ndarray | complex, extents: np.ndarray | complex) -> np.ndarray:
    ends = np.asarray(corners + extents)
    return np.stack([np.real(corners), np.imag(corners), ends.real, ends.imag], axis=-1)


def _overlaps(boxes: np.ndarray, box: np.ndarray, margin: float) -> np.ndarray:
    across = (boxes[:, 0] < box[..., 2] + margin) & (boxes[:, 2] > box[..., 0] - margin)
    return across & (boxes[:, 1] < box[..., 3] + margin) & (boxes[:, 3] > box[..., 1] - margin)
