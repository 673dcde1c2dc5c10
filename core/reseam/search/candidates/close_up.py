"""Shows a seam where it has the most to tell."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.model.arrangement import Page
from reseam.model.cells import Cell, tidy
from reseam.model.edges import Edge, Side
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.scans.ink import darkness
from reseam.search.candidates.params import CLOSE_UP
from reseam.search.candidates.ranking import CloseUp
from reseam.search.cells.placing import Placer


def most_ink(pile: Pile, edge: Edge) -> float:
    """Where along the edge, in the piece's own pixels from its middle."""
    piece, per_mm = pile.pieces[edge.piece], pile.dpi / MM_PER_INCH
    ink = darkness(piece) if edge.side < Side.TOP else darkness(piece).T
    ink = (ink[:, ::-1] if edge.side % 2 else ink) > CLOSE_UP.ink_darkness
    bare = (piece.width - np.median(piece.right) if edge.side % 2 else np.median(piece.left)) * (edge.side < Side.TOP)
    near = ink[:, : int(bare + CLOSE_UP.near_mm * per_mm) + 1].any(axis=1)
    weights = near + CLOSE_UP.far_weight * ink.any(axis=1)
    window = min(len(ink), int(CLOSE_UP.along_mm * per_mm))
    sums = gaussian_filter1d(weights, window / 4, mode="constant")[window // 2 : len(ink) - (window - 1) // 2]
    return float(sums.argmax() + window / 2 - len(ink) / 2)


def pair_page(placer: Placer, cell: Cell, edge: Edge, partner: Edge) -> Page:
    """The cell as it stands, with just this partner at its edge."""
    facing = cell.edge(edge.side).side
    cells = Cell(cell.piece, cell.turned), Cell(partner.piece, partner.side == facing, *facing.step)
    return placer.bare_page(tidy(cells))


def close_up_of(pile: Pile, page: Page, edge: Edge, along: float) -> CloseUp:
    """About the place that lies so far `along` the edge from its middle."""
    own = next(placement for placement in page.placements if placement.piece == edge.piece)
    piece, per_mm, upright = pile.pieces[edge.piece], pile.dpi / MM_PER_INCH, edge.side < Side.TOP
    if upright:
        x, y = own.to_page(
            piece, float(np.median(piece.right if edge.side % 2 else piece.left)), piece.height / 2 + along
        )
    else:
        x, y = own.to_page(piece, piece.width / 2 + along, piece.height * (edge.side % 2))
    length, depth = (piece.height, piece.width) if upright else (piece.width, piece.height)
    half = round(min(CLOSE_UP.along_mm * per_mm, length + 8) / 2), round(min(CLOSE_UP.across_mm * per_mm, depth))
    rows, columns = half if upright else half[::-1]
    return CloseUp(page, (round(x) - columns, round(y) - rows, 2 * columns, 2 * rows), upright)
