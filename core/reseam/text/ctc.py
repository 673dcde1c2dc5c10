"""Turns a recognition model's output into words. CTC gives a letter for some steps in a row, and a blank between."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

BLANK, SPACE = 0, -1  # the first class and the last


@dataclass(frozen=True)
class DecodingParams:
    foreign_weight: float = 0.1  # of a letter that the language lacks, against one that it has


PARAMS = DecodingParams()


class Letters(NamedTuple):
    """A model's classes."""

    texts: Sequence[str]
    usual: np.ndarray  # the classes of the language's own letters


class Spelling(NamedTuple):
    """A word, or the nothing between two spaces."""

    text: str
    steps: np.ndarray  # at which its letters begin
    doubt: float  # the negative logarithm of the probability that it has just these letters, and no further one


def decode(odds: np.ndarray, letters: Letters) -> list[Spelling]:
    """`odds` has the probability of each class at each step along a line."""
    best = _best_classes(odds, letters)
    spaces = [step for step, own in enumerate(best) if letters.texts[own].isspace()]
    spellings = []
    for before, end in zip([-1, *spaces], [*spaces, len(best)], strict=True):
        start = before + 1
        own = best[start:end]
        steps = start + np.flatnonzero((own != BLANK) & (np.diff(own, prepend=BLANK) != 0))
        text = "".join(letters.texts[letter] for letter in best[steps])
        spellings.append(Spelling(text, steps, _doubt(odds[start:end], best[steps])))
    return spellings


def _best_classes(odds: np.ndarray, letters: Letters) -> np.ndarray:
    """The language chooses between two letters, and never between a letter and nothing."""
    best = odds.argmax(axis=1)
    # Several letters that look alike may each be less likely than the blank, and together more.
    written = np.flatnonzero(odds[:, BLANK] < 0.5)
    best[written] = 1 + odds[written, 1:].argmax(axis=1)
    for step in np.flatnonzero((best != BLANK) & ~np.isin(best, letters.usual)):
        usual = letters.usual[odds[step, letters.usual].argmax()]
        if odds[step, usual] > PARAMS.foreign_weight * odds[step, best[step]] and letters.texts[best[step]].strip():
            best[step] = usual
    return best


def _doubt(odds: np.ndarray, classes: np.ndarray) -> float:
    """By the forward algorithm of Graves et al. (2006), which sums over all ways to spread the letters over the steps.

    The letters' own probabilities would not do, since they say nothing of a letter that narrowly lost to the blank.
    """
    states = np.full(2 * len(classes) + 1, BLANK)
    states[1::2] = classes
    needs_no_blank = states[2:] != states[:-2]
    reached = np.zeros(len(states))
    reached[0] = 1
    by_state = odds[:, states]
    by_state[:, ::2] += odds[:, [SPACE]]  # at which step a space begins is no doubt about the letters
    for chances in by_state:
        earlier = reached.copy()
        reached[1:] += earlier[:-1]
        reached[2:] += earlier[:-2] * needs_no_blank
        reached *= chances
    return float(-np.log(np.clip(reached[-2:].sum(), np.finfo(float).tiny, 1)))
