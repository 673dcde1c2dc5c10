"""Finds the language of a pile, and how far its model can be trusted there."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from reseam.evidence.words.characters import CharacterModel, character_models
from reseam.evidence.words.lines import Lines
from reseam.evidence.words.reading import Reading
from reseam.evidence.words.samples import read_stretch
from reseam.evidence.words.symbols import BOUNDARY, UNKNOWN

LONGEST_SAMPLE = 14.0  # bodies
ENOUGH_LETTERS = 260
MOST_LENGTH = 400  # bodies, of all samples together
LEAST_LEGIBILITY = 0.6

USUAL_GAINS = (0, 0.35, 0.7, 1.1, 1.5)  # in a model's own language, for a symbol with so many before it in its word
LEAST_WORD_GAIN = -2.0  # a name or a misread word does not undo the others
DOUBT = 15.0  # nats of usual gain that are added, so that a few lucky words earn no trust
FIT_RANGE = (0.15, 0.6)  # the share of the usual gain over which the trust rises from 0 to 1


class Language(NamedTuple):
    model: CharacterModel
    trust: float  # from 0 to 1: how well the pile's text reads, and suits the model


def legible_samples(pieces: Sequence[tuple[Lines, int]]) -> list[Reading]:
    """From the longest lines of each piece in turn. A piece comes with the way in which it reads."""
    by_piece = [[(lines, stretch, way) for stretch in lines.stretches] for lines, way in pieces]
    in_turn = (each for rank in zip_longest(*by_piece) for each in rank if each)
    readings = []
    letters, length = 0, 0.0
    for lines, stretch, way in in_turn:
        reading = read_stretch(lines, stretch, way, LONGEST_SAMPLE)
        length += min(stretch.length / stretch.body + 1, LONGEST_SAMPLE)
        if reading.legibility > LEAST_LEGIBILITY:
            readings.append(reading)
            letters += int(np.count_nonzero(reading.symbols[1:-1]))
        if letters > ENOUGH_LETTERS or length > MOST_LENGTH:
            break
    return readings


def language_of(readings: Sequence[Reading]) -> Language:
    """The one that explains these readings best."""
    words = [word for reading in readings for word in _words(reading.part(slice(1, -1)).text())]  # the ends may be cut
    usual = sum(USUAL_GAINS[min(place, len(USUAL_GAINS) - 1)] for word in words for place in range(len(word)))
    models = list(character_models().values())
    gains = [sum(max(model.gain(word), LEAST_WORD_GAIN) for word in words) for model in models]
    trust = np.interp(max(gains) / (usual + DOUBT), FIT_RANGE, (0, 1))
    return Language(models[int(np.argmax(gains))], float(trust))


def _words(text: Sequence[int]) -> Iterable[list[int]]:
    """Each legible run of letters, with the boundaries that it has."""
    word: list[int] = []
    for symbol in (*text, UNKNOWN):
        if symbol != UNKNOWN:
            word.append(symbol)
        if symbol in (UNKNOWN, BOUNDARY):
            if set(word) - {BOUNDARY}:
                yield word
            word = [BOUNDARY] if symbol == BOUNDARY else []
