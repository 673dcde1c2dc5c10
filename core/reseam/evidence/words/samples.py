"""Reads a few words from the middle of a piece, which tell its way up."""

from reseam.evidence.words.lines import Lines, Stretch
from reseam.evidence.words.reading import Reading, line_grid, read_line

SAMPLE_LENGTH = 7.5  # bodies
MOST_SAMPLES = 4  # of one piece
CLEAR_LEAD = 0.4  # in legibility, summed over the samples, after which no more are read


def read_stretch(lines: Lines, stretch: Stretch, way: int, longest: float = SAMPLE_LENGTH) -> Reading:
    """Its middle, up to `longest` bodies of it."""
    length = min(longest, stretch.length / stretch.body + 1)
    return read_line(lines.sampled(line_grid(stretch.middle, way * stretch.body * lines.along, length)))


def upright_lead(lines: Lines) -> float:
    """How much better the text reads along `lines.along` than against it.

    The recogniser makes out some inverted words too, but is less sure of them.
    """
    lead = 0.0
    for stretch in lines.stretches[:MOST_SAMPLES]:
        lead += read_stretch(lines, stretch, 1).legibility ** 2 - read_stretch(lines, stretch, -1).legibility ** 2
        if abs(lead) > CLEAR_LEAD:
            break
    return lead
