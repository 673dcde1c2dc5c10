"""Checks the cut that the pieces' sizes suggest, and names the other cuts that they leave open."""

from collections.abc import Sequence

import numpy as np

from reseam.model.piece import MM_PER_INCH, STAGGERED, STRIPS, TORN, Piece
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.kinds.cut import (
    BLADE_CUT_FILL,
    MOST_PIECES_MEASURED,
    misfits,
    of_one_length,
    side_fill,
    sizes_in_pixels,
    stood_alike,
)
from reseam.scans.piece_shapes import LEAST_STAGGERED_ASPECT, WIDEST_STRIP_MM
from reseam.scans.scale.resolution import USUAL_DPI

# A cut that sets much written paper aside is wrong. Another must set less aside by these shares of the paper.
LEAST_GAIN_AS_STAGGERED = 0.12
LEAST_GAIN_AS_TORN = 0.3  # any piece may be torn, so that must gain most
SHREDDER_WIDTH_DEVIATION = 0.06  # the median, as a share; with less, no hand cut the pieces


def least_wasteful(told: str, pieces: Sequence[Piece], dpis: Sequence[float | None]) -> str:
    """The cut that was told for these straightened pieces, unless another leaves far more of the writing in play."""
    step = len(pieces) // MOST_PIECES_MEASURED + 1
    pieces, dpis = pieces[::step], dpis[::step]
    areas = sizes_in_pixels(pieces).prod(axis=1)

    def wasted(cut: str) -> float:
        odd = list(misfits(stood_alike(pieces, cut, 0), cut))
        if areas[odd].sum() > LEAST_GAIN_AS_STAGGERED * areas.sum():  # looking for writing is slow
            odd = [n for n in odd if not is_bare_paper(pieces[n], dpis[n] or USUAL_DPI)]
        return float(areas[odd].sum() / areas.sum())

    costs = {told: wasted(told)}
    if costs[told] > LEAST_GAIN_AS_STAGGERED and np.mean([piece.outlined for piece in pieces]) > 0.5:
        costs = {STAGGERED: wasted(STAGGERED) + LEAST_GAIN_AS_STAGGERED, TORN: LEAST_GAIN_AS_TORN} | costs
    return min(costs, key=costs.__getitem__)


def open_cuts(pieces: Sequence[Piece], dpis: Sequence[float | None]) -> list[str]:
    """The cuts that these straightened pieces may have whatever their sizes suggest, if no shredder made them."""
    sizes = np.sort(sizes_in_pixels(pieces), axis=1)[:, ::-1]
    widths = sizes[:, 1] * MM_PER_INCH / np.array([dpi or USUAL_DPI for dpi in dpis])
    outlined = all(piece.outlined for piece in pieces)
    even = np.median(np.abs(widths / np.median(widths) - 1)) < SHREDDER_WIDTH_DEVIATION
    if outlined and even and np.median(widths) <= WIDEST_STRIP_MM:
        return []
    slender = np.median(sizes[:, 0] / sizes[:, 1]) > LEAST_STAGGERED_ASPECT
    strips = slender and of_one_length(sizes) and np.median(side_fill(pieces)) > BLADE_CUT_FILL
    cuts = [STRIPS] if strips else []
    if outlined:
        cuts.append(TORN)
    return cuts
