"""What the sizes of pieces, letters and sheets say about the resolution of some scans."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.piece_shapes import (
    BLADE_WIDTH_DEVIATION,
    FEWEST_IN_A_GRID,
    LEAST_STAGGERED_ASPECT,
    STRIP_WIDTH_MM,
    SURE_STRIP_ASPECT,
)
from reseam.scans.scale.letter_size import letter_size
from reseam.scans.scale.resolution import COMMON_DPI, PAGE_INCHES, USUAL_DPI

# The least and the most that needs no explaining.
STRIP_LENGTH_MM = (200, 440)  # from A5 to tabloid
CROSSCUT_WIDTH_MM = (1.8, 8)
CROSSCUT_LENGTH_MM = (12, 440)
OTHER_PIECE_SIDE_MM = (40, 250)  # of a square as large as a torn or hand-cut piece
SHEET_LENGTH_MM = (0, 490)  # up to the bed of an A3+ scanner; a scan may be cropped to any smaller size
LETTER_MM = (1.15, 4.2)  # as `letter_size` measures them, from fine print to handwriting

TYPICAL_LETTER_MM = 2.4
TYPICAL_CROSSCUT_WIDTH_MM = 4.0  # that of most office shredders
SMALLEST_CUT_LETTER_MM = 0.55  # on pieces so narrow that they cut letters up,
CUT_LETTER_WIDTHS = 0.78  # which then measure this share of a piece's width
FEWEST_SHREDDED = 20  # short pieces of one width, to rule out scissors
PAGE_LENGTH_SLACK = 0.08  # how far a strip or a sheet may be from a page's length at a common dpi, as a share
MISFIT_STEP = 0.25  # in doublings, to which the misfits of two estimates are compared


class Measure(NamedTuple):
    """A length on the scans, with the range in millimetres that is usual for it."""

    phrase: str  # with a place for the millimetres
    pixels: float
    usual: tuple[float, float]

    def excess(self, dpi: float) -> float:
        """By how many doublings it is too large at this dpi; negative if too small, and 0 if usual."""
        mm = self.pixels / dpi * MM_PER_INCH
        return float(np.log2(mm / np.clip(mm, *self.usual)))

    def described(self, dpi: float) -> str:
        mm = self.pixels / dpi * MM_PER_INCH
        decimals = 1 if mm < 20 else 0
        return self.phrase.format(f"{mm:.{decimals}f} mm")


class Scale:
    """The measures of pieces at one resolution. `sheet` is the size in pixels of the sheets that held several."""

    def __init__(self, pieces: Sequence[Piece], sheet: tuple[int, int] | None = None) -> None:
        self.pieces, self.sheet = pieces, sheet
        sizes = np.sort([(max(piece.paper_width, 1), piece.height) for piece in pieces], axis=1)
        # By area, so that the dust which a false dpi lets through has no say.
        areas = sizes.prod(axis=1)
        self.width, self.length = (_weighted_median(side, areas) for side in sizes.T)
        even = _weighted_median(np.abs(sizes[:, 0] / self.width - 1), areas) < BLADE_WIDTH_DEVIATION
        self.strips = self.length >= SURE_STRIP_ASPECT * self.width
        self.regular = self.strips or (even and len(pieces) >= FEWEST_IN_A_GRID)
        narrow = self.length > LEAST_STAGGERED_ASPECT * self.width
        self.shredded = self.strips or (even and narrow and len(pieces) >= FEWEST_SHREDDED)

    @cached_property
    def letters(self) -> Measure | None:
        """Measured only when asked for, since that takes the pieces' pixels."""
        if not (size := letter_size(self.pieces)):
            return None
        cut_up = self.shredded and not self.strips and size > CUT_LETTER_WIDTHS * self.width
        # Pieces are no micro-cut if they have a common width once their sheet is taken for a page.
        cut_up &= not any(self.width / dpi * MM_PER_INCH > CROSSCUT_WIDTH_MM[0] for dpi in self.page_dpis())
        return Measure("the letters {} tall", size, (SMALLEST_CUT_LETTER_MM, LETTER_MM[1]) if cut_up else LETTER_MM)

    @property
    def outlines(self) -> list[Measure]:
        """The measures of the pieces and the sheet."""
        sheet = [Measure("the sheet {} long", max(self.sheet), SHEET_LENGTH_MM)] if self.sheet else []
        if not self.shredded:
            return [Measure("the pieces {} across", (self.width * self.length) ** 0.5, OTHER_PIECE_SIDE_MM), *sheet]
        noun, length, width = (
            ("strips", STRIP_LENGTH_MM, STRIP_WIDTH_MM)
            if self.strips
            else ("pieces", CROSSCUT_LENGTH_MM, CROSSCUT_WIDTH_MM)
        )
        return [
            Measure(f"the {noun} {{}} long", self.length, length),
            Measure(f"the {noun} {{}} wide", self.width, width),
            *sheet,
        ]

    @property
    def measures(self) -> list[Measure]:
        return [*self.outlines, *filter(None, [self.letters])]

    def misfit(self, dpi: float) -> float:
        """How far all measures together are from the usual at this dpi, in doublings."""
        return sum(abs(measure.excess(dpi)) for measure in self.measures)

    def page_dpis(self) -> list[float]:
        """The common resolutions at which the strips, or else the sheet, are as long as a page."""
        lengths = [self.length] if self.strips else []
        if self.sheet:
            lengths.append(max(self.sheet))
        dpis = [length / PAGE_INCHES for length in lengths]
        return [_common(dpi) for dpi in dpis if abs(np.log(_common(dpi) / dpi)) < PAGE_LENGTH_SLACK]

    def estimate(self) -> float:
        """The dpi at which the measures are most usual. Of equals, one from a page's length is preferred."""
        dpis = self.page_dpis()
        if self.strips:
            dpis.append(float(round(self.length / PAGE_INCHES)))
        dpis.append(USUAL_DPI)
        typical_per_mm = []
        if self.letters:
            typical_per_mm.append(self.letters.pixels / TYPICAL_LETTER_MM)
        if self.shredded and not self.strips:
            typical_per_mm.append(self.width / TYPICAL_CROSSCUT_WIDTH_MM)
        if typical_per_mm:
            geometric_mean = float(np.exp(np.log(typical_per_mm).mean()))
            dpis.append(_common(MM_PER_INCH * geometric_mean))
        return min(filter(None, dpis), key=lambda dpi: round(self.misfit(dpi) / MISFIT_STEP))


def _common(dpi: float) -> float:
    return float(COMMON_DPI[np.abs(np.log(COMMON_DPI / dpi)).argmin()])


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = values.argsort()
    return float(values[order[np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]])
