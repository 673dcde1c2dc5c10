"""Puts another reading of a pile in place of the networks' scores, if it is expected to join more."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from reseam.evidence.tables.gradients import gradient_reading
from reseam.evidence.tables.rivals import joined_share
from reseam.evidence.tables.scores import Scores
from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress
from reseam.scans.pictures import are_pictures, have_one_pale_ground

AnyScores = TypeVar("AnyScores", bound=Scores)

# These are shares of the edges that are expected to be joined rightly.
SETTLED_SHARE = 0.75  # from which writing is not read again; a page's borders always stay open
LEAST_GAIN = 0.15  # for another reading of writing, since the networks were calibrated on real paper
LEAST_SHARE = 0.5  # that it must reach too; even among strangers, each edge has a favourite
MOST_LOSS_ON_PICTURES = 0.1  # since the networks know no colour, and were calibrated on writing

MOST_WRITTEN_PIECES = 100  # for colours to be tried; in a larger pile they take long, and seldom beat the networks
AS_IN_FILE_ODDS = 1.0  # that a digital piece of a picture stands upright


def edges_in_play(pile: Pile) -> np.ndarray:
    """Along one axis, those of `pieces_in_play`."""
    return np.flatnonzero(np.repeat(_are_in_play(pile), 2))


def pieces_in_play(pile: Pile) -> list[Piece]:
    """Those that were scanned and are not aside. Only they tell what a reading is worth."""
    return [piece for piece, in_play in zip(pile.pieces, _are_in_play(pile), strict=True) if in_play]


def _are_in_play(pile: Pile) -> list[bool]:
    return [piece.scanned and number not in pile.aside for number, piece in enumerate(pile.pieces)]


def share_joined_by(scores: Scores, pile: Pile) -> float:
    """Of the edges in play. It is 1 if there is nothing to join."""
    edges = edges_in_play(pile)
    if len(edges) <= 2:
        return 1.0
    return float(np.mean([joined_share(odds[np.ix_(edges, edges)] - scores.odds_offset) for odds in scores.odds]))


def with_odds(scores: AnyScores, pile: Pile, by_axis: Sequence[np.ndarray], shifts: np.ndarray) -> AnyScores:
    """With these log-odds and shifts between the edges in play. The other edges keep theirs."""
    edges = edges_in_play(pile)
    odds, shift = scores.odds.copy(), scores.shift.copy()
    for axis, table in enumerate(by_axis):
        odds[axis][np.ix_(edges, edges)] = table + scores.odds_offset
    shift[np.ix_(edges, edges)] = shifts
    return replace(scores, gain=odds, odds=odds, shift=shift)


def by_colour_if_better(scores: AnyScores, pile: Pile, progress: Progress) -> AnyScores:
    """By the colour gradients across the seams, or as they were."""
    pieces = pieces_in_play(pile)
    if len(pieces) < 2:
        return scores
    pictures = are_pictures(pile) or not have_one_pale_ground(pieces)
    if not pictures and len(pieces) > MOST_WRITTEN_PIECES:
        return scores
    share = share_joined_by(scores, pile)
    if not pictures and share >= SETTLED_SHARE:
        return scores
    readings = [gradient_reading(pieces, axis, progress) for axis in range(scores.AXES)]
    by_colour = with_odds(scores, pile, [reading.odds() for reading in readings], readings[0].shifts)
    needed = share - MOST_LOSS_ON_PICTURES if pictures else max(share + LEAST_GAIN, LEAST_SHARE)
    if share_joined_by(by_colour, pile) < needed:
        return scores
    if any(piece.outlined for piece in pieces):
        return by_colour
    return replace(by_colour, upright=np.full_like(scores.upright, AS_IN_FILE_ODDS))
