"""Turns pages of cells into poses, and joins with their confidence."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from reseam.evidence.confidence import confidence_model
from reseam.evidence.grid.edge_patches import end_corners
from reseam.evidence.grid.join_terms import join_terms
from reseam.evidence.tables.links import OPEN
from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores, index
from reseam.model.arrangement import Arrangement, Join, Page, Placement
from reseam.model.cells import Block, Cell, neighbours, overleaf, parts, seam, seams_of
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Seam, Side
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.rules import Nudge
from reseam.search.cells.disputes import Disputes
from reseam.search.locked_joins import Locked, locks_of

END_WEIGHT = 10.0  # of a clean end against a torn side, where a loop does not close exactly
NEARLY_HALF = 0.49  # for rounding to pixels: many corners fall on a half, and noise must not tip them either way
ROW_STEP = 8  # between the rows in which two outlines are compared
OFFSETS_KEPT_PER_PIECE = 16
FRAMES_KEPT_PER_PIECE = 3

Frame = tuple[int, int, tuple[Placement, ...]]  # a page's width, height and poses


class _Link(NamedTuple):
    """How far the middle of a piece is to lie from that of an earlier one."""

    a: int
    b: int
    weight: float
    offset: np.ndarray


def nudges_on(cells: Block, constraints: Constraints) -> tuple[Nudge, ...]:
    return tuple(constraints.nudges[cell.piece] for cell in cells if cell.piece in constraints.nudges)


class Placer:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile = pile
        self.scores = scores
        self._offset = lru_cache(OFFSETS_KEPT_PER_PIECE * len(pile.pieces))(self._measure_offset)
        self._disputes = Disputes(pile, scores)
        self.frames: dict[tuple[Block, tuple[Nudge, ...]], Frame] = {}
        # An edit often asks for what is on show.
        self._latest: tuple[tuple[tuple[Block, ...], Constraints, bool], Arrangement] | None = None

    def arrange(self, pages: Iterable[Block], constraints: Constraints, both_faces: bool = False) -> Arrangement:
        shown = tuple(pages)
        asked = shown, constraints, both_faces
        latest = self._latest  # read once, since another thread may replace it
        if latest and latest[0] == asked:
            return latest[1]
        faces = shown
        if self.pile.duplex:
            faces = tuple(face for page in shown for face in (page, overleaf(page)))
        if both_faces:
            shown = tuple(filter(self._was_scanned, faces))
        arrangement = Arrangement(tuple(self._pages(shown, faces, constraints)), constraints.aside(self.pile))
        self._latest = asked, arrangement
        return arrangement

    def bare_page(self, cells: Block) -> Page:
        """Without joins, to show how pieces would lie."""
        return Page(*self._frame(cells, ()), (), cells)

    def _was_scanned(self, face: Block) -> bool:
        return any(self.pile.pieces[cell.piece].scanned for cell in face)

    def _pages(self, shown: Iterable[Block], faces: tuple[Block, ...], constraints: Constraints) -> Iterable[Page]:
        confidence = self._confidences(faces, constraints)
        locks = locks_of(constraints, self._disputes.on(faces, constraints))
        for cells in shown:
            yield self._page(cells, confidence, locks, nudges_on(cells, constraints))

    def _confidences(self, pages: tuple[Block, ...], constraints: Constraints) -> dict[Seam, float]:
        seams = sorted(seams_of(pages), key=sorted)
        if not seams:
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
        joins = []
        for a, b, side in neighbours(cells):
            met = seam(a, b, side)
            if lock := locks.get(met):
                joins.append(lock.join(a.piece, b.piece, met, confidence[met]))
            else:
                joins.append(Join(a.piece, b.piece, met, confidence[met]))
        frame = self.frames.get((cells, nudges))
        if not frame:
            if len(self.frames) > FRAMES_KEPT_PER_PIECE * len(self.pile.pieces):
                self.frames = {}
            frame = self.frames[cells, nudges] = self._frame(cells, nudges)
        return Page(*frame, tuple(joins), cells)

    def _frame(self, cells: Block, nudges: tuple[Nudge, ...]) -> Frame:
        """Corners fall on whole pixels, so that no piece is resampled."""
        pieces = [self.pile.pieces[cell.piece] for cell in cells]
        if len(cells) == 1:
            (piece,) = pieces
            return piece.width, piece.height, (_placement(cells[0], piece.width / 2, piece.height / 2),)
        sizes = np.array([(piece.width, piece.height) for piece in pieces])
        corners = self._middles(cells) - sizes / 2
        corners = np.floor(corners - corners.min(axis=0) + NEARLY_HALF)
        for nudge in nudges:
            place = [cell.piece for cell in cells].index(nudge.piece)
            per_mm = self.pile.dpi / MM_PER_INCH
            if cells[place].turned:  # a nudge is stated on the piece's own image
                per_mm = -per_mm
            corners[place] += np.rint([nudge.right * per_mm, nudge.down * per_mm])
        corners -= corners.min(axis=0)
        width, height = (corners + sizes).max(axis=0).astype(int).tolist()
        middles = (corners + sizes / 2).tolist()
        placements = tuple(_placement(cell, x, y) for cell, (x, y) in zip(cells, middles, strict=True))
        return width, height, placements

    def _middles(self, cells: Block) -> np.ndarray:
        """The least-squares fit to all seams' offsets. In reading order its matrix is a narrow band."""
        place = {cell.piece: number for number, cell in enumerate(cells)}
        links = [*self._seam_links(cells), *self._gap_links(cells)]
        diagonals = 1 + max(place[b] - place[a] for a, b, _, _ in links)
        band = np.zeros((diagonals, len(cells)))
        pulls = np.zeros((len(cells), 2))
        band[0, 0] = 1  # holds the first piece at the origin
        for a, b, weight, offset in links:
            i, j = place[a], place[b]
            band[0, i] += weight
            band[0, j] += weight
            band[j - i, i] = -weight
            pulls[i] -= weight * offset
            pulls[j] += weight * offset
        return solveh_banded(band, pulls, lower=True)

    def _seam_links(self, cells: Block) -> Iterator[_Link]:
        for a, b, side in neighbours(cells):
            weight = END_WEIGHT if side == Side.BOTTOM else 1.0
            yield _Link(a.piece, b.piece, weight, self._offset(a.edge(side), b.edge(side.opposite)))

    def _gap_links(self, cells: Block) -> Iterator[_Link]:
        """Each further block hangs on the nearest cell of the earlier ones. An empty cell is of the usual size."""
        first, *others = parts(cells)
        if not others:
            return
        pieces = [self.pile.pieces[cell.piece] for cell in cells]
        usual = np.median([(piece.paper_width, piece.height) for piece in pieces], axis=0)
        earlier = list(first)
        for block in others:
            pair = min(product(earlier, block), key=lambda pair: abs(pair[0].pose.place - pair[1].pose.place))
            a, b = sorted(pair, key=cells.index)
            yield _Link(a.piece, b.piece, 1.0, usual * (b.col - a.col, b.row - a.row))
            earlier += block

    def _measure_offset(self, first: Edge, second: Edge) -> np.ndarray:
        """From the middle of a piece to that of its neighbour on the right or below."""
        a, b = self.pile.pieces[first.piece], self.pile.pieces[second.piece]
        axis, first_number, second_number = index(first, second)
        overlap = self.scores.overlap(axis, first_number, second_number)
        if first.side >= Side.TOP:
            across = _end_middle(a, first.side) + _end_middle(b, second.side)
            down = (a.height + b.height) / 2 - overlap
        else:
            down = self.scores.down(first_number, second_number)
            across = _distance(a, first.side, b, second.side, down) - overlap
        return np.array([across, down])


def joins_and_partners(seams: Iterable[Seam], scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """A row of axis, edge and edge for each seam, and by axis the partner of each edge."""
    joins = np.array([index(*sorted(seam)) for seam in seams])
    axes, edges = joins[:, :1], joins[:, 1:]
    partner = np.full(scores.odds.shape[:2], OPEN)
    partner[axes, edges] = edges[:, ::-1]
    return joins, partner


def _placement(cell: Cell, x: float, y: float) -> Placement:
    return Placement(cell.piece, x, y, 180.0 if cell.turned else 0.0)


def _end_middle(piece: Piece, side: Side) -> float:
    """How far the middle of an end lies to the right of the image's, with that end down."""
    to_the_right = (sum(end_corners(piece, side)) - piece.width) / 2
    return to_the_right if side == Side.BOTTOM else -to_the_right


def _distance(a: Piece, a_side: int, b: Piece, b_side: int, down: float) -> float:
    """At which the two outlines touch in the typical row."""
    rows = np.arange(0, a.height, ROW_STEP)
    facing_rows = np.rint(rows - down + (b.height - a.height) / 2).astype(int).clip(0, b.height - 1)
    distances = np.sort(a.reach(a_side)[rows] + b.reach(b_side)[::-1][facing_rows])
    return float(distances[len(distances) // 2])
