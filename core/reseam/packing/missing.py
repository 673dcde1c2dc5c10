"""Where a page has no paper, on a coarse raster, leaving out hairline seams and ragged borders."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.arrangement import Page
from reseam.model.kernels import kernel
from reseam.model.piece import MM_PER_INCH, Pile


@dataclass(frozen=True)
class MissingPaperParams:
    """The raster, and what counts as a hole on it."""

    cell_mm: float = 1.0  # side of a cell
    least_cells_per_piece: int = 5  # across a usual piece; cells are smaller where pieces are small
    most_cells: int = 600  # along a side of the page; cells are larger where it is large
    hole_mm: float = 4.0  # least width and height of a hole
    border_hole_mm: float = 15.0  # the same at the page's border, where pieces end unevenly
    hole_share: float = 0.5  # of a usual piece's width and height, which is enough if it is less
    most_bare: float = 0.3  # share of its frame, up to which a group is a whole page that may lack a corner


PARAMS = MissingPaperParams()


def missing_paper(pile: Pile, page: Page) -> tuple[np.ndarray, int, float]:
    """The mask of missing paper, the side of its cells in pixels, and the area of a usual piece in cells."""
    per_mm = pile.kind_of(page.first_piece).dpi / MM_PER_INCH
    pieces = [pile.pieces[placement.piece] for placement in page.placements]
    sizes = np.array([(piece.width, piece.height) for piece in pieces], float)
    sideways = np.array([45 < placement.angle % 180 < 135 for placement in page.placements])
    usual = np.median(np.where(sideways[:, None], sizes[:, ::-1], sizes), axis=0)
    cell = int(min(PARAMS.cell_mm * per_mm, usual.min() / PARAMS.least_cells_per_piece))
    cell = max(cell, math.ceil(max(page.width, page.height) / PARAMS.most_cells))
    bare = np.ones((max(round(page.height / cell), 1), max(round(page.width / cell), 1)), np.uint8)
    for piece, placement, (width, _) in zip(pieces, page.placements, sizes.tolist(), strict=True):
        pose = float(placement.x), float(placement.y), math.radians(placement.angle)
        _cover(bare, cell, piece.left, piece.right, width, *pose)
    small, large = (
        np.maximum(np.minimum(usual * PARAMS.hole_share, mm * per_mm) // cell, 2).astype(int)
        for mm in (PARAMS.hole_mm, PARAMS.border_hole_mm)
    )
    bare &= _within_page(bare)
    inner, window = np.zeros_like(bare), (slice(large[1], -large[1]), slice(large[0], -large[0]))
    inner[window] = bare[window]
    return (_opened(bare, large) | _opened(inner, small)) > 0, cell, float(usual.prod()) / cell**2


def _within_page(bare: np.ndarray) -> np.ndarray:
    """1 where there must have been paper. The frame round a ragged group says nothing of where its page ended."""
    inside = np.zeros_like(bare)
    if bare.mean() <= PARAMS.most_bare:
        return inside + 1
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
    height, cos, sin = len(left), math.cos(angle), math.sin(angle)
    reach_x, reach_y = (abs(cos) * width + abs(sin) * height) / 2, (abs(sin) * width + abs(cos) * height) / 2
    for row in range(max(int((y - reach_y) / cell), 0), min(int((y + reach_y) / cell) + 1, bare.shape[0])):
        for column in range(max(int((x - reach_x) / cell), 0), min(int((x + reach_x) / cell) + 1, bare.shape[1])):
            dx, dy = (column + 0.5) * cell - x, (row + 0.5) * cell - y
            across, down = cos * dx + sin * dy + width / 2, cos * dy - sin * dx + height / 2
            if 0 <= down < height and left[int(down)] <= across <= right[int(down)]:
                bare[row, column] = 0
