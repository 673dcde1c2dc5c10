"""The columns of a page of a shredder's pieces, and the cells in them that lack their piece."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.piece import Pile

Box = tuple[int, int, int, int]  # x, y, width and height in page pixels

NEXT_COLUMN_WIDTHS = 0.55  # of a piece's width, from the middles of one column to those of the next, at least
SHORTEST_CELL_LENGTHS = 0.35  # of a whole piece's length; a shorter space is wear, or a fold
LEAST_ENCLOSED = 2.6  # of an empty cell's two sides and two ends, how many have paper
WHOLE_PERCENTILE = 75  # of the pieces' lengths, at which a piece is whole; those at a page's ends are shorter


class _Space(NamedTuple):
    """A stretch of a column that has no piece, and is about as long as one at most."""

    x: float  # of its middle
    top: float
    bottom: float
    ends_with_paper: int


def columns_of(pile: Pile, page: Page) -> tuple[list[np.ndarray], float]:
    """From left to right, each as rows of x, top and bottom from the top down. And the width of a column."""
    width = float(np.median([pile.pieces[pose.piece].paper_width for pose in page.placements]))
    extents = []
    for pose in page.placements:
        half_length = pile.pieces[pose.piece].height / 2
        extents.append((pose.x, pose.y - half_length, pose.y + half_length))
    by_x = np.array(sorted(extents))

    starts = [0]
    for number in range(1, len(by_x)):
        column_x = np.median(by_x[starts[-1] : number, 0])
        if by_x[number, 0] - column_x > NEXT_COLUMN_WIDTHS * width:
            starts.append(number)
    columns = np.split(by_x, starts[1:])
    return [column[np.argsort(column[:, 1])] for column in columns], width


def empty_cells(pile: Pile, page: Page) -> list[Box]:
    """Those that paper encloses, the most enclosed first. What lies beyond a ragged outline is no gap."""
    columns, width = columns_of(pile, page)
    lengths = [pile.pieces[pose.piece].height for pose in page.placements]
    whole_length = float(np.percentile(lengths, WHOLE_PERCENTILE))
    found = []
    for number, column in enumerate(columns):
        neighbours = [columns[other] for other in (number - 1, number + 1) if 0 <= other < len(columns)]
        beside = np.vstack([np.zeros((0, 3)), *neighbours])
        for space in _spaces(column, whole_length, page.height):
            if space.bottom - space.top <= SHORTEST_CELL_LENGTHS * whole_length:
                continue
            enclosed = space.ends_with_paper + _sides_with_paper(space, beside, width)
            left = max(round(space.x - width / 2), 0)
            top, bottom = round(space.top), round(space.bottom)
            found.append((enclosed, (left, top, min(round(width), page.width - left), bottom - top)))
    return [box for enclosed, box in sorted(found, reverse=True) if enclosed >= LEAST_ENCLOSED]


def _spaces(column: np.ndarray, whole_length: float, page_height: int) -> Iterator[_Space]:
    """One above the column, one below it, and as many between two of its pieces as would fit there."""
    first_x, top, _ = column[0]
    last_x, _, bottom = column[-1]
    yield _Space(first_x, max(top - whole_length, 0), top, 1)
    yield _Space(last_x, bottom, min(bottom + whole_length, page_height), 1)
    for (upper_x, _, start), (lower_x, end, _) in pairwise(column):
        count = max(round((end - start) / whole_length), 1)
        for place, (top, bottom) in enumerate(pairwise(np.linspace(start, end, count + 1))):
            is_first, is_last = place == 0, place == count - 1
            yield _Space((upper_x + lower_x) / 2, top, bottom, is_first + is_last)


def _sides_with_paper(space: _Space, beside: np.ndarray, width: float) -> float:
    """From 0 to 2. `beside` has the pieces of the two neighbouring columns."""
    near = beside[np.abs(beside[:, 0] - space.x) < (1 + NEXT_COLUMN_WIDTHS) * width]
    shared_lengths = np.minimum(near[:, 2], space.bottom) - np.maximum(near[:, 1], space.top)
    return shared_lengths.clip(0).sum() / (space.bottom - space.top)
