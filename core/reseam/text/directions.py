"""Which way the lines of a page run, and the order in which they are read.

The recognition model reads digits that are upside down too, wrongly and with confidence. So a line is read each way
that it may run, and the readings are compared. Where they are about as good, as 966 and 996 are, its neighbours decide.
"""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reseam.text.words import Word

TALLEST_LINE = 1.5  # its height over its width
# A line needs no other reading if it has so many different letters, digits aside, and so little loss a character.
UNAMBIGUOUS_LETTERS, UNAMBIGUOUS_LOSS = 8, 0.15
CLEAR_LEAD = 0.6  # in the root of the loss, by which a reading must beat the others to stand by itself,
CLEAR_SHARE = 1 / 3  # and the most of their loss for each character that it may have
VOTING_NEIGHBOURS = 3  # of a line without such a reading
SAME_ROW_HEIGHTS = 0.5  # of a line's height, within which another's middle lies in the same row


class Line(NamedTuple):
    """One reading of a line."""

    words: list[Word]
    confidence: float  # the mean of its letters
    loss: float  # the sum of its spellings'
    corners: np.ndarray  # clockwise from the top left of its text

    @property
    def text(self) -> str:
        """Without its spaces."""
        return "".join(word.text for word in self.words)

    @property
    def along(self) -> complex:
        return complex(*(self.corners[1] - self.corners[0]))

    @property
    def middle(self) -> complex:
        return complex(*self.corners.mean(axis=0))

    @property
    def turn(self) -> int:
        return quarter_turns(self.along)

    @property
    def loss_per_character(self) -> float:
        return self.loss / max(len(self.text), 1)

    @property
    def is_unambiguous(self) -> bool:
        """Whether it has too many kinds of letter, and reads too well, to be upside down."""
        kinds = set(filter(str.isalpha, self.text))
        return len(kinds) >= UNAMBIGUOUS_LETTERS and self.loss_per_character < UNAMBIGUOUS_LOSS


def quarter_turns(along: complex) -> int:
    """Clockwise, from running to the right to running about this way."""
    return round(cmath.phase(along) / (math.pi / 2)) % 4


def ways_to_read(corners: np.ndarray) -> list[np.ndarray]:
    """A rectangle's clockwise corners, from each that may be the top left of its text. The most upright is first."""
    sides = np.roll(corners, -1, axis=0) - corners
    upright = int(sides[:, 0].argmax())  # the side that runs furthest to the right is its top
    ways = (np.roll(corners, -upright - turn, axis=0) for turn in range(4))
    return [way for way in ways if math.dist(way[0], way[3]) < TALLEST_LINE * math.dist(way[0], way[1])]


def main_turn(lines: Sequence[Sequence[Line]]) -> int:
    """That of most of the text. Each line is given as its readings."""
    lengths = np.zeros(4)
    for line in filter(None, map(_clear_reading, lines)):
        lengths[line.turn] += abs(line.along)
    return int(lengths.argmax())


def chosen(lines: Sequence[Sequence[Line]]) -> list[Line]:
    """One of each line's readings."""
    clear = list(map(_clear_reading, lines))
    voters = list(filter(None, clear))
    return [own or _like_its_neighbours(readings, voters) for own, readings in zip(clear, lines, strict=True)]


def _clear_reading(readings: Sequence[Line]) -> Line | None:
    """The one that is far better than the others, if there is one. A single letter never is: a turned C is a U."""
    best, *others = sorted(readings, key=lambda line: line.loss)
    return best if len(best.text) > 1 and all(_beats(best, other) for other in others) else None


def _beats(line: Line, other: Line) -> bool:
    """For each character too, or a reading that leaves most of them out would win."""
    lead = math.sqrt(other.loss) - math.sqrt(line.loss)
    return lead > CLEAR_LEAD and line.loss_per_character < CLEAR_SHARE * other.loss_per_character


def _like_its_neighbours(readings: Sequence[Line], voters: Sequence[Line]) -> Line:
    middle = readings[0].middle
    nearest = sorted(voters, key=lambda voter: abs(voter.middle - middle))[:VOTING_NEIGHBOURS]
    votes = Counter(voter.turn for voter in nearest)
    usual = max(votes, key=votes.__getitem__, default=0)
    return min(readings, key=lambda line: (not line.words, line.turn != usual, line.loss))


def in_reading_order(lines: Sequence[Line]) -> list[Word]:
    """The lines that run like the longest come first, and then those of each other direction."""
    if not lines:
        return []
    longest = max((line.along for line in lines), key=abs)
    rows = []
    for turn in range(4):
        rows += _rows([line for line in lines if quarter_turns(line.along / longest) == turn])
    return [word._replace(line=number) for number, row in enumerate(rows) for line in row for word in line.words]


def _rows(lines: Sequence[Line]) -> list[list[Line]]:
    """Of lines that run one way. Those that stand side by side, as in a table, make one row."""
    # The page may lie askew, so places count along the direction of its text.
    way = sum(line.along for line in lines)

    def place(line: Line) -> complex:
        return line.middle * abs(way) / way

    rows: list[list[Line]] = []
    for line in sorted(lines, key=lambda line: place(line).imag):
        height = math.dist(line.corners[0], line.corners[3])
        if not rows or place(line).imag - place(rows[-1][0]).imag > SAME_ROW_HEIGHTS * height:
            rows.append([])
        rows[-1].append(line)
    return [sorted(row, key=lambda line: place(line).real) for row in rows]
