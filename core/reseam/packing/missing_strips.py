"""The sides of a group of strips at which a strip is missing, as print runs off the paper there."""

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.cuts import cut_of
from reseam.model.edges import Side
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.packing.gaps import Gap
from reseam.scans.ink import darkness

BAND_MM = (0.3, 0.7)  # from a strip's side, where print is looked for; nearer to it lie shadows
INK_DARKNESS = 110  # of 255, above which a pixel is ink
END_MM = 5.0  # of the strip, which is left out since it is often creased
MARKS_APART_MM = 2.5  # from which two marks count as two
LEAST_MARKS = 4  # a page's own border may have a few stains, or one long shadow


def missing_strips(pile: Pile, page: Page) -> dict[Side, Gap]:
    """By the side of the page, a gap as wide as one strip just outside it. A strip by itself has none."""
    if not cut_of(pile, page.first_piece).single_row or len(page.cells) < 2:
        return {}
    dpi = pile.kind_of(page.first_piece).dpi
    found = {}
    for side, cell in ((Side.LEFT, page.cells[0]), (Side.RIGHT, page.cells[-1])):
        piece = pile.pieces[cell.piece]
        if marks_along(piece, cell.edge(side).side, dpi) >= LEAST_MARKS:
            width = round(piece.paper_width)
            x = -width if side == Side.LEFT else page.width
            found[side] = Gap(x, 0, width, page.height, dpi, (width, page.height))
    return found


def marks_along(piece: Piece, side: Side, dpi: float) -> int:
    """How many separate marks reach this side of the piece's own image."""
    per_mm = dpi / MM_PER_INCH
    end = round(END_MM * per_mm)
    rows = np.arange(end, piece.height - end)
    nearest, furthest = (round(mm * per_mm) for mm in BAND_MM)
    depths = np.arange(nearest, furthest + 1)
    columns = piece.left[rows, None] + depths if side == Side.LEFT else piece.right[rows, None] - 1 - depths
    band = darkness(piece)[rows[:, None], columns.astype(int).clip(0, piece.width - 1)]
    inked_rows = rows[(band > INK_DARKNESS).any(axis=1)]
    distances = np.diff(inked_rows, prepend=-np.inf)
    return int(np.count_nonzero(distances > MARKS_APART_MM * per_mm))
