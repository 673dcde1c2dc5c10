"""Turns pages of cells into poses, and joins with their confidence."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from reseam.model.arrangement import Arrangement, Join, Page, Placement
from reseam.model.cells import Block, Cell, Edge, Seam, Side, neighbours, seam, seams_of
from reseam.model.constraints import Constraints
from reseam.model.piece import Piece, Pile
from reseam.seams.confidence import OPEN, confidences
from reseam.seams.scores import Scores, index, pruned

# Without evidence for a seam the best shift is chance, and level ends are the better guess.
LEAST_ODDS_FOR_SHIFT = -3.0


class Placer:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile, self.scores = pile, scores
        self._offset = lru_cache(8 * len(pile.pieces))(self._measure_offset)

    def arrange(self, pages: Iterable[Block], constraints: Constraints) -> Arrangement:
        pages = tuple(pages)
        confidence = self._confidences(seams_of(pages), constraints)
        return Arrangement(
            tuple(self._page(cells, confidence, constraints) for cells in pages), constraints.aside(self.pile)
        )

    def _confidences(self, seams: set[Seam], constraints: Constraints) -> dict[Seam, float]:
        free = list(seams - constraints.locked)
        pairs = np.array([sorted(map(index, seam)) for seam in free], int).reshape(-1, 2)
        partner = np.full(len(self.scores.odds), OPEN)
        partner[pairs] = pairs[:, ::-1]
        values = confidences(pruned(self.scores.odds, self.pile, constraints), partner, pairs[:, 0])
        return dict(zip(free, values.tolist(), strict=True)) | dict.fromkeys(constraints.locked, 1.0)

    def _page(self, cells: Block, confidence: dict[Seam, float], constraints: Constraints) -> Page:
        middles, joins = [(0.0, 0.0)], []
        for a, b, side in neighbours(cells):
            dx, dy = self._offset(a.edge(Side.RIGHT), b.edge(Side.LEFT))
            middles.append((middles[-1][0] + dx, middles[-1][1] + dy))
            met = seam(a, b, side)
            joins.append(Join(a.piece, b.piece, met, confidence[met], met in constraints.locked))
        return self._framed(cells, np.array(middles), tuple(joins))

    def _framed(self, cells: tuple[Cell, ...], middles: np.ndarray, joins: tuple[Join, ...]) -> Page:
        """Corners fall on whole pixels, so that no piece is resampled."""
        sizes = np.array([self.pile.pieces[cell.piece].image.shape[1::-1] for cell in cells])
        corners = middles - sizes / 2
        corners = np.rint(corners - corners.min(axis=0))
        width, height = (corners + sizes).max(axis=0).astype(int).tolist()
        placements = tuple(
            Placement(cell.piece, x, y, 180.0 * cell.turned)
            for cell, (x, y) in zip(cells, (corners + sizes / 2).tolist(), strict=True)
        )
        return Page(width, height, placements, joins, cells)

    def _measure_offset(self, right: Edge, left: Edge) -> tuple[float, float]:
        """From the middle of a strip to that of its right neighbour."""
        pair = index(right), index(left)
        down = float(self.scores.shift[pair]) if self.scores.odds[pair] > LEAST_ODDS_FOR_SHIFT else 0.0
        a, b = (self.pile.pieces[edge.piece] for edge in (right, left))
        return _distance(a, right.side, b, left.side, down), down


def _distance(a: Piece, a_side: int, b: Piece, b_side: int, down: float) -> float:
    """At which the two outlines touch in the typical row."""
    rows = np.arange(0, a.height, 8)
    facing = np.clip(np.rint(rows - down + (b.height - a.height) / 2).astype(int), 0, b.height - 1)
    sums = np.sort(a.reach(a_side)[rows] + b.reach(b_side)[::-1][facing])
    return float(sums[len(sums) // 2])
