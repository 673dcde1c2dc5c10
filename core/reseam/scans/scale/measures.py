"""What the sizes of pieces, letters and sheets say about the resolution of some scans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.kinds.cut import CUT
from reseam.scans.scale.letter_size import letter_size
from reseam.scans.scale.resolution import COMMON_DPI, PAGE_INCHES, USUAL_DPI


@dataclass(frozen=True)
class UsualSizes:
    """The sizes that need no explaining, as least and most millimetres, and how pieces are told apart without a dpi.

    strip_length: from A5 to tabloid.
    strip_width, crosscut_width, crosscut_length: what common shredders cut.
    other_side: the side of a square as large as a torn or hand-cut piece.
    sheet_length: up to the bed of an A3+ scanner. A scan may be cropped to any smaller size.
    letter, typical_letter: as `letter_size` measures them, from fine print to handwriting.
    cut_letter, cut_letter_widths: the least on pieces so narrow that letters measure that many of their widths.
    typical_crosscut_width: that of most office shredders.
    strip_aspect: length over width from which a piece is no cross-cut one.
    even_widths: the median deviation of the widths that blades leave, as a share.
    fewest_shredded: how many short pieces of one width it takes to rule out scissors.
    page_slack: how far a strip or a sheet may be from a page's length at a common dpi, as a share.
    same_misfit: the step, in doublings, to which the misfits of two estimates are compared.
    """

    strip_length: tuple[float, float] = (200, 440)
    strip_width: tuple[float, float] = (2, 13)
    crosscut_width: tuple[float, float] = (1.8, 8)
    crosscut_length: tuple[float, float] = (12, 440)
    other_side: tuple[float, float] = (40, 250)
    sheet_length: tuple[float, float] = (0, 490)
    letter: tuple[float, float] = (1.15, 4.2)
    typical_letter: float = 2.4
    cut_letter: float = 0.55
    cut_letter_widths: float = 0.78
    typical_crosscut_width: float = 4.0
    strip_aspect: float = 20
    even_widths: float = 0.1
    fewest_shredded: int = 20
    page_slack: float = 0.08
    same_misfit: float = 0.25


USUAL = UsualSizes()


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
        return self.phrase.format(f"{mm:.{int(mm < 20)}f} mm")


class Scale:
    """The measures of pieces at one resolution. `sheet` is the size in pixels of the sheets that held several."""

    def __init__(self, pieces: Sequence[Piece], sheet: tuple[int, int] | None = None) -> None:
        self.pieces, self.sheet = pieces, sheet
        sizes = np.sort([(max(piece.paper_width, 1), piece.height) for piece in pieces], axis=1)
        # By area, so that the dust which a false dpi lets through has no say.
        areas = sizes.prod(axis=1)
        self.width, self.length = (_weighted_median(side, areas) for side in sizes.T)
        even = _weighted_median(np.abs(sizes[:, 0] / self.width - 1), areas) < USUAL.even_widths
        self.strips = self.length >= USUAL.strip_aspect * self.width
        self.regular = self.strips or (even and len(pieces) >= CUT.fewest_in_a_grid)
        narrow = self.length > CUT.least_staggered_aspect * self.width
        self.shredded = self.strips or (even and narrow and len(pieces) >= USUAL.fewest_shredded)

    @cached_property
    def letters(self) -> Measure | None:
        """Measured only when asked for, since that takes the pieces' pixels."""
        if not (size := letter_size(self.pieces)):
            return None
        cut_up = self.shredded and not self.strips and size > USUAL.cut_letter_widths * self.width
        # Pieces are no micro-cut if they have a common width once their sheet is taken for a page.
        cut_up &= not any(self.width / dpi * MM_PER_INCH > USUAL.crosscut_width[0] for dpi in self.page_dpis())
        return Measure("the letters {} tall", size, (USUAL.cut_letter, USUAL.letter[1]) if cut_up else USUAL.letter)

    @property
    def outlines(self) -> list[Measure]:
        """The measures of the pieces and the sheet."""
        sheet = [Measure("the sheet {} long", max(self.sheet), USUAL.sheet_length)] if self.sheet else []
        if not self.shredded:
            return [Measure("the pieces {} across", (self.width * self.length) ** 0.5, USUAL.other_side), *sheet]
        noun, length, width = (
            ("strips", USUAL.strip_length, USUAL.strip_width)
            if self.strips
            else ("pieces", USUAL.crosscut_length, USUAL.crosscut_width)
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
        lengths = [self.length] * self.strips + ([max(self.sheet)] if self.sheet else [])
        dpis = [length / PAGE_INCHES for length in lengths]
        return [_common(dpi) for dpi in dpis if abs(np.log(_common(dpi) / dpi)) < USUAL.page_slack]

    def estimate(self) -> float:
        """The dpi at which the measures are most usual. Of equals, one from a page's length is preferred."""
        dpis = self.page_dpis() + [float(round(self.length / PAGE_INCHES))] * self.strips + [USUAL_DPI]
        typical = [self.letters.pixels / USUAL.typical_letter] if self.letters else []
        typical += [self.width / USUAL.typical_crosscut_width] * (self.shredded and not self.strips)
        dpis += [_common(MM_PER_INCH * float(np.exp(np.log(typical).mean())))] if typical else []
        return min(filter(None, dpis), key=lambda dpi: round(self.misfit(dpi) / USUAL.same_misfit))


def _common(dpi: float) -> float:
    return float(COMMON_DPI[np.abs(np.log(COMMON_DPI / dpi)).argmin()])


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = values.argsort()
    return float(values[order[np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]])
