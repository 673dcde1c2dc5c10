"""Asks the words about those sides of strips whose best partner is in doubt."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.edge_numbers import EDGES_PER_PIECE, piece_of
from reseam.evidence.sources import Job, source
from reseam.evidence.tables.scores import Scores
from reseam.evidence.words.meeting import Meeting, crossings_of
from reseam.evidence.words.words import MODELS, Words
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import map_on_cores

Pair = tuple[int, int]  # of edges, the lower first

# Two copies of a letter both make words, and then the shapes must decide. So the words' log-odds level off at this.
MOST_ODDS = 12.0
WRONG_SHIFT = 0.05  # the probability that a true pair in doubt was read with the wrong lines facing each other
SETTLED_LEAD = 6.0  # log-odds, of an edge's best partner over any other and over none
CANDIDATES = 6  # of an edge in doubt
FEWEST_LINES = 5  # across a seam that is worth reading
LEAST_WORTH = 0.5  # summed over the edges; for less, the seconds that finding the language takes are not spent
RIM_MM = (0.4, 3.0)  # from an edge, where a glance looks for lines
INK_CONTRAST = 30  # grey levels
MOST_EDGES = 64
MOST_HALVES = 700  # about 17 ms each; enough for a dense page in twenty strips
EDGES_AT_ONCE = 4
SEAM_ROWS = 16  # between the points of a seam


class Doubt(NamedTuple):
    """About one edge."""

    pairs: list[Pair]  # with its best candidates
    worth: float  # from 0 to 1: how likely the words are to give it a partner that it is not yet sure of


@source(revision=1, models=MODELS)
def seam_words(job: Job, scores: Scores) -> Scores:
    """Adds what the words say of the best few candidates of edges in doubt, as far as the budget goes."""
    pile = job.pile
    # With two faces, the doubts of one face are no doubts of the seam.
    if not scores.ALL_PAIRS or pile.duplex:
        return scores
    in_play = np.array([piece not in pile.aside for piece in range(len(pile.pieces))])
    words = Words(pile, in_play.astype(complex), scores.upright)

    def with_lines(doubt: Doubt) -> Doubt:
        return doubt._replace(pairs=[pair for pair in doubt.pairs if _has_lines(words, _meeting(pile, scores, pair))])

    doubts = [doubt for doubt in map_on_cores(with_lines, _doubts(pile, scores.odds[0], in_play)) if doubt.pairs]
    if sum(doubt.worth for doubt in doubts) < LEAST_WORTH or not words.language().trust:
        return scores
    odds = scores.odds.copy()
    for (first, second), said in _asked(job, scores, words, doubts).items():
        odds[0, [first, second], [second, first]] += _tempered(said)
    return replace(scores, odds=odds, gain=odds)


def _doubts(pile: Pile, odds: np.ndarray, in_play: np.ndarray) -> list[Doubt]:
    """From the table of the sides, and by piece whether it is searched. Those most worth reading come first."""
    pieces = piece_of(np.arange(len(odds)))
    may_meet = np.outer(in_play[pieces], in_play[pieces]) & (pieces[:, None] != pieces)
    is_free = ~_are_settled(np.where(may_meet, odds, -np.inf))
    for edge in np.flatnonzero(is_free).tolist():
        piece, side = divmod(edge, EDGES_PER_PIECE)
        is_free[edge] = in_play[piece] and _marks_along(pile.pieces[piece], side, pile.dpi) >= FEWEST_LINES
    odds = np.where(may_meet & np.outer(is_free, is_free), odds, -np.inf)
    doubts = []
    for edge in np.argsort(-odds.max(axis=1), kind="stable")[:MOST_EDGES].tolist():
        partners = np.argsort(-odds[edge], kind="stable")[:CANDIDATES]
        own = odds[edge, partners]
        within_reach = partners[own > max(own[0], 0) - MOST_ODDS].tolist()
        if within_reach:
            pairs = [(min(edge, partner), max(edge, partner)) for partner in within_reach]
            unsure = 1 - softmax(np.append(own, 0))[0]
            has_partner = expit(own[0] / 2)  # halved, since a lost rim makes a true seam look poor
            doubts.append(Doubt(pairs, unsure * has_partner))
    return sorted(doubts, key=lambda doubt: -doubt.worth)


def _are_settled(odds: np.ndarray) -> np.ndarray:
    """By edge, whether it and its best partner clearly prefer each other."""
    best = odds.argmax(axis=1)
    runner_up, first = np.partition(odds, -2, axis=1)[:, -2:].T
    is_clear = first > np.maximum(runner_up, 0) + SETTLED_LEAD
    return is_clear & is_clear[best] & (best[best] == np.arange(len(odds)))


def _marks_along(piece: Piece, side: int, dpi: float) -> int:
    """How many marks come near a side. Most edges in doubt are margins, and this spares finding their lines."""
    depths = np.linspace(*RIM_MM, 16) * dpi / MM_PER_INCH
    columns = piece.right[:, None] - depths if side else piece.left[:, None] + depths
    rim = piece.image[np.arange(piece.height)[:, None], columns.astype(int).clip(0, piece.width - 1)]
    green = np.where(rim[..., 3] > 0, rim[..., 1], 255)
    is_inked = green.min(axis=1) < np.median(green) - INK_CONTRAST
    return int(np.count_nonzero(is_inked[1:] & ~is_inked[:-1]))


def _has_lines(words: Words, meeting: Meeting) -> bool:
    return len(crossings_of(meeting, words.lines(meeting.a), words.lines(meeting.b))) >= FEWEST_LINES


def _asked(job: Job, scores: Scores, words: Words, doubts: list[Doubt]) -> dict[Pair, float]:
    """The budget is looked at between fixed batches, so that it ends at the same edge on any number of cores."""
    said: dict[Pair, float] = {}
    for start in range(0, len(doubts), EDGES_AT_ONCE):
        job.progress("Reading words", start, len(doubts))
        pairs = sorted({pair for doubt in doubts[start : start + EDGES_AT_ONCE] for pair in doubt.pairs} - set(said))
        meetings = [_meeting(job.pile, scores, pair) for pair in pairs]
        said.update(zip(pairs, map_on_cores(words.log_odds, meetings), strict=True))
        if words.halves_read > MOST_HALVES:
            break
    job.progress("Reading words", len(doubts), len(doubts))
    return said


def _tempered(log_odds: float) -> float:
    at_any_shift = np.logaddexp(np.log(WRONG_SHIFT), np.log1p(-WRONG_SHIFT) + log_odds)
    return float(MOST_ODDS * np.tanh(at_any_shift / MOST_ODDS))


def _meeting(pile: Pile, scores: Scores, pair: Pair) -> Meeting:
    """Of two sides, at their best shift."""
    (a, side_a), (b, side_b) = (divmod(edge, EDGES_PER_PIECE) for edge in pair)
    left, right = pile.pieces[a], pile.pieces[b]
    # Each side is taken as turned to the right, so the second runs against the first.
    rows = np.arange(0, left.height, SEAM_ROWS)
    down = rows + 0.5 - left.height / 2
    facing = scores.shift[pair] - down
    seam = left.reach(side_a)[rows] + 1j * down
    partner = np.interp(facing + right.height / 2 - 0.5, np.arange(right.height), right.reach(side_b)) + 1j * facing
    turn_a, turn_b = (1 if side else -1 for side in (side_a, side_b))
    pixel = MODEL_DPI / pile.dpi
    shift = complex(np.mean(seam + partner)) * turn_a * pixel
    return Meeting(a, b, complex(-turn_a * turn_b), shift, seam * turn_a * pixel, partner * turn_b * pixel)
