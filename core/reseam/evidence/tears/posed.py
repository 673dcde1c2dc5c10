"""The evidence for two torn or cut pieces in any pose: that of a candidate nearby, or else the seam network's."""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.tears.fitting import settled
from reseam.evidence.tears.seam import Room, measured, weighed
from reseam.model.kernels import inner

FIT_STEPS = 2
CANDIDATE_REACH = 3.0  # in plays, within which a pose is that of a candidate
TAIL = 3.0  # the degrees of freedom of Student's distribution, by which pieces lie off their fit


class Fit(NamedTuple):
    """The pose of b on a in which two pieces fit best, and the two ends of their seam on b."""

    turn: complex
    shift: complex
    log_odds: float
    first: complex
    last: complex


@inner
def plays_apart(shapes: Shapes, fit: Fit, turn: complex, shift: complex) -> float:
    """How far the seam lies in this pose from where the fit has it, as a root mean square along it."""
    turned = fit.turn - turn
    moved = turned * (fit.first + fit.last) / 2 + fit.shift - shift
    swung = turned * (fit.last - fit.first)
    return math.sqrt(dot(moved, moved) + dot(swung, swung) / 12) / shapes.hand.play


@inner
def cost_of_lying_off(plays: float) -> float:
    """In log-odds."""
    return (TAIL + 2) / 2 * math.log1p(plays**2 / TAIL)


@inner
def _candidate(shapes: Shapes, row: int, swapped: bool, overleaf: bool) -> Fit:
    turn, shift = shapes.hand.known_poses[row, 0], shapes.hand.known_poses[row, 1]
    first, last = shapes.hand.known_ends[row, 0], shapes.hand.known_ends[row, 1]
    if overleaf:
        turn, shift, first, last = turn.conjugate(), -shift.conjugate(), -first.conjugate(), -last.conjugate()
    if swapped:
        first, last = turn * first + shift, turn * last + shift
        turn, shift = turn.conjugate(), -shift * turn.conjugate()
    return Fit(turn, shift, shapes.hand.known_odds[row], first, last)


@inner
def candidate_near(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, reach: float) -> Fit:
    """Of those within so many plays, the one that suits this pose best. If there is none, its log-odds are -inf."""
    pairs = shapes.hand.known_pairs
    # With duplex the candidates are those whose earlier piece shows its front.
    overleaf = min(a, b) & shapes.duplex
    pair = (min(a, b) ^ overleaf) * len(shapes.half) + (max(a, b) ^ overleaf)
    row, beyond = 0, len(pairs)
    while row < beyond:
        halfway = (row + beyond) // 2
        if pairs[halfway] < pair:
            row = halfway + 1
        else:
            beyond = halfway
    best, best_score = Fit(turn, shift, -np.inf, 0j, 0j), -np.inf
    while row < len(pairs) and pairs[row] == pair:
        fit = _candidate(shapes, row, a > b, overleaf != 0)
        apart = plays_apart(shapes, fit, turn, shift)
        if apart < reach and fit.log_odds - cost_of_lying_off(apart) > best_score:
            best, best_score = fit, fit.log_odds - cost_of_lying_off(apart)
        row += 1
    return best


@inner
def weighed_fit(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, room: Room) -> Fit:
    """For a pose that is no candidate's. If the seam is too short to weigh, its log-odds are 0."""
    fitted_turn, fitted_shift = settled(shapes, a, b, turn, shift, FIT_STEPS, room.found)
    count, move = measured(shapes, a, b, fitted_turn, fitted_shift, room)
    if not count:
        return Fit(turn, shift, 0.0, 0j, 0j)
    log_odds = weighed(shapes.hand.layer_sizes, shapes.hand.weights, room.values)
    first, last = shapes.points[room.seam[0, 1]], shapes.points[room.seam[count - 1, 1]]
    return Fit(fitted_turn, fitted_shift + move, log_odds, first, last)
