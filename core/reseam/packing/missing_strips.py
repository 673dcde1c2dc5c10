"""The sides of a group of strips at which a strip is missing, as print runs off the paper there."""

from dataclasses import dataclass

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.cells import Side
from reseam.model.piece import MM_PER_INCH, STRIPS, Piece, Pile
from reseam.packing.gaps import Gap
from reseam.scans.ink import darkness


@dataclass(frozen=True)
class MissingStripParams:
    """What shows that print goes on beyond a strip's side. Lengths are in millimetres."""

    band: tuple[float, float] = (0.3, 0.7)  # from the side; nearer to it lie shadows
    dark: int = 110  # darkness of 255 from which a pixel is ink
    end: float = 5.0  # of the strip, which is often creased
    apart: float = 2.5  # between marks that count as two
    least_marks: int = 4  # a page's own border may have a few stains, or one long shadow


PARAMS = MissingStripParams()


def missing_strips(pile: Pile, page: Page) -> dict[Side, Gap]:
    """By the side of the page, a gap as wide as one strip just outside it. A strip by itself has none."""
    kind = pile.kind_of(page.first_piece)
    if kind.cut != STRIPS or len(page.cells) < 2:
        return {}
    found = {}
    for side, cell in ((Side.LEFT, page.cells[0]), (Side.RIGHT, page.cells[-1])):
        piece = pile.pieces[cell.piece]
        if marks_along(piece, cell.edge(side).side, kind.dpi) >= PARAMS.least_marks:
            size = round(piece.paper_width), page.height
            found[side] = Gap(-size[0] if side == Side.LEFT else page.width, 0, *size, kind.dpi, size)
    return found


def marks_along(piece: Piece, side: Side, dpi: float) -> int:
    """How many separate marks reach this side of the piece's own image."""
    per_mm = dpi / MM_PER_INCH
    rows = np.arange(round(PARAMS.end * per_mm), piece.height - round(PARAMS.end * per_mm))
    depths = np.arange(round(PARAMS.band[0] * per_mm), round(PARAMS.band[1] * per_mm) + 1)
    columns = piece.left[rows, None] + depths if side == Side.LEFT else piece.right[rows, None] - 1 - depths
    band = darkness(piece)[rows[:, None], columns.astype(int).clip(0, piece.width - 1)]
    inked = rows[(band > PARAMS.dark).any(axis=1)]
    return int(np.count_nonzero(np.diff(inked, prepend=-np.inf) > PARAMS.apart * per_mm))
