"""Asks the words of a pile about a piece's way up, and about a seam."""

from collections.abc import Callable
from threading import Condition
from typing import ParamSpec, TypeVar

import numpy as np
from cachetools import cached

from reseam.evidence.words import characters, weights
from reseam.evidence.words.bridges import bridges_of, is_bridgeable
from reseam.evidence.words.halves import BrokenLine, Half, read_half
from reseam.evidence.words.language import Language, language_of, legible_samples
from reseam.evidence.words.lines import LineEnd, Lines, find_lines
from reseam.evidence.words.meeting import Meeting, crossings_of, sense_of
from reseam.evidence.words.samples import upright_lead
from reseam.evidence.words.weights import WordWeights
from reseam.model.piece import Pile

MODELS = (characters.FILE, weights.FILE)  # for the `models` of a source that asks the words
MOST_LINES = 14  # that are read at one seam
LANGUAGE_PIECES = 16  # whose samples tell the language
KNOWN_WAY_UP = 2.0  # log-odds
SURE_WAY_UP = 3.5  # log-odds; stamps and scrawls reach 3 by chance

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


class Words:
    """Made once for a pile. All that is of one piece is read when first needed, and kept.

    Any thread may ask, and no answer depends on what was asked before.
    """

    def __init__(self, pile: Pile, along: np.ndarray, known_upright: np.ndarray | None = None) -> None:
        """`along` has for each piece the unit direction of its lines of text, up to sign, or 0 if it has none.

        `known_upright` has log-odds like those of `upright`. A piece for which they are clear is not read both ways.
        """
        self._pile = pile
        self._along = along
        self._known_upright = np.zeros(len(along)) if known_upright is None else known_upright
        self._weights = _once(WordWeights.load)  # not yet, since the training reads before there are any
        self.lines = _once(self._find_lines)
        self.lead = _once(self._read_lead)
        self.language = _once(self._find_language)
        self._half = _once(self._read_half)
        self._halves_read: list[LineEnd] = []

    @property
    def halves_read(self) -> int:
        """So far. Nearly all the time goes by this count, so it serves for a budget that no clock decides."""
        return len(self._halves_read)

    def upright(self, piece: int) -> float:
        """The log-odds that its text reads along `along[piece]`, and not against it."""
        if abs(self._known_upright[piece]) > KNOWN_WAY_UP:
            return float(self._known_upright[piece])
        return float(self._weights().upright * self.lead(piece))

    def log_odds(self, meeting: Meeting) -> float:
        """The log-likelihood ratio of a true seam, against a false one whose lines of text meet as well.

        It is 0 if no legible line crosses the seam. If one text would surely stand on its head beside the other, it is
        minus the lesser of the two pieces' certainties.
        """
        a, b = self.lines(meeting.a), self.lines(meeting.b)
        if not crossings_of(meeting, a, b):
            return 0.0
        up_a = self.upright(meeting.a)
        up_b = sense_of(meeting, a, b) * self.upright(meeting.b)
        certainty = min(abs(up_a), abs(up_b))
        if up_a * up_b < 0 and certainty > SURE_WAY_UP:
            return -certainty
        return self.log_odds_reading(meeting, 1 if up_a + up_b >= 0 else -1)

    def log_odds_reading(self, meeting: Meeting, way: int) -> float:
        """As `log_odds`, if both texts are known to read along `along[meeting.a]` (1) or against it (−1)."""
        language = self.language()
        if not language.trust:
            return 0.0
        lines = self.broken_lines(meeting, way)
        return self._weights().seam_odds(bridges_of(lines, language.model), language.trust) if lines else 0.0

    def broken_lines(self, meeting: Meeting, way: int) -> list[BrokenLine]:
        """Those across the seam that have letters on both sides."""
        a, b = self.lines(meeting.a), self.lines(meeting.b)
        way_b = way * sense_of(meeting, a, b)
        lines = []
        for crossing in crossings_of(meeting, a, b)[:MOST_LINES]:
            on_a = self._half(meeting.a, crossing.on_a, way)
            on_b = self._half(meeting.b, crossing.on_b, way_b)
            tail, head = (on_a, on_b) if crossing.on_a.outwards == way else (on_b, on_a)
            lines.append(BrokenLine(tail, head, crossing.gap, crossing.slant))
        return list(filter(is_bridgeable, lines))

    def _find_lines(self, piece: int) -> Lines:
        return find_lines(self._pile.pieces[piece], self._pile.dpi, complex(self._along[piece]))

    def _read_lead(self, piece: int) -> float:
        return upright_lead(self.lines(piece))

    def _read_half(self, piece: int, end: LineEnd, way: int) -> Half:
        self._halves_read.append(end)
        return read_half(self.lines(piece), end, way)

    def _find_language(self) -> Language:
        written = np.flatnonzero(self._along)
        chosen = written[np.linspace(0, len(written) - 1, min(len(written), LANGUAGE_PIECES)).astype(int)]
        pieces = [(self.lines(piece), 1 if self.upright(piece) >= 0 else -1) for piece in chosen.tolist()]
        return language_of(legible_samples(pieces))


def _once(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Keeps its results. A thread that asks for one that another is working on waits for it."""
    return cached({}, condition=Condition())(function)
