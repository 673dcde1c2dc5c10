"""The evidence that two pieces meet in a given pose. This is all that a search of free poses asks of the evidence.

Lengths are in model pixels, and scores are log-odds.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.facing import FEWEST_FACING, MOST_COVERED, covered_points, facing, within_reach
from reseam.evidence.outlines.shapes import (
    BORDER_FIRST,
    BORDER_LAST,
    BORDER_NORMAL,
    SLOTS,
    Shapes,
    dot,
    from_the_front,
    is_back,
    slot,
)
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.seam import shred_seam
from reseam.evidence.tears.posed import CANDIDATE_REACH, candidate_near, cost_of_lying_off, plays_apart, weighed_fit
from reseam.evidence.tears.seam import room_for
from reseam.model.kernels import inner, kernel

COVERED_COST = 0.25  # for each point that lies too deep in the other piece
MOST_AGAINST = 12.0  # a torn or cut seam that is as long as the pieces' size
BORDER_REACH = 2 * MM  # between the ends of two borders that meet
BORDER_COSINE = 0.998  # between two borders that are one straight line
BORDER_CONTINUES = 3.0
BORDER_BREAKS = -4.0


class Contact(NamedTuple):
    """How piece b meets piece a."""

    evidence: float  # a log-likelihood ratio; -inf if they overlap
    length: int  # in facing points; 0 if they do not meet
    centre: complex  # of the seam, on a
    normal: complex  # from a to b
    move: complex  # b would fit best if moved so,
    spin: float  # and turned so about the centre
    spread: float  # of the seam about its centre
    slots_a: int  # that the seam takes up, as bits
    slots_b: int
    middle_a: int  # the seam's middle point, counted on each piece
    middle_b: int


class _Place(NamedTuple):
    """Where a seam lies on piece a."""

    centre: complex
    summed_normals: complex
    spread: float  # the root mean square distance from the centre
    middle_row: int  # of the facing points, that is nearest to the centre


@inner
def _nothing(evidence: float) -> Contact:
    return Contact(evidence, 0, 0j, 0j, 0j, 0.0, 0.0, 0, 0, 0, 0)


@inner
def _borders_meeting(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The evidence from the page's border, which must go straight on where a shredder's seam runs into it."""
    total = 0.0
    for first in range(shapes.borders.shape[1]):
        for second in range(shapes.borders.shape[1]):
            own, other = shapes.borders[a, first], shapes.borders[b, second]
            if not (own[BORDER_NORMAL] and other[BORDER_NORMAL]):
                continue
            for own_end, other_end in ((BORDER_FIRST, BORDER_LAST), (BORDER_LAST, BORDER_FIRST)):
                if abs(turn * other[other_end] + shift - own[own_end]) < BORDER_REACH:
                    in_line = dot(turn * other[BORDER_NORMAL], own[BORDER_NORMAL]) > BORDER_COSINE
                    total += BORDER_CONTINUES if in_line else BORDER_BREAKS
    return total


@inner
def _slots_taken(shapes: Shapes, piece: int, points: np.ndarray, overleaf: bool) -> int:
    """A bit for each slot that holds one of the piece's `points`; with `overleaf`, as its other face counts them."""
    bits = 0
    for row in range(len(points)):
        number = slot(shapes, piece, points[row] - shapes.start[piece])
        if overleaf:
            number = SLOTS - 1 - number
        bits |= 1 << number
    return bits


@kernel
def _place_of_seam(points: np.ndarray, normals: np.ndarray, found: np.ndarray) -> _Place:
    count = len(found)
    centre = summed_normals = 0j
    for row in range(count):
        centre += points[found[row, 0]] / count
        summed_normals += normals[found[row, 0]]
    variance = 0.0
    middle_row, least = 0, np.inf
    for row in range(count):
        away = points[found[row, 0]] - centre
        squared_distance = dot(away, away)
        variance += squared_distance / count
        if squared_distance < least:
            middle_row, least = row, squared_distance
    return _Place(centre, summed_normals, math.sqrt(variance), middle_row)


@kernel
def _hand_seam(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, count: int, place: _Place
) -> tuple[float, complex, float]:
    """The evidence for a torn or cut seam of so many points, and the move and spin to its best fit."""
    fit = candidate_near(shapes, a, b, turn, shift, CANDIDATE_REACH)
    if fit.log_odds == -np.inf:
        fit = weighed_fit(shapes, a, b, turn, shift, room_for(shapes.start[b + 1] - shapes.start[b]))
    lying_off = cost_of_lying_off(plays_apart(shapes, fit, turn, shift))
    # Pieces whose corners graze say next to nothing, for or against.
    most_against = MOST_AGAINST * count / shapes.hand.points_per_size
    evidence = max(fit.log_odds - lying_off, -most_against) + shapes.hand.pair_odds[a, b]
    middle = (place.centre - shift) * turn.conjugate()
    spun = fit.turn * turn.conjugate()
    return evidence, fit.turn * middle + fit.shift - place.centre, math.atan2(spun.imag, spun.real)


@kernel
def contact(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> Contact:
    """Finds and scores the seam between a and b, with b so posed on a."""
    from_the_back = is_back(a, shapes.duplex)
    a, b, turn, shift = from_the_front(a, b, turn, shift, shapes.duplex)
    if not within_reach(shapes, a, b, turn, shift):
        return _nothing(0.0)
    covered = covered_points(shapes, a, b, turn, shift)
    if covered > MOST_COVERED:
        return _nothing(-np.inf)

    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    count = facing(shapes, a, b, turn, shift, found)
    if count < FEWEST_FACING:
        return _nothing(-COVERED_COST * covered)
    found = found[:count]
    place = _place_of_seam(shapes.points, shapes.normals, found)

    if shapes.by_hand:
        evidence, move, spin = _hand_seam(shapes, a, b, turn, shift, count, place)
    else:
        evidence, move = shred_seam(shapes, a, b, turn, shift, found)
        evidence += _borders_meeting(shapes, a, b, turn, shift)
        spin = 0.0
    evidence -= COVERED_COST * covered

    centre, spread = place.centre, place.spread
    normal = place.summed_normals / (abs(place.summed_normals) + 1e-9)
    slots_a = _slots_taken(shapes, a, found[:, 0], from_the_back)
    slots_b = _slots_taken(shapes, b, found[:, 1], from_the_back)
    i, j = found[place.middle_row, 0], found[place.middle_row, 1]
    middle_a, middle_b = i - shapes.start[a], j - shapes.start[b]
    if from_the_back:  # which mirrors all, and counts the points in reverse
        centre, normal, move = -centre.conjugate(), -normal.conjugate(), -move.conjugate()
        spin = -spin
        middle_a, middle_b = shapes.start[a + 1] - 1 - i, shapes.start[b + 1] - 1 - j
    return Contact(evidence, count, centre, normal, move, spin, spread, slots_a, slots_b, middle_a, middle_b)
