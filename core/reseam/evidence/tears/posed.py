"""The evidence for two torn or cut pieces in any pose: that of a candidate nearby, or else the seam network's."""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.tears.fitting import settled
from reseam.evidence.tears.seam import Room, measured, weighed
from reseam.model.kernels import inner

FIT_STEPS = 2
CANDIDATE_REACH = 2.5  # in plays, within which a pose is that of a candidate


class Fit(NamedTuple):
    """The pose nearby in which two pieces fit best."""

    turn: complex
    shift: complex
    log_odds: float


@inner
def plays_apart(shapes: Shapes, fit: Fit, turn: complex, shift: complex, middle: complex, spread: float) -> float:
    """How far a seam with this middle on b, and this spread about it, lies from where the fit has it."""
    turned = fit.turn - turn
    moved = turned * middle + fit.shift - shift
    return math.sqrt(dot(moved, moved) + dot(turned, turned) * spread**2) / shapes.hand.play


@inner
def _candidate_near(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, middle: complex, spread: float
) -> Fit:
    """The one that suits this pose best. If there is none, its log-odds are -inf."""
    hand = shapes.hand
    swapped = a > b
    # With duplex the candidates are those whose earlier piece shows its front.
    overleaf = min(a, b) & shapes.duplex
    pair = (min(a, b) ^ overleaf) * len(shapes.half) + (max(a, b) ^ overleaf)
    row, beyond = 0, len(hand.known_pairs)
    while row < beyond:
        if hand.known_pairs[(row + beyond) // 2] < pair:
            row = (row + beyond) // 2 + 1
        else:
            beyond = (row + beyond) // 2
    best, best_score = Fit(turn, shift, -np.inf), -np.inf
    while row < len(hand.known_pairs) and hand.known_pairs[row] == pair:
        own_turn, own_shift = hand.known_poses[row, 0], hand.known_poses[row, 1]
        if overleaf:
            own_turn, own_shift = own_turn.conjugate(), -own_shift.conjugate()
        if swapped:
            own_turn, own_shift = own_turn.conjugate(), -own_shift * own_turn.conjugate()
        fit = Fit(own_turn, own_shift, hand.known_odds[row])
        apart = plays_apart(shapes, fit, turn, shift, middle, spread)
        if apart < CANDIDATE_REACH and fit.log_odds - 0.5 * apart**2 > best_score:
            best, best_score = fit, fit.log_odds - 0.5 * apart**2
        row += 1
    return best


@inner
def best_fit(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, middle: complex, spread: float, room: Room
) -> Fit:
    """For a seam with this middle on b, and this spread about it. If it is too short to weigh, the log-odds are 0."""
    known = _candidate_near(shapes, a, b, turn, shift, middle, spread)
    if known.log_odds > -np.inf:
        return known
    turn, shift = settled(shapes, a, b, turn, shift, FIT_STEPS, room.found)
    count, move = measured(shapes, a, b, turn, shift, room)
    if not count:
        return Fit(turn, shift, 0.0)
    return Fit(turn, shift + move, np.float64(weighed(shapes.hand.layer_sizes, shapes.hand.weights, room.values)))
