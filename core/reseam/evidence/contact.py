"""The evidence that two pieces meet in a given pose. This is all that a search of free poses asks of the evidence.

Lengths are in model pixels, and scores are log-odds.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.colours import colour_evidence
from reseam.evidence.outlines.facing import FEWEST_FACING, MOST_COVERED, best_slip, covered_points, facing, within_reach
from reseam.evidence.outlines.fitting import SIGMA_PER_MEAN, settled, tear_evidence
from reseam.evidence.outlines.shapes import SLOTS, Shapes, dot, from_the_front, slot
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.scissors.seam import end_of_cut, lines_agreeing, steady_ink, weighed_cut
from reseam.evidence.shreds.seam import shred_seam
from reseam.evidence.tears.seam import end_of_tear, weighed_tear
from reseam.model.kernels import inner, kernel

COVERED_COST = 0.25  # for each point that lies too deep in the other piece
TORN_SLIP = 2  # the most code rows by which a loop may fail to close along a tear
TORN_SIGMA = 1.0 * MM  # by which a torn piece may lie off its best fit
MOST_MISFIT = 3  # in frays, that one point counts towards a seam's misfit
WHOLE_SEAM = 36  # points from which a seam's ends and colours count in full; a corner that grazes has none
BORDER_REACH = 2 * MM  # between the ends of two borders that meet; twice this for tears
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
    misfit: float  # between the two outlines, after that
    slots_a: int  # that the seam takes up, as bits
    slots_b: int
    middle_a: int  # the seam's middle point, counted on each piece
    middle_b: int


@inner
def _nothing(evidence: float) -> Contact:
    return Contact(evidence, 0, 0j, 0j, 0j, 0.0, 0.0, 0.0, 0, 0, 0, 0)


@inner
def _borders_meeting(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The evidence from the page's border, which must go straight on where a seam runs into it."""
    total = 0.0
    for first in range(shapes.borders.shape[1]):
        for second in range(shapes.borders.shape[1]):
            own, other = shapes.borders[a, first], shapes.borders[b, second]
            for end in range(2 if own[2] and other[2] else 0):
                if abs(turn * other[1 - end] + shift - own[end]) < (2 if shapes.by_hand else 1) * BORDER_REACH:
                    total += BORDER_CONTINUES if dot(turn * other[2], own[2]) > BORDER_COSINE else BORDER_BREAKS
    return total


@inner
def _ends_of_seam(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, found: np.ndarray, normal: complex
) -> float:
    """The evidence for a torn or cut seam from its two ends."""
    own, other = (
        shapes.points[shapes.start[a] : shapes.start[a + 1]],
        shapes.points[shapes.start[b] : shapes.start[b + 1]],
    )
    total = 0.0
    for way in (-1, 1):
        outward, last = way * 1j * normal, 0
        for row in range(len(found)):
            if dot(shapes.points[found[row, 0]] - shapes.points[found[last, 0]], outward) > 0:
                last = row
        i, j = found[last, 0] - shapes.start[a], found[last, 1] - shapes.start[b]
        if shapes.straight_cuts:
            total += end_of_cut(own, other, i, j, way, turn, shift, outward)
        else:
            total += end_of_tear(own, other, i, j, way, turn, shift)
    return total


@kernel
def contact(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> Contact:
    """Finds and scores the seam between a and b, with b so posed on a."""
    back = a & shapes.duplex
    a, b, turn, shift = from_the_front(a, b, turn, shift, shapes.duplex)
    if not within_reach(shapes, a, b, turn, shift):
        return _nothing(0.0)
    covered = covered_points(shapes, a, b, turn, shift)
    if covered > MOST_COVERED:
        return _nothing(-np.inf)
    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    misses, best_turn, best_shift = np.empty(len(found)), turn, shift
    if shapes.by_hand:
        best_turn, best_shift, count = settled(shapes, a, b, turn, shift, 2, found, misses)
    else:
        count = facing(shapes, a, b, turn, shift, found)
    if count < FEWEST_FACING:
        return _nothing(-COVERED_COST * covered)
    found, centre, normal, spread, slots_a, slots_b = found[:count], 0j, 0j, 0.0, 0, 0
    for row in range(count):
        centre += shapes.points[found[row, 0]] / count
        normal += shapes.normals[found[row, 0]]
    nearest, least = 0, np.inf
    for row in range(count):
        away = shapes.points[found[row, 0]] - centre
        spread += dot(away, away) / count
        if dot(away, away) < least:
            nearest, least = row, dot(away, away)
        slots_a |= 1 << (slot(shapes, a, found[row, 0] - shapes.start[a]) ^ (SLOTS - 1) * back)
        slots_b |= 1 << (slot(shapes, b, found[row, 1] - shapes.start[b]) ^ (SLOTS - 1) * back)
    spread, spin, misfit = math.sqrt(spread), 0.0, 0.0
    if shapes.by_hand:
        spun = best_turn * turn.conjugate()
        move, spin = (centre - shift) * spun + best_shift - centre, math.atan2(spun.imag, spun.real)
        fit, ink = tear_evidence(shapes, found, misses), best_slip(shapes, a, found, TORN_SLIP)[0]
        ends = _ends_of_seam(shapes, a, b, best_turn, best_shift, found, normal * (1 / (abs(normal) + 1e-9)))
        share = min(count / WHOLE_SEAM, 1)
        colour = share * colour_evidence(shapes.colours, found)
        if shapes.straight_cuts:
            evidence = weighed_cut(fit, ink - steady_ink(shapes.codes, shapes.facing_codes, found), colour, ends)
        else:
            evidence = weighed_tear(fit, ink, colour, share * ends)
        evidence += lines_agreeing(shapes.up[a], best_turn * shapes.up[b])
        evidence += shapes.pair_odds[a, b] - 0.5 * (dot(move, move) + (spin * spread) ** 2) / TORN_SIGMA**2
        for row in range(count):
            misfit += SIGMA_PER_MEAN * min(abs(misses[row]), MOST_MISFIT * shapes.fray) / count
    else:
        evidence, move = shred_seam(shapes, a, b, turn, shift, found)
    middle_a, middle_b = found[nearest, 0] - shapes.start[a], found[nearest, 1] - shapes.start[b]
    evidence += _borders_meeting(shapes, a, b, turn, shift) - COVERED_COST * covered
    normal /= abs(normal) + 1e-9
    if back:
        centre, normal, move, spin = -centre.conjugate(), -normal.conjugate(), -move.conjugate(), -spin
        middle_a, middle_b = shapes.start[a + 1] - 1 - found[nearest, 0], shapes.start[b + 1] - 1 - found[nearest, 1]
    return Contact(evidence, count, centre, normal, move, spin, spread, misfit, slots_a, slots_b, middle_a, middle_b)
