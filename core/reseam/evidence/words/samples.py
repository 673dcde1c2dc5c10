"""A few words from each piece, which tell its way up and the pile's language."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reseam.evidence.words.characters import CharacterModel, character_models
from reseam.evidence.words.lines import Lines, Stretch
from reseam.evidence.words.reading import Reading, line_grid, read_line
from reseam.evidence.words.symbols import BOUNDARY, UNKNOWN

SAMPLE_LENGTH = 7.5  # bodies
MOST_SAMPLES = 4  # of one piece
CLEAR_LEAD = 0.4  # in legibility, summed over the samples, after which no more are read

# The gain for each letter is about 1 in a language that the model knows, and below 0 in any other.
GAIN_RANGE = (0.2, 0.6)  # over which the trust rises from 0 to 1
DOUBT_LETTERS = 25  # of no gain, which are added, so that a few lucky letters earn no trust


class Sample(NamedTuple):
    lead: float  # how much better the text reads along its `Lines.along` than against it
    readings: tuple[Reading, ...]  # in the better way


class Language(NamedTuple):
    model: CharacterModel
    trust: float  # from 0 to 1: how well the pile's text reads, and suits the model


def read_stretch(lines: Lines, stretch: Stretch, way: int) -> Reading:
    length = min(SAMPLE_LENGTH, stretch.length / stretch.body + 1)
    return read_line(lines.sampled(line_grid(stretch.middle, way * stretch.body * lines.along, length)))


def sample_of(lines: Lines) -> Sample:
    """Reads the longest lines both ways. The recogniser makes out some inverted words too, but is less sure of them."""
    forwards, backwards = [], []
    lead = 0.0
    for stretch in lines.stretches[:MOST_SAMPLES]:
        forwards.append(read_stretch(lines, stretch, 1))
        backwards.append(read_stretch(lines, stretch, -1))
        lead += forwards[-1].legibility ** 2 - backwards[-1].legibility ** 2
        if abs(lead) > CLEAR_LEAD:
            break
    return Sample(lead, tuple(forwards if lead >= 0 else backwards))


def language_of(readings: Sequence[Reading]) -> Language:
    """The one that explains these readings best."""
    texts = [reading.part(slice(1, -1)).text() for reading in readings]  # the outer letters may be cut
    models = list(character_models().values())
    gains = [sum(model.gain(text) for text in texts) for model in models]
    letters = sum(symbol not in (UNKNOWN, BOUNDARY) for text in texts for symbol in text)
    trust = np.interp(max(gains) / (letters + DOUBT_LETTERS), GAIN_RANGE, (0, 1))
    return Language(models[int(np.argmax(gains))], float(trust))
