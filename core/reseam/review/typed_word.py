"""How well a line reads as the word that the analyst has typed. The word only ranks candidates, and is never kept."""

from functools import cache
from typing import NamedTuple
from unicodedata import normalize

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.export.page_image import EMPTY
from reseam.model.errors import InputError
from reseam.model.recogniser import LINE_HEIGHT, RECOGNISER, bundled_model, class_texts, open_model, run_model
from reseam.scans.writing import MM

MOST_LETTERS = 24
# The line is that of the ink nearest to the asked place. Lengths are in 300ths of an inch.
LINE_SOUGHT_ACROSS = 14 * MM
LINE_BODY_LIMITS = (1.6 * MM, 9 * MM)
LINE_BODY_SHARE = 0.4  # of the most ink in a row of the line, that all rows of its body have
ROW = MM / 4
PICTURE_BODIES = 2.4  # the height of the line's picture
LETTER_BODIES = 1.0  # the width of a letter, generously
MOST_REACH = 22 * MM  # to either side; a longer word's far letters are the same for every candidate

BY_CHANCE = 0.01  # the probability that the recogniser gives a letter where some other is
LEAST_PASSING = 1e-2  # of a step between two letters; a wrong letter there costs no more than this
BLANK, SPACE = 0, -1  # the recogniser's first class and its last


class Line(NamedTuple):
    """The part of a page that is read, in 300ths of an inch."""

    middle: complex
    size: complex


def line_at(ink: np.ndarray, place: complex, word: str) -> Line:
    """`ink` are the places of an upright page that have any."""
    least, most = LINE_BODY_LIMITS
    near = ink[(np.abs((ink - place).real) < LINE_SOUGHT_ACROSS) & (np.abs((ink - place).imag) < 2 * most)] - place
    middle, body = 0.0, 2 * least
    if len(near):
        half = int(2 * most / ROW) + 1
        rows = gaussian_filter1d(np.bincount((near.imag / ROW + half).astype(int), minlength=2 * half + 1) * 1.0, 1.5)
        distances = np.abs(np.arange(len(rows)) - half) * ROW
        peak = int((rows * np.exp(-0.5 * (distances / least) ** 2)).argmax())
        outside = np.flatnonzero(np.r_[0, rows, 0] <= LINE_BODY_SHARE * rows[peak]) - 1
        top, bottom = outside[outside < peak].max(), outside[outside > peak].min()
        middle, body = ((top + bottom) / 2 - half) * ROW, float(np.clip((bottom - top) * ROW, least, most))
    reach = min((len(word) + 1) * LETTER_BODIES * body, MOST_REACH)
    return Line(place + 1j * middle, complex(2 * reach, PICTURE_BODIES * body))


class TypedWord:
    def __init__(self, word: str) -> None:
        """Raises InputError if the recogniser knows none of its letters."""
        letters = normalize("NFC", word).replace(" ", "")[:MOST_LETTERS]
        self._classes = [found for letter in letters if (found := _classes().get(letter.casefold()))]
        if not self._classes:
            raise InputError(f"None of the letters of “{word}” can be read by machine; sketch the strokes instead")

    def evidence(self, pixels: np.ndarray) -> float:
        """Log-odds for the best run of the word's letters in an RGB picture of a line, so a part of it counts too."""
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        paper = (pixels != EMPTY).any(axis=2)
        white = max(float(np.quantile(grey[paper], 0.7)), 1) if paper.any() else 255
        grey = np.where(paper, np.minimum(grey * (255 / white), 255), 255).astype(np.uint8)
        width = max(round(grey.shape[1] * LINE_HEIGHT / grey.shape[0]), LINE_HEIGHT)
        grey = cv2.resize(grey, (width, LINE_HEIGHT), interpolation=cv2.INTER_AREA)
        steps = run_model(open_model(bundled_model(RECOGNISER), 1), grey)

        # A local alignment, as in Smith and Waterman's, over CTC's steps.
        letters = np.column_stack([steps[:, classes].sum(axis=1) for classes in self._classes])
        arriving = np.log(letters / BY_CHANCE + 1e-9)
        passing = np.log(np.maximum(letters + steps[:, [BLANK]] + steps[:, [SPACE]], LEAST_PASSING))
        ending_with = np.full(len(self._classes), -np.inf)  # by letter, the best run so far
        best = 0.0
        for arrive, stay in zip(arriving, passing, strict=True):
            before = np.maximum(np.r_[0, ending_with[:-1]], 0)
            ending_with = np.maximum(before + arrive, ending_with + stay)
            best = max(best, float(ending_with.max()))
        return best


@cache
def _classes() -> dict[str, list[int]]:
    """The recogniser's classes by letter, in either case."""
    found: dict[str, list[int]] = {}
    for number, text in enumerate(class_texts(bundled_model(RECOGNISER))):
        found.setdefault(text.casefold(), []).append(number)
    return found
