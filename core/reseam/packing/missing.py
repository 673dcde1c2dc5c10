"""Where a page has no paper, on a coarse raster, leaving out hairline seams and ragged borders."""

import math

import cv2
import numpy as np

from reseam.model.arrangement import Page
from reseam.model.kernels import kernel
from reseam.model.piece import MM_PER_INCH, Pile

CELL_MM = 1.0  # the side of a cell of the raster
LEAST_CELLS_PER_PIECE = 5  # across a usual piece; cells are smaller where pieces are small
MOST_CELLS = 600  # along a side of the page; cells are larger where it is large
HOLE_MM = 4.0  # the least width and height of a hole
BORDER_HOLE_MM = 15.0  # the same at the page's border, where pieces end unevenly
HOLE_SHARE = 0.5  # of a usual piece's width and height, which is enough if it is less
MOST_BARE_SHARE = 0.3  # of its frame, up to which a group is a whole page that may lack a corner


def missing_paper(pile: Pile, page: Page) -> tuple[np.ndarray, int, float]:
    """The mask of missing paper, the side of its cells in pixels, and the area of a usual piece in cells."""
    per_mm = pile.kind_of(page.first_piece).dpi / MM_PER_INCH
    usual_size = _usual_size(pile, page)
    cell = int(min(CELL_MM * per_mm, usual_size.min() / LEAST_CELLS_PER_PIECE))
    cell = max(cell, math.ceil(max(page.width, page.height) / MOST_CELLS))
    bare = _bare_cells(pile, page, cell)
    bare &= _within_page(bare)

    def least_hole(mm: float) -> np.ndarray:
        """Its width and height in cells."""
        pixels = np.minimum(usual_size * HOLE_SHARE, mm * per_mm)
        return np.maximum(pixels // cell, 2).astype(int)

    border_hole = least_hole(BORDER_HOLE_MM)
    margin_x, margin_y = border_hole
    inner = np.zeros_like(bare)
    inner[margin_y:-margin_y, margin_x:-margin_x] = bare[margin_y:-margin_y, margin_x:-margin_x]
    holes = _opened(bare, border_hole) | _opened(inner, least_hole(HOLE_MM))
    return holes > 0, cell, float(usual_size.prod()) / cell**2


def _usual_size(pile: Pile, page: Page) -> np.ndarray:
    """The median width and height of the pieces, as they lie on the page."""
    sizes = []
    for placement in page.placements:
        piece = pile.pieces[placement.piece]
        sideways = 45 < placement.angle % 180 < 135
        sizes.append((piece.height, piece.width) if sideways else (piece.width, piece.height))
    return np.median(sizes, axis=0)


def _bare_cells(pile: Pile, page: Page, cell: int) -> np.ndarray:
    """1 for each cell that no piece covers."""
    rows = max(round(page.height / cell), 1)
    columns = max(round(page.width / cell), 1)
    bare = np.ones((rows, columns), np.uint8)
    for placement in page.placements:
        piece = pile.pieces[placement.piece]
        pose = float(placement.x), float(placement.y), math.radians(placement.angle)
        _cover(bare, cell, piece.left, piece.right, float(piece.width), *pose)
    return bare


def _within_page(bare: np.ndarray) -> np.ndarray:
    """1 where there must have been paper. The frame round a ragged group says nothing of where its page ended."""
    if bare.mean() <= MOST_BARE_SHARE:
        return np.ones_like(bare)
    inside = np.zeros_like(bare)
    if (paper := cv2.findNonZero(1 - bare)) is not None:
        cv2.fillConvexPoly(inside, cv2.convexHull(paper), (1,))
    return inside


def _opened(mask: np.ndarray, size: np.ndarray) -> np.ndarray:
    """A morphological opening: the parts of the mask that a box of this size fits into."""
    box = np.ones(size[::-1], np.uint8)
    fits = cv2.erode(mask, box, anchor=(0, 0), borderValue=(0,))
    return cv2.dilate(fits, box, anchor=(int(size[0]) - 1, int(size[1]) - 1)) if fits.any() else fits


@kernel
def _cover(
    bare: np.ndarray, cell: int, left: np.ndarray, right: np.ndarray, width: float, x: float, y: float, angle: float
) -> None:
    """Clears the cells whose middle lies on the piece."""
    height = len(left)
    cos, sin = math.cos(angle), math.sin(angle)
    reach_x = (abs(cos) * width + abs(sin) * height) / 2
    reach_y = (abs(sin) * width + abs(cos) * height) / 2
    first_row, end_row = max(int((y - reach_y) / cell), 0), min(int((y + reach_y) / cell) + 1, bare.shape[0])
    first_column, end_column = max(int((x - reach_x) / cell), 0), min(int((x + reach_x) / cell) + 1, bare.shape[1])
    for row in range(first_row, end_row):
        for column in range(first_column, end_column):
            dx, dy = (column + 0.5) * cell - x, (row + 0.5) * cell - y
            across = cos * dx + sin * dy + width / 2
            down = cos * dy - sin * dx + height / 2
            if 0 <= down < height and left[int(down)] <= across <= right[int(down)]:
                bare[row, column] = 0
