"""How well the two halves of a line go together, under each guess at what the seam hides.

A guess says whether the letter at each rim was misread for being cut, and how many symbols lie between those that are
kept. The character model sums over all that these could be, so nothing is ever completed.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from reseam.evidence.words.characters import NO_CONTEXT, CharacterModel
from reseam.evidence.words.halves import BrokenLine, Half
from reseam.evidence.words.symbols import BOUNDARY, UNKNOWN

MOST_HIDDEN = 3
# Each row: the letters dropped from the tail and from the head, and the symbols hidden.
GUESSES = np.array(list(product(range(2), range(2), range(MOST_HIDDEN + 1))))
LEAST_STATE_PROBABILITY = 3e-4  # rarer ways to go on are taken to say nothing
USUAL_PITCH = 0.95  # bodies from one letter to the next
USUAL_PITCH_LETTERS = 2  # what that is worth, against a line's own letters
MOST_MISFIT = 3.0  # pitches
GAIN_UNIT = 4.0  # nats


class Bridges(NamedTuple):
    """For several broken lines. The first axis is the line's, and the second that of GUESSES."""

    ratios: np.ndarray  # the likelihood of the head after this tail, against that after any tail
    misfits: np.ndarray  # the room between the kept letters beyond what the hidden ones need, in pitches
    widening: np.ndarray  # how that grows for each body of paper that is lost along the seam
    facts: np.ndarray  # line, guess, fact: all else that tells which guess is right

    def inputs(self, lost: np.ndarray) -> np.ndarray:
        """Width lost, line, guess, input: for the network that weighs the guesses."""
        misfits = np.clip(self.misfits + lost[:, None, None] * self.widening, -MOST_MISFIT, MOST_MISFIT)
        facts = np.broadcast_to(self.facts, (len(lost), *self.facts.shape))
        return np.concatenate([misfits[..., None], np.abs(misfits)[..., None], facts], axis=-1)


def is_bridgeable(line: BrokenLine) -> bool:
    """Whether both halves have letters, which numbers, pictures and other scripts have not."""
    return all(set(half.reading.text()) - {UNKNOWN, BOUNDARY} for half in (line.tail, line.head))


def bridges_of(lines: list[BrokenLine], model: CharacterModel) -> Bridges:
    """The lines must be bridgeable."""
    by_line = [(_ratios(line, model), *_room(line), _facts(line, model)) for line in lines]
    return Bridges(*map(np.array, zip(*by_line, strict=True)))


def _ratios(line: BrokenLine, model: CharacterModel) -> np.ndarray:
    tail, head = line.tail.reading, line.head.reading
    heads = [_first_word(head.part(slice(dropped, None)).text()) for dropped in range(2)]
    ratios = []
    for kept in (tail, tail.part(slice(-1))):
        states, chances = _continuations(model, model.state_after(kept.text()))
        for word in heads:
            likelihoods = model.likelihoods(np.append(states, NO_CONTEXT), word)
            ratios.append(1 + chances @ (likelihoods[:-1] / likelihoods[-1] - 1))
    return np.concatenate(ratios).clip(0)


def _first_word(text: tuple[int, ...]) -> tuple[int, ...]:
    """As far as it is legible, and with its end. What follows does not depend on the other half."""
    for place, symbol in enumerate(text):
        if symbol == UNKNOWN:
            return text[:place]
        if symbol == BOUNDARY:
            return text[: place + 1]
    return text


@lru_cache(maxsize=4096)
def _continuations(model: CharacterModel, state: int) -> tuple[np.ndarray, np.ndarray]:
    """The states that may follow, and their probabilities by the number of symbols hidden and by state."""
    steps: list[tuple[np.ndarray, np.ndarray]] = [(np.array([state]), np.ones(1))]
    for _ in range(MOST_HIDDEN):
        states, earlier = steps[-1]
        reached, which = np.unique(model.following[states].ravel(), return_inverse=True)
        chances = np.bincount(which, (earlier[:, None] * model.probability[states]).ravel())
        is_likely = chances > LEAST_STATE_PROBABILITY
        steps.append((reached[is_likely], chances[is_likely]))
    states, chances = map(np.concatenate, zip(*steps, strict=True))
    hidden = np.repeat(np.arange(len(steps)), [len(own) for own, _ in steps])
    return states, (chances * (hidden == np.arange(len(steps))[:, None])).astype(np.float32)


def _room(line: BrokenLine) -> tuple[np.ndarray, np.ndarray]:
    """`Bridges.misfits` and `widening`."""
    tail, head = line.tail.reading.places, line.head.reading.places
    span = np.ptp(tail) + np.ptp(head) + USUAL_PITCH * USUAL_PITCH_LETTERS
    pitch = span / (len(tail) - 1 + len(head) - 1 + USUAL_PITCH_LETTERS)
    from_tail, from_head, hidden = GUESSES.T
    last = np.append(tail[::-1], tail[0] - pitch)[from_tail]
    first = np.append(head, head[-1] + pitch)[from_head]
    return (first + line.gap - last) / pitch - (hidden + 1), np.array([line.slant / pitch])


def _facts(line: BrokenLine, model: CharacterModel) -> np.ndarray:
    from_tail, from_head, hidden = GUESSES.T
    tail = _half_facts(line.tail, -1, model)
    head = _half_facts(line.head, 0, model)
    shared = np.tile([*tail, *head, line.slant - 1], (len(GUESSES), 1))
    return np.column_stack([from_tail, from_head, hidden / 2, hidden == 0, shared])


def _half_facts(half: Half, at_rim: int, model: CharacterModel) -> list[float]:
    """What tells whether the letter `at_rim` is whole, and whether the half is in the model's language."""
    reading = half.reading
    inner = reading.part(slice(-1) if at_rim else slice(1, None))
    return [
        min(abs(reading.places[at_rim]), 2),
        min(half.clearance, 2),
        reading.confidences[at_rim] ** 4,  # most are near 1
        reading.symbols[at_rim] == BOUNDARY,
        inner.legibility,
        np.tanh(model.gain(inner.text()) / GAIN_UNIT),
    ]
