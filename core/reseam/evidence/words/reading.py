"""Reads a few letters of a line with the recogniser."""

from functools import cache
from typing import NamedTuple

import numpy as np

from reseam.evidence.words.symbols import BOUNDARY, SYMBOL_COUNT, UNKNOWN, symbol_of
from reseam.model.recogniser import LINE_HEIGHT, RECOGNISER, bundled_model, class_texts, open_model, run_model

STEP_PIXELS = 8  # of a line's picture, for each step of the recogniser's output
BODY_PIXELS = 20  # the height of the line's body in that picture
BODY_COLUMNS = 15  # for the same length along the line; it reads as well squeezed, and the time goes by the width
LEGIBLE_ABOVE = 0.5  # the probability that a symbol must have to be taken for read
BLANK = 0  # the recogniser's class for no letter


class Reading(NamedTuple):
    """Each array is by character, in reading order."""

    symbols: np.ndarray
    places: np.ndarray  # along the line from the middle of the picture, in bodies
    confidences: np.ndarray  # in the symbol; for UNKNOWN, in the very character

    def part(self, chosen: slice | np.ndarray) -> "Reading":
        return Reading(self.symbols[chosen], self.places[chosen], self.confidences[chosen])

    def text(self) -> tuple[int, ...]:
        """For a character model, which knows of one boundary between two words."""
        symbols = np.where(self.confidences > LEGIBLE_ABOVE, self.symbols, UNKNOWN)
        is_repeated = (symbols == BOUNDARY) & (np.diff(symbols, prepend=UNKNOWN) == 0)
        return tuple(symbols[~is_repeated].tolist())

    @property
    def legibility(self) -> float:
        """From 0 to 1. One letter alone may be a speck, however sure it is."""
        return float(self.confidences.sum() / (len(self.confidences) + 1))


def line_grid(middle: complex, body: complex, length: float) -> np.ndarray:
    """The points of a line's picture. `body` points in the direction of reading, and `length` is in bodies."""
    width = STEP_PIXELS * max(round(length * BODY_COLUMNS / STEP_PIXELS), 2)
    along = (np.arange(width) - (width - 1) / 2) / BODY_COLUMNS
    down = (np.arange(LINE_HEIGHT) - (LINE_HEIGHT - 1) / 2) / BODY_PIXELS
    return middle + body * (along + 1j * down[:, None])


def read_line(ink: np.ndarray) -> Reading:
    """From the ink on a `line_grid`.

    Each picture is run alone. Packing several saves no time, and would make a reading depend on its company.
    """
    probabilities = run_model(open_model(bundled_model(RECOGNISER), 1), 255 - ink)
    class_symbols = _class_symbols()
    best = 1 + probabilities[:, 1:].argmax(axis=1)
    # Several letters that look alike may each be less likely than the blank, and together more.
    best[probabilities[:, BLANK] > 0.5] = BLANK
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    symbols, places, confidences = [], [], []
    for steps in np.split(np.arange(len(best)), starts[1:]):
        character = best[steps[0]]
        if character == BLANK:
            continue
        symbol = class_symbols[character]
        peak = probabilities[steps[probabilities[steps, character].argmax()]]
        by_symbol = np.bincount(class_symbols, peak, SYMBOL_COUNT)
        symbols.append(symbol)
        confidences.append(peak[character] if symbol == UNKNOWN else by_symbol[symbol])
        places.append((steps.mean() - (len(best) - 1) / 2) * STEP_PIXELS / BODY_COLUMNS)
    return Reading(np.array(symbols, int), np.array(places), np.array(confidences))


@cache
def _class_symbols() -> np.ndarray:
    texts = class_texts(bundled_model(RECOGNISER))
    return np.array([symbol_of(text) if len(text) == 1 else UNKNOWN for text in texts])
