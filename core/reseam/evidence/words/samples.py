"""Reads a few words from the middle of a piece, which tell its way up."""

import numpy as np

from reseam.evidence.words.lines import Lines, Stretch
from reseam.evidence.words.reading import Reading, line_grid, read_line

SAMPLE_LENGTH = 7.5  # bodies
MOST_SAMPLES = 4  # of one piece
CLEAR_LEAD = 0.4  # in legibility, summed over the samples, after which no more are read
# Of the best sample, over which the lead comes to count. An unknown script may look more like letters when inverted.
LEGIBILITY_RANGE = (0.6, 0.8)


def read_stretch(lines: Lines, stretch: Stretch, way: int, longest: float = SAMPLE_LENGTH) -> Reading:
    """Its middle, up to `longest` bodies of it."""
    length = min(longest, stretch.length / stretch.body + 1)
    return read_line(lines.sampled(line_grid(stretch.middle, way * stretch.body * lines.along, length)))


def upright_lead(lines: Lines) -> float:
    """How much better the text reads along `lines.along` than against it.

    The recogniser makes out some inverted words too, but is less sure of them.
    """
    lead = 0.0
    best = 0.0
    for stretch in lines.stretches[:MOST_SAMPLES]:
        forwards, backwards = (read_stretch(lines, stretch, way).legibility for way in (1, -1))
        lead += forwards**2 - backwards**2
        best = max(best, forwards, backwards)
        if abs(lead) > CLEAR_LEAD:
            break
    return lead * float(np.interp(best, LEGIBILITY_RANGE, (0, 1)))
