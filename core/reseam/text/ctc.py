"""Turns a recognition model's output into words. CTC gives a letter for some steps in a row, and a blank between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

BLANK, SPACE = 0, -1  # the first class and the last
FOREIGN_LETTER_WEIGHT = 0.1  # of a letter that the language lacks, against one that it has


class Letters(NamedTuple):
    """A model's classes."""

    texts: Sequence[str]
    usual: np.ndarray  # the classes of the language's own letters


class Spelling(NamedTuple):
    """A word, or the nothing between two spaces."""

    text: str
    steps: np.ndarray  # at which its letters begin
    loss: float  # the negative logarithm of the probability that it has just these letters, and no further one


def decode(probabilities: np.ndarray, letters: Letters) -> list[Spelling]:
    """`probabilities` has the probability of each class at each step along a line."""
    best = _best_classes(probabilities, letters)
    spaces = [step for step, own in enumerate(best) if letters.texts[own].isspace()]
    spellings = []
    for before, end in zip([-1, *spaces], [*spaces, len(best)], strict=True):
        start = before + 1
        own = best[start:end]
        changes = np.diff(own, prepend=BLANK) != 0
        steps = start + np.flatnonzero(changes & (own != BLANK))
        text = "".join(letters.texts[letter] for letter in best[steps])
        spellings.append(Spelling(text, steps, _loss(probabilities[start:end], best[steps])))
    return spellings


def _best_classes(probabilities: np.ndarray, letters: Letters) -> np.ndarray:
    """The language chooses between two letters, and never between a letter and nothing."""
    best = probabilities.argmax(axis=1)
    # Several letters that look alike may each be less likely than the blank, and together more.
    written = np.flatnonzero(probabilities[:, BLANK] < 0.5)
    best[written] = 1 + probabilities[written, 1:].argmax(axis=1)
    is_foreign = (best != BLANK) & ~np.isin(best, letters.usual)
    for step in np.flatnonzero(is_foreign):
        foreign = best[step]
        if not letters.texts[foreign].strip():
            continue  # a space
        usual = letters.usual[probabilities[step, letters.usual].argmax()]
        if probabilities[step, usual] > FOREIGN_LETTER_WEIGHT * probabilities[step, foreign]:
            best[step] = usual
    return best


def _loss(probabilities: np.ndarray, classes: np.ndarray) -> float:
    """By the forward algorithm of Graves et al. (2006), which sums over all ways to spread the letters over the steps.

    The letters' own probabilities would not do, since they say nothing of a letter that narrowly lost to the blank.
    """
    states = np.full(2 * len(classes) + 1, BLANK)
    states[1::2] = classes
    needs_no_blank = states[2:] != states[:-2]
    reached = np.zeros(len(states))
    reached[0] = 1
    by_state = probabilities[:, states]
    by_state[:, ::2] += probabilities[:, [SPACE]]  # at which step a space begins is no doubt about the letters
    for chances in by_state:
        earlier = reached.copy()
        reached[1:] += earlier[:-1]
        reached[2:] += earlier[:-2] * needs_no_blank
        reached *= chances
    return float(-np.log(np.clip(reached[-2:].sum(), np.finfo(float).tiny, 1)))
