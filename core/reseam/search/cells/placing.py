"""Turns pages of cells into poses, and joins with their confidence."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from reseam.evidence.confidence import confidence_model
from reseam.evidence.grid.edge_patches import end_corners
from reseam.evidence.grid.join_terms import join_terms
from reseam.evidence.tables.links import OPEN
from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores, index
from reseam.model.arrangement import Arrangement, Dispute, Join, Page, Placement
from reseam.model.cells import Block, neighbours, overleaf, seam, seams_of
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Seam, Side
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.rules import Nudge
from reseam.search.cells.disputes import Disputes

END_WEIGHT = 10.0  # of a clean end against a torn side, where a loop does not close exactly

Frame = tuple[int, int, tuple[Placement, ...]]  # a page's width, height and poses


class Locked(NamedTuple):
    """What a lock makes of its join."""

    confidence: float | None  # None leaves it to the engine
    placed: bool
    accepted: bool
    dispute: Dispute | None

    @staticmethod
    def of(met: Seam, constraints: Constraints, dispute: Dispute | None) -> "Locked":
        confidence = 1.0 if met in constraints.confirmed else constraints.on_trust.get(met)
        return Locked(confidence, met in constraints.placed, met in constraints.accepted, dispute)

    def join(self, a: int, b: int, met: Seam, rated: float, trace: tuple[tuple[float, float], ...] = ()) -> Join:
        """`rated` is the engine's present confidence."""
        confidence = rated if self.confidence is None else self.confidence
        return Join(a, b, met, confidence, True, trace, self.placed, self.dispute, self.accepted)


def locks_of(constraints: Constraints, disputes: Mapping[Seam, Dispute]) -> dict[Seam, Locked]:
    return {met: Locked.of(met, constraints, disputes.get(met)) for met in constraints.locked}


def nudges_on(cells: Block, constraints: Constraints) -> tuple[Nudge, ...]:
    return tuple(constraints.nudges[cell.piece] for cell in cells if cell.piece in constraints.nudges)


class Placer:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile, self.scores = pile, scores
        self._offset = lru_cache(16 * len(pile.pieces))(self._measure_offset)
        self._disputes = Disputes(pile, scores)
        self.frames: dict[tuple[Block, tuple[Nudge, ...]], Frame] = {}
        # An edit often asks for what is on show.
        self._latest: tuple[tuple[tuple[Block, ...], Constraints, bool], Arrangement] | None = None

    def arrange(self, pages: Iterable[Block], constraints: Constraints, both_faces: bool = False) -> Arrangement:
        shown = tuple(pages)
        asked, latest = (shown, constraints, both_faces), self._latest
        if latest and latest[0] == asked:
            return latest[1]
        faces = tuple(face for page in shown for face in (page, overleaf(page))) if self.pile.duplex else shown
        if both_faces:
            shown = tuple(face for face in faces if any(self.pile.pieces[cell.piece].scanned for cell in face))
        arrangement = Arrangement(tuple(self._pages(shown, faces, constraints)), constraints.aside(self.pile))
        self._latest = asked, arrangement
        return arrangement

    def bare_page(self, cells: Block) -> Page:
        """Without joins, to show how pieces would lie."""
        return Page(*self._frame(cells, ()), (), cells)

    def _pages(self, shown: Iterable[Block], faces: tuple[Block, ...], constraints: Constraints) -> Iterable[Page]:
        confidence = self._confidences(faces, constraints)
        locks = locks_of(constraints, self._disputes.on(faces, constraints))
        for cells in shown:
            yield self._page(cells, confidence, locks, nudges_on(cells, constraints))

    def _confidences(self, pages: tuple[Block, ...], constraints: Constraints) -> dict[Seam, float]:
        if not (seams := sorted(seams_of(pages), key=sorted)):
            return {}
        joins, partner = joins_and_partners(seams, self.scores)
        # Only a confirmed lock may make the joins of its loops surer.
        odds = pruned(self.scores.odds, self.pile, constraints.unfinished.without_trust())
        model = confidence_model(self.scores.NAME)
        log_odds = model.log_odds(join_terms(odds, self.scores.odds_offset, partner, joins))
        return dict(zip(seams, model.confidences(log_odds, traits={}).tolist(), strict=True))

    def _page(
        self, cells: Block, confidence: dict[Seam, float], locks: Mapping[Seam, Locked], nudges: tuple[Nudge, ...]
    ) -> Page:
        seams = ((a.piece, b.piece, seam(a, b, side)) for a, b, side in neighbours(cells))
        joins = tuple(
            lock.join(a, b, met, confidence[met]) if (lock := locks.get(met)) else Join(a, b, met, confidence[met])
            for a, b, met in seams
        )
        if not (frame := self.frames.get((cells, nudges))):
            if len(self.frames) > 3 * len(self.pile.pieces):
                self.frames = {}
            frame = self.frames[cells, nudges] = self._frame(cells, nudges)
        return Page(*frame, joins, cells)

    def _frame(self, cells: Block, nudges: tuple[Nudge, ...]) -> Frame:
        """Corners fall on whole pixels, so that no piece is resampled."""
        if len(cells) == 1:
            piece = self.pile.pieces[cells[0].piece]
            return (
                piece.width,
                piece.height,
                (Placement(cells[0].piece, piece.width / 2, piece.height / 2, 180.0 * cells[0].turned),),
            )
        sizes = np.array([(piece.width, piece.height) for piece in (self.pile.pieces[cell.piece] for cell in cells)])
        corners = self._middles(cells) - sizes / 2
        corners = np.floor(corners - corners.min(axis=0) + 0.49)
        for nudge in nudges:
            place = [cell.piece for cell in cells].index(nudge.piece)
            per_mm = self.pile.dpi / MM_PER_INCH * (-1 if cells[place].turned else 1)
            corners[place] += np.rint([nudge.right * per_mm, nudge.down * per_mm])
        corners -= corners.min(axis=0)
        width, height = (corners + sizes).max(axis=0).astype(int).tolist()
        middles = (corners + sizes / 2).tolist()
        return (
            width,
            height,
            tuple(Placement(c.piece, x, y, 180.0 * c.turned) for c, (x, y) in zip(cells, middles, strict=True)),
        )

    def _middles(self, cells: Block) -> np.ndarray:
        """The least-squares fit to all seams' offsets. In reading order its matrix is a narrow band."""
        place = {cell.piece: number for number, cell in enumerate(cells)}
        seams = list(neighbours(cells))
        band = np.zeros((1 + max(place[b.piece] - place[a.piece] for a, b, _ in seams), len(cells)))
        pulls = np.zeros((len(cells), 2))
        band[0, 0] = 1
        for a, b, side in seams:
            i, j, weight = place[a.piece], place[b.piece], END_WEIGHT if side == Side.BOTTOM else 1.0
            band[0, i] += weight
            band[0, j] += weight
            band[j - i, i] = -weight
            pull = weight * self._offset(a.edge(side), b.edge(side.opposite))
            pulls[i] -= pull
            pulls[j] += pull
        return solveh_banded(band, pulls, lower=True)

    def _measure_offset(self, first: Edge, second: Edge) -> np.ndarray:
        """From the middle of a piece to that of its neighbour on the right or below."""
        a, b = (self.pile.pieces[edge.piece] for edge in (first, second))
        if first.side >= Side.TOP:
            return np.array([_end_middle(a, first.side) + _end_middle(b, second.side), (a.height + b.height) / 2])
        down = self.scores.down(*index(first, second)[1:])
        return np.array([_distance(a, first.side, b, second.side, down), down])


def joins_and_partners(seams: Iterable[Seam], scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """A row of axis, edge and edge for each seam, and by axis the partner of each edge."""
    joins = np.array([index(*sorted(seam)) for seam in seams])
    partner = np.full(scores.odds.shape[:2], OPEN)
    partner[joins[:, :1], joins[:, 1:]] = joins[:, :0:-1]
    return joins, partner


def _end_middle(piece: Piece, side: Side) -> float:
    """How far the middle of an end lies to the right of the image's, with that end down."""
    return (sum(end_corners(piece, side)) - piece.width) / (2 if side == Side.BOTTOM else -2)


def _distance(a: Piece, a_side: int, b: Piece, b_side: int, down: float) -> float:
    """At which the two outlines touch in the typical row."""
    rows = np.arange(0, a.height, 8)
    facing = np.clip(np.rint(rows - down + (b.height - a.height) / 2).astype(int), 0, b.height - 1)
    sums = np.sort(a.reach(a_side)[rows] + b.reach(b_side)[::-1][facing])
    return float(sums[len(sums) // 2])
