"""Finds marks that are too pale to count as ink, but stand out from the paper's own noise."""

from functools import reduce

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.ink import darkness, is_blank, less_than_a_letter

# Levels and darkness are of 255.
PAPER_WINDOW_MM = 2.5  # whose median is the paper; wider than a stroke, narrower than a shadow
GRAIN_MM = 0.07  # the blur that takes out the grain of the scan
LEAST_MARK_SIGMAS = 6  # of the paper's noise, by which a mark differs from it
LEAST_MARK_LEVELS = 7  # for paper without noise, as a scanner gives that turns it pure white
LEAST_COLOUR_LEVELS = 24  # in any one colour; JPEG smears the backing's into the paper
TINTED_RIM_MM = 0.6  # where the backing's tint lies
LEAST_PRINT_MM2 = 12  # a few words; with fewer marks there is no print to strengthen
PALE_DARKNESS = 100  # up to which print is pale
MOST_DARK_INK_MM2 = 1.2  # a letter or two; a piece with more ink that is not pale is read as it is
STROKE_CORE_QUANTILE = 0.8  # of the marks' darkness, that is the middle of a stroke
USUAL_INK_DARKNESS = 200

SIGMAS_PER_MEDIAN = 1.48  # of the absolute values of normal noise
PAPER_SAMPLES = 7  # across the window of the median
NOTICED = 7  # the strength of a mark that just stands out


def is_bare_paper(piece: Piece, dpi: float) -> bool:
    """Whether it has neither ink nor faint marks. Only such a piece may be left out as blank."""
    return is_blank(piece, dpi) and less_than_a_letter(_faint_marks(piece, dpi), dpi)


def strengthened_darkness(piece: Piece, dpi: float) -> np.ndarray:
    """As `darkness`, but print that is pale all over the piece is brought to the strength that the networks know."""
    dark = darkness(piece)
    per_mm2 = (dpi / MM_PER_INCH) ** 2
    if np.count_nonzero(dark > PALE_DARKNESS) > MOST_DARK_INK_MM2 * per_mm2:
        return dark
    marks = dark[_faint_marks(piece, dpi) > 0]
    if len(marks) < LEAST_PRINT_MM2 * per_mm2:
        return dark
    strength = max(float(np.quantile(marks, STROKE_CORE_QUANTILE)), LEAST_MARK_LEVELS)
    return cv2.convertScaleAbs(dark, alpha=max(USUAL_INK_DARKNESS / strength, 1))


def _faint_marks(piece: Piece, dpi: float) -> np.ndarray:
    """1 where a pixel is darker or lighter than the paper around it."""
    per_mm = dpi / MM_PER_INCH
    image = piece.image
    rim = np.ones((2 * round(TINTED_RIM_MM * per_mm) + 1,) * 2, np.uint8)
    present = cv2.extractChannel(image, 3)
    inner = cv2.erode(present, rim, borderValue=(0,))
    if not cv2.countNonZero(inner):
        return inner
    colours = cv2.cvtColor(image, cv2.COLOR_RGBA2RGB)
    colours[present == 0] = cv2.mean(colours, inner)[:3]
    smooth = cv2.GaussianBlur(colours, (0, 0), GRAIN_MM * per_mm)
    paper = _paper(smooth, per_mm)
    in_grey = cv2.absdiff(cv2.cvtColor(smooth, cv2.COLOR_RGB2GRAY), cv2.cvtColor(paper, cv2.COLOR_RGB2GRAY))
    in_colour = reduce(cv2.max, cv2.split(cv2.absdiff(smooth, paper)))
    strength = cv2.max(_strength(in_grey, inner, LEAST_MARK_LEVELS), _strength(in_colour, inner, LEAST_COLOUR_LEVELS))
    # A mark ends at half its strength. Otherwise the halo of a dark speck would make it as large as a letter.
    least = np.maximum(cv2.dilate(strength, rim) // 2, NOTICED)
    return ((strength > least) & (inner > 0)).view(np.uint8)


def _paper(colours: np.ndarray, per_mm: float) -> np.ndarray:
    """The median around each pixel. A few samples across its window tell it well enough."""
    step = max(round(PAPER_WINDOW_MM * per_mm / PAPER_SAMPLES), 1)
    coarse = cv2.medianBlur(colours[::step, ::step].copy(), PAPER_SAMPLES)
    return cv2.resize(coarse, colours.shape[1::-1])


def _strength(off: np.ndarray, inner: np.ndarray, least_levels: float) -> np.ndarray:
    """The differences from the paper, scaled so that its noise stays below NOTICED."""
    below = cv2.calcHist([off], [0], inner, [256], [0, 256]).ravel().cumsum()
    median = float(np.interp(below[-1] / 2, [0, *below], [0, *np.arange(256) + 0.5]))
    noticed_from = max(LEAST_MARK_SIGMAS * SIGMAS_PER_MEDIAN * median, least_levels)
    return cv2.convertScaleAbs(off, alpha=NOTICED / noticed_from)
