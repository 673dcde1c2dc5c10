"""Chooses the picture of a seam between cells: the part that has the most ink."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.model.arrangement import Page
from reseam.model.cells import Cell, tidy
from reseam.model.edges import Edge, Side
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.scans.ink import darkness
from reseam.search.candidates.ranking import CloseUp
from reseam.search.cells.placing import Placer

SHOWN_LENGTH_MM = 22.0  # along the seam
SHOWN_DEPTH_MM = 8.0  # on either side of it
END_MARGIN_PIXELS = 8  # shown beyond the two ends of a shorter piece, together
NEAR_INK_MM = 1.5  # ink within this of the edge decides where along the seam the picture is taken
FAR_INK_WEIGHT = 0.05  # of ink further in
INK_DARKNESS = 100  # of 255


def inkiest_offset(pile: Pile, edge: Edge) -> float:
    """Where along the edge it has the most ink, in the piece's own pixels from its middle."""
    piece = pile.pieces[edge.piece]
    per_mm = pile.dpi / MM_PER_INCH
    # The image is laid so that the edge is on its left.
    ink = darkness(piece) > INK_DARKNESS
    if edge.side.is_end:
        ink = ink.T
    if edge.side in (Side.RIGHT, Side.BOTTOM):
        ink = ink[:, ::-1]
    paper_begins = 0.0
    if edge.side == Side.LEFT:
        paper_begins = np.median(piece.left)
    elif edge.side == Side.RIGHT:
        paper_begins = piece.width - np.median(piece.right)
    near = ink[:, : int(paper_begins + NEAR_INK_MM * per_mm) + 1].any(axis=1)
    weights = near + FAR_INK_WEIGHT * ink.any(axis=1)
    window = min(len(ink), int(SHOWN_LENGTH_MM * per_mm))
    smoothed = gaussian_filter1d(weights, window / 4, mode="constant")
    within_piece = smoothed[window // 2 : len(ink) - (window - 1) // 2]
    return float(within_piece.argmax() + window / 2 - len(ink) / 2)


def pair_page(placer: Placer, cell: Cell, edge: Edge, partner: Edge) -> Page:
    """The cell as it stands, with just this partner at its edge."""
    facing = cell.edge(edge.side).side
    host = Cell(cell.piece, cell.turned)
    guest = Cell(partner.piece, partner.side == facing, *facing.step)
    return placer.bare_page(tidy((host, guest)))


def close_up_of(pile: Pile, page: Page, edge: Edge, along: float) -> CloseUp:
    """About the place that lies so far `along` the edge from its middle."""
    placement = next(own for own in page.placements if own.piece == edge.piece)
    piece = pile.pieces[edge.piece]
    per_mm = pile.dpi / MM_PER_INCH
    upright = not edge.side.is_end
    if upright:
        edge_x = float(np.median(piece.right if edge.side == Side.RIGHT else piece.left))
        x, y = placement.to_page(piece, edge_x, piece.height / 2 + along)
        length, depth = piece.height, piece.width
    else:
        edge_y = piece.height if edge.side == Side.BOTTOM else 0
        x, y = placement.to_page(piece, piece.width / 2 + along, edge_y)
        length, depth = piece.width, piece.height
    half_along = round(min(SHOWN_LENGTH_MM * per_mm, length + END_MARGIN_PIXELS) / 2)
    half_across = round(min(SHOWN_DEPTH_MM * per_mm, depth))
    half_width, half_height = (half_across, half_along) if upright else (half_along, half_across)
    box = round(x) - half_width, round(y) - half_height, 2 * half_width, 2 * half_height
    return CloseUp(page, box, upright)
