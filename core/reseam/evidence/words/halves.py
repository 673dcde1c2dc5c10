"""The last few letters of a line before a piece's rim, or its first few after it.

Each half is read once, on its own piece, so that further candidates for a seam cost next to nothing.
"""

from typing import NamedTuple

import numpy as np

from reseam.evidence.words.lines import LineEnd, Lines
from reseam.evidence.words.reading import Reading, line_grid, read_line

# In bodies of the line.
LONGEST_HALF = 5.9  # five or six letters; earlier ones say little of the next
BEYOND_RIM = 0.4
CUT_BY_PICTURE = 0.45  # a letter this near the picture's inner end is not whole


class Half(NamedTuple):
    reading: Reading  # its places are from the rim, in the direction of reading
    clearance: float  # from the last ink to the rim, in bodies


class BrokenLine(NamedTuple):
    """The two halves that a seam would join."""

    tail: Half  # before the seam
    head: Half  # after it
    gap: float  # as `Crossing` has them
    slant: float


def read_half(lines: Lines, end: LineEnd, way: int) -> Half:
    """`way` is 1 if the text reads along `lines.along`, else −1."""
    length = min(LONGEST_HALF, end.length / end.body + 2 * BEYOND_RIM + CUT_BY_PICTURE)
    inwards = length / 2 - BEYOND_RIM
    body = end.body * lines.along
    reading = read_line(lines.sampled(line_grid(end.rim - end.outwards * inwards * body, way * body, length)))
    towards_rim = way * end.outwards
    reading = reading.part(towards_rim * reading.places > CUT_BY_PICTURE - length / 2)
    from_rim = np.asarray(reading.places - towards_rim * inwards)
    return Half(reading._replace(places=from_rim), end.clearance / end.body)
