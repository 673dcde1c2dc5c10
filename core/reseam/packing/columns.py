"""The columns of a page of a shredder's pieces, and the cells in them that lack their piece."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.piece import Pile

Box = tuple[int, int, int, int]  # x, y, width and height in page pixels


@dataclass(frozen=True)
class ColumnParams:
    """Lengths are shares of a whole piece's width or length.

    next_column: from the middles of one column to those of the next, at least.
    shortest: of an empty cell. Less is wear, or a fold.
    least_enclosed: of a cell's two sides and two ends, how many have paper.
    """

    next_column: float = 0.55
    shortest: float = 0.35
    least_enclosed: float = 2.6


PARAMS = ColumnParams()


def columns_of(pile: Pile, page: Page) -> tuple[list[np.ndarray], float]:
    """From left to right, each as rows of x, top and bottom from the top down. And the width of a column."""
    pieces = [pile.pieces[pose.piece] for pose in page.placements]
    width = float(np.median([piece.paper_width for piece in pieces]))
    poses = zip(page.placements, pieces, strict=True)
    rows = np.array(sorted((p.x, p.y - piece.height / 2, p.y + piece.height / 2) for p, piece in poses))
    columns, first = [], 0
    for number in range(1, len(rows) + 1):
        if number == len(rows) or rows[number, 0] - np.median(rows[first:number, 0]) > PARAMS.next_column * width:
            columns.append(rows[first:number][np.argsort(rows[first:number, 1])])
            first = number
    return columns, width


def empty_cells(pile: Pile, page: Page) -> list[Box]:
    """Those that paper encloses, the most enclosed first. What lies beyond a ragged outline is no gap."""
    columns, width = columns_of(pile, page)
    length, found = float(np.percentile([pile.pieces[pose.piece].height for pose in page.placements], 75)), []
    for number, column in enumerate(columns):
        beside = np.vstack([np.zeros((0, 3)), *columns[max(number - 1, 0) : number], *columns[number + 1 : number + 2]])
        (first_x, top, _), (last_x, _, bottom) = column[0], column[-1]
        # x, top, bottom, and how many of its ends have paper
        cells = [(first_x, max(top - length, 0), top, 1), (last_x, bottom, min(bottom + length, page.height), 1)]
        for above, below in pairwise(column):
            count = max(round((below[1] - above[2]) / length), 1)
            for place, (start, stop) in enumerate(pairwise(np.linspace(above[2], below[1], count + 1))):
                cells.append(((above[0] + below[0]) / 2, start, stop, (place == 0) + (place == count - 1)))
        for x, start, stop, ends in (cell for cell in cells if cell[2] - cell[1] > PARAMS.shortest * length):
            near = beside[np.abs(beside[:, 0] - x) < (1 + PARAMS.next_column) * width]
            sides = (np.minimum(near[:, 2], stop) - np.maximum(near[:, 1], start)).clip(0).sum() / (stop - start)
            left = max(round(x - width / 2), 0)
            box = left, round(start), min(round(width), page.width - left), round(stop) - round(start)
            found.append((ends + sides, box))
    return [box for enclosed, box in sorted(found, reverse=True) if enclosed >= PARAMS.least_enclosed]
