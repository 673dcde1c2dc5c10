"""Finds marks that are too pale to count as ink, but stand out from the paper's own noise."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.ink import darkness, is_blank, less_than_a_letter


@dataclass(frozen=True)
class FaintParams:
    """Levels are of 255, in any one colour."""

    paper_mm: float = 2.5  # the window whose median is the paper; wider than a stroke, narrower than a shadow
    grain_mm: float = 0.07  # the blur that takes out the grain of the scan
    least_sigmas: float = 6  # of the paper's noise, by which a mark differs from it
    least_levels: float = 7  # for paper without noise, as a scanner gives that turns it pure white
    rim_mm: float = 0.6  # where the backing's tint lies
    print_mm2: float = 12  # a few words; with fewer marks there is no print to strengthen
    pale_below: int = 100  # darkness
    dark_mm2: float = 1.2  # a letter or two; a piece with more ink than this that is not pale is read as it is
    core_quantile: float = 0.8  # of the marks' darkness, that is the middle of a stroke
    usual_ink: float = 200  # darkness


PARAMS = FaintParams()
SIGMAS_PER_MEDIAN = 1.48  # of the absolute values of normal noise


def is_bare_paper(piece: Piece, dpi: float) -> bool:
    """Whether it has neither ink nor faint marks. Only such a piece may be left out as blank."""
    return is_blank(piece, dpi) and less_than_a_letter(_faint_marks(piece, dpi), dpi)


def strengthened_darkness(piece: Piece, dpi: float) -> np.ndarray:
    """As `darkness`, but print that is pale all over the piece is brought to the strength that the networks know."""
    dark = darkness(piece)
    per_mm2 = (dpi / MM_PER_INCH) ** 2
    if np.count_nonzero(dark > PARAMS.pale_below) > PARAMS.dark_mm2 * per_mm2:
        return dark
    marks = dark[_faint_marks(piece, dpi) > 0]
    if len(marks) < PARAMS.print_mm2 * per_mm2:
        return dark
    strength = max(float(np.quantile(marks, PARAMS.core_quantile)), PARAMS.least_levels)
    return cv2.convertScaleAbs(dark, alpha=max(PARAMS.usual_ink / strength, 1))


def _faint_marks(piece: Piece, dpi: float) -> np.ndarray:
    """1 where a pixel is darker or lighter than the paper around it."""
    per_mm, image = dpi / MM_PER_INCH, piece.image
    rim = np.ones((2 * round(PARAMS.rim_mm * per_mm) + 1,) * 2, np.uint8)
    inner = cv2.erode(cv2.extractChannel(image, 3), rim, borderValue=(0,)) > 0
    if not inner.any():
        return inner.view(np.uint8)
    colours = image[..., :3].copy()
    colours[image[..., 3] == 0] = np.median(colours[inner], axis=0)
    paper = cv2.medianBlur(colours, min(max(round(PARAMS.paper_mm * per_mm) | 1, 3), 255))
    off = np.abs(cv2.GaussianBlur(colours.astype(np.float32), (0, 0), PARAMS.grain_mm * per_mm) - paper)
    noise = SIGMAS_PER_MEDIAN * np.median(off[inner], axis=0)
    strength = (off / np.maximum(PARAMS.least_sigmas * noise, PARAMS.least_levels)).max(axis=2)
    # A mark ends at half its strength. Otherwise the halo of a dark speck would make it as large as a letter.
    nearby = cv2.dilate(strength, rim)
    return ((strength > np.maximum(nearby / 2, 1)) & inner).view(np.uint8)
