"""Checks the cut that the pieces' sizes suggest, and names the other cuts that they leave open."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reseam.model.piece import MM_PER_INCH, STAGGERED, STRIPS, TORN, Piece
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.kinds.cut import CUT, misfits, of_one_length, side_fill, sizes_in_pixels, stood_alike
from reseam.scans.scale.resolution import USUAL_DPI


@dataclass(frozen=True)
class ReadingParams:
    """A reading that sets much written paper aside is wrong.

    staggered, torn: by what share of the paper each must set less aside than the cut that the sizes suggest. Any
        piece may be torn, so that must gain most.
    even_widths: the median deviation of the widths that blades leave, as a share.
    """

    staggered: float = 0.12
    torn: float = 0.3
    even_widths: float = 0.06


PARAMS = ReadingParams()


def least_wasteful(told: str, pieces: Sequence[Piece], dpis: Sequence[float | None]) -> str:
    """The cut that was told for these straightened pieces, unless another leaves far more of the writing in play."""
    step = len(pieces) // CUT.sample + 1
    pieces, dpis = pieces[::step], dpis[::step]
    areas = sizes_in_pixels(pieces).prod(axis=1)

    def wasted(cut: str) -> float:
        odd = list(misfits(stood_alike(pieces, cut, 0), cut))
        if areas[odd].sum() > PARAMS.staggered * areas.sum():  # looking for writing is slow
            odd = [n for n in odd if not is_bare_paper(pieces[n], dpis[n] or USUAL_DPI)]
        return float(areas[odd].sum() / areas.sum())

    costs = {told: wasted(told)}
    if costs[told] > PARAMS.staggered and np.mean([piece.outlined for piece in pieces]) > 0.5:
        costs = {STAGGERED: wasted(STAGGERED) + PARAMS.staggered, TORN: PARAMS.torn} | costs
    return min(costs, key=costs.__getitem__)


def open_cuts(pieces: Sequence[Piece], dpis: Sequence[float | None]) -> list[str]:
    """The cuts that these straightened pieces may have whatever their sizes suggest, if no shredder made them."""
    sizes = np.sort(sizes_in_pixels(pieces), axis=1)[:, ::-1]
    widths = sizes[:, 1] * MM_PER_INCH / np.array([dpi or USUAL_DPI for dpi in dpis])
    outlined = all(piece.outlined for piece in pieces)
    even = np.median(np.abs(widths / np.median(widths) - 1)) < PARAMS.even_widths
    if outlined and even and np.median(widths) <= CUT.widest_strip_mm:
        return []
    slender = np.median(sizes[:, 0] / sizes[:, 1]) > CUT.least_staggered_aspect
    strips = slender and of_one_length(sizes) and np.median(side_fill(pieces)) > CUT.least_fill
    return [STRIPS] * bool(strips) + [TORN] * outlined
