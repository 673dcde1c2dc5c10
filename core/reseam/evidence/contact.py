"""The evidence that two pieces meet in a given pose. This is all that the search asks of the evidence.

A pose is a turn and a shift, both complex: a point p of piece b lies at `turn * p + shift` on piece a.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.colours import colour_evidence
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.scissors.seam import PARAMS as CUTS
from reseam.evidence.scissors.seam import end_of_cut, lines_agreeing, steady_ink
from reseam.evidence.tears.seam import end_of_tear, weighed
from reseam.model.kernels import bare, inner, kernel

SLOTS = 64  # stretches of an outline, one bit each, that two neighbours cannot share
CELL = 6.0  # model pixels to a cell of the maps that lead to the nearest point of an outline
MARGIN = 3.5 * MM  # how far those maps reach beyond it
LEVER = 100  # model pixels; a fit's rotation is solved for as the movement at this distance


class ContactParams(NamedTuple):
    """How a seam is found and scored. Lengths are in model pixels, and scores are log-odds."""

    overlap: float = 1.1 * MM  # paper splits into layers, so true neighbours may overlap by this much
    lip_frays: float = 16  # or by so many times the fray: where tears differ much, it is by such lips,
    widest_lip: float = 3.6 * MM  # up to this
    end_overlap: float = 2.0 * MM  # the same for the ends of a shredder's pieces, and their widest gap
    most_covered: int = 14  # points that may lie deeper than that
    covered_cost: float = 0.25  # for each of them
    inside_cosine: float = 0.5  # with the inward normal, from which a point counts as inside an outline
    shredded_gap: float = 1.5 * MM  # the widest between two sides that face each other
    torn_gap: float = 3.0 * MM  # the same for tears
    facing_cosine: float = 0.5  # the least between the normals of two facing points, one of them reversed
    facing_slant: float = 0.3  # by which they may lie aside of each other, for each pixel of gap
    fewest_facing: int = 6  # points that make a seam
    slip: int = 3  # code rows by which a loop may fail to close along a seam
    torn_slip: int = 2  # the same for tears
    slip_sigma: float = 1.5  # in code rows
    gap_sigma: float = 0.7 * MM  # by which a loop may fail to close across a seam
    torn_sigma: float = 1.0 * MM  # by which a torn piece may lie off its best fit
    gap_scales: tuple[float, float, float] = (1e3, 4.0, 2.0)  # of the Cauchy weights, by step of a gap's robust mean
    ends_meeting: float = 2.0  # for two ends that meet, which is a coincidence once the sides have placed them
    ends_offset: float = 0.8  # the most by which two ends may lie aside of each other, in half widths
    ends_missing: float = -1.0  # for two that lie further aside
    side_meets_end: float = -3.0
    two_margins_cost: float = 0.1  # for each point at which two sides meet that may both be the page's margin
    fit_damping: float = 0.15  # in points; keeps a straight seam from sliding
    tear_samples: float = CODE_ROW / (2 * MM)  # independent ones for each point: one about every 2 mm
    chance_misfit: float = 0.42 * MM  # of outlines that fit each other by chance; it grows with the length's root
    chance_length: float = 20 * MM  # at which it is that
    least_chance_misfit: float = 1.3  # in frays
    frayed_share: float = 0.15  # of a true tear's points, that fit no better than by chance
    most_misfit: float = 3  # in frays, that one point counts towards a seam's misfit
    whole_seam: int = 36  # points from which a seam's ends and colours count in full; a corner that grazes has none
    border_reach: float = 2 * MM  # between the ends of two borders that meet; twice this for tears
    border_cosine: float = 0.998  # between two borders that are one straight line
    border_continues: float = 3.0
    border_breaks: float = -4.0


PARAMS = ContactParams()
SIGMA_PER_MEAN = 1.25  # of a normal distribution, against its mean absolute value


class Shapes(NamedTuple):
    """All outlines, end to end, as the arrays that the kernels take. Lengths are in model pixels."""

    start: np.ndarray  # by piece, its first point; and one more
    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray
    straight: np.ndarray  # by point: whether it lies on the page's own border
    codes: np.ndarray
    facing_codes: np.ndarray  # so that a dot product with `codes` is the evidence
    colours: np.ndarray  # by point, as `comparable` gives them; empty if there are none
    half: np.ndarray  # by piece, half its width and height
    map_start: np.ndarray  # by piece, where its map begins
    maps: np.ndarray  # by cell, the nearest point of the outline, counted on the piece
    borders: np.ndarray  # piece, border, (first point, last point, normal); a normal of 0 ends the list
    stagger: np.ndarray  # log-odds by how far down the right piece lies, in code rows, with 0 in the middle
    short_by: np.ndarray  # by piece, how much shorter it is than a whole one
    pairs: np.ndarray  # log-odds by two torn pieces, or by two ends in older cases; empty with compact codes
    fray: float  # how far true neighbours' outlines differ; 0 for a shredder's pieces, which are not turned finely
    up: np.ndarray  # by piece, a vector towards the top of the page; the longer, the surer
    straight_cuts: bool  # the pieces were cut, and not torn
    inset: float  # by which the outlines were drawn in from the paper's edge, for the lips of tears
    duplex: int  # 1 if pieces 2k and 2k + 1 are the faces of one, whose outlines mirror each other; otherwise 0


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
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inner
def slot(shapes: Shapes, piece: int, point: int) -> int:
    """The stretch of the piece's outline that holds this point, which is counted on the piece."""
    count = shapes.start[piece + 1] - shapes.start[piece]
    if piece & shapes.duplex:  # a back's slots are its front's in reverse
        return SLOTS - 1 - (count - 1 - point) * SLOTS // count
    return point * SLOTS // count


def slots_at(shapes: Shapes, pieces: np.ndarray | int, points: np.ndarray | int) -> np.ndarray:
    """As `slot`, for arrays."""
    count = np.diff(shapes.start)[pieces]
    return np.where(pieces & shapes.duplex, SLOTS - 1 - (count - 1 - points) * SLOTS // count, points * SLOTS // count)


@bare
def from_the_front(a: int, b: int, turn: complex, shift: complex, duplex: int) -> tuple[int, int, complex, complex]:
    """The same two pieces and pose, seen from the side on which a shows its front.

    A seam is always measured from there, so that turning a page over changes nothing that is known of it.
    """
    return (a ^ 1, b ^ 1, turn.conjugate(), -shift.conjugate()) if a & duplex else (a, b, turn, shift)


@inner
def _nothing(evidence: float) -> Contact:
    return Contact(evidence, 0, 0j, 0j, 0j, 0.0, 0.0, 0.0, 0, 0, 0, 0)


@inner
def _nearest(shapes: Shapes, piece: int, point: complex) -> int:
    """The index of the outline's nearest point, or -1 far outside."""
    half = shapes.half[piece]
    x, y = point.real + half.real + MARGIN, point.imag + half.imag + MARGIN
    width, height = 2 * (half.real + MARGIN), 2 * (half.imag + MARGIN)
    if not (0 <= x < width and 0 <= y < height):
        return -1
    first, last = shapes.start[piece], shapes.start[piece + 1] - 1
    index = first + shapes.maps[shapes.map_start[piece] + int(y / CELL) * (int(width / CELL) + 1) + int(x / CELL)]
    along = dot(point - shapes.points[index], 1j * shapes.normals[index])
    nearer = min(max(index + min(max(round(along / CODE_ROW), -2), 2), first), last)
    return nearer if shapes.fray or shapes.sides[nearer] == shapes.sides[index] else index


@inner
def _inside(shapes: Shapes, piece: int, point: complex) -> bool:
    index = _nearest(shapes, piece, point)
    if index < 0:
        return False
    away = point - shapes.points[index]
    # Beyond a corner the nearest point is the corner, whose normal says nothing.
    return dot(away, shapes.normals[index]) < -PARAMS.inside_cosine * math.sqrt(dot(away, away))


@inner
def within_reach(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> bool:
    """Whether the two bounding boxes come near enough for a seam."""
    own, other, cos, sin = shapes.half[a], shapes.half[b], abs(turn.real), abs(turn.imag)
    return (
        abs(shift.real) < own.real + cos * other.real + sin * other.imag + PARAMS.shredded_gap
        and abs(shift.imag) < own.imag + sin * other.real + cos * other.imag + PARAMS.shredded_gap
    )


@inner
def _covered(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> int:
    """How many points of b lie too deep in a. It stops counting when that is too many."""
    if _inside(shapes, a, shift) and _inside(shapes, b, 0j):
        return PARAMS.most_covered + 1
    if _inside(shapes, b, -shift * turn.conjugate()) and _inside(shapes, a, 0j):
        return PARAMS.most_covered + 1
    count = 0
    for j in range(shapes.start[b], shapes.start[b + 1], 2):
        depth = PARAMS.end_overlap if shapes.sides[j] > 1 and not shapes.fray else PARAMS.overlap
        depth = max(depth, min(PARAMS.lip_frays * shapes.fray, PARAMS.widest_lip))
        count += 2 * _inside(shapes, a, turn * (shapes.points[j] - depth * shapes.normals[j]) + shift)
        if count > PARAMS.most_covered:
            break
    return count


@bare
def facing(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, found: np.ndarray) -> int:
    """Fills rows of `found` with a point of a and the one of b that faces it, and returns how many."""
    count, gap = 0, PARAMS.torn_gap if shapes.fray else PARAMS.shredded_gap
    for j in range(shapes.start[b], shapes.start[b + 1]):
        point = turn * shapes.points[j] + shift
        i = _nearest(shapes, a, point)
        if i >= 0 and dot(turn * shapes.normals[j], shapes.normals[i]) < -PARAMS.facing_cosine:
            away = (point - shapes.points[i]) * shapes.normals[i].conjugate()
            reach = PARAMS.end_overlap if shapes.sides[j] > 1 and not shapes.fray else gap
            if abs(away.real) < reach and abs(away.imag) < CODE_ROW + PARAMS.facing_slant * abs(away.real):
                found[count, 0], found[count, 1] = i, j
                count += 1
    return count


@inner
def _ink(shapes: Shapes, a: int, found: np.ndarray, slip: int) -> float:
    """The dot product of the facing points' codes, with those of a taken so many points further on."""
    total = np.float32(0)
    for row in range(len(found)):
        i, j = found[row, 0] + slip, found[row, 1]
        if shapes.start[a] <= i < shapes.start[a + 1] and (shapes.fray or shapes.sides[i] == shapes.sides[i - slip]):
            first, second = shapes.codes[i], shapes.facing_codes[j]
            for k in range(len(first)):
                total += first[k] * second[k]
    return float(total)


@inner
def _best_slip(shapes: Shapes, a: int, found: np.ndarray, most: int) -> tuple[float, float]:
    """The codes' evidence at the best slip along the seam, and that slip in code rows."""
    top, best, before, after, last = -most, -np.inf, 0.0, 0.0, 0.0
    for slip in range(-most, most + 1):
        value = _ink(shapes, a, found, slip) - 0.5 * (slip / PARAMS.slip_sigma) ** 2
        if value > best:
            top, best, before = slip, value, last
        elif slip == top + 1:
            after = value
        last = value
    offset = (abs(top) < most) * (after - before) / (2 * max(2 * best - before - after, 1e-6))
    return best + (after - before) * offset / 4, top + offset


@inner
def _stagger(shapes: Shapes, a: int, b: int, down: float) -> float:
    """The log-odds of this offset between two sides. Either end of a short piece may be the shredder's cut."""
    log_odds, best = shapes.stagger, -99.0
    for slack in (shapes.short_by[a] + shapes.short_by[b], shapes.short_by[a] - shapes.short_by[b]):
        for way in (-0.5, 0.5):
            place = round((down + way * slack) / CODE_ROW) + len(log_odds) // 2
            best = max(best, log_odds[min(max(place, 0), len(log_odds) - 1)])
    return best / 2 if best > 0 and shapes.short_by[a] + shapes.short_by[b] > 0 else best


@inner
def _between_shreds(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, found: np.ndarray
) -> tuple[float, complex]:
    """The evidence for a seam of a shredder's pieces, and the move of b that would fit best."""
    i, j = found[len(found) // 2, 0], found[len(found) // 2, 1]
    normal, gap, lag = shapes.normals[i], 0.0, 0.0
    for spread in PARAMS.gap_scales:  # a tab or a tear must not move the whole piece
        total, weights, lag = 0.0, 0.0, 0.0
        for row in range(len(found)):
            away = (turn * shapes.points[found[row, 1]] + shift - shapes.points[found[row, 0]]) * normal.conjugate()
            weight = 1 / (1 + ((away.real - gap) / spread) ** 2)
            total, weights, lag = total + weight * away.real, weights + weight, lag + away.imag / len(found)
        gap = total / weights
    evidence, slip = _best_slip(shapes, a, found, PARAMS.slip)
    along = slip * CODE_ROW - lag
    evidence -= 0.5 * (gap / PARAMS.gap_sigma) ** 2
    if shapes.sides[i] < 2 and shapes.sides[j] < 2:
        if shapes.straight[i] and shapes.straight[j]:
            # A page's two margins share every rule and line, and fit as two straight edges do.
            evidence -= PARAMS.two_margins_cost * len(found)
        evidence += _stagger(shapes, a, b, dot(shift, 1j * normal) + along)
    elif shapes.sides[i] > 1 and shapes.sides[j] > 1:
        aside = dot(shift, 1j * normal)
        width = min(shapes.half[a].real, shapes.half[b].real)
        if abs(aside) > PARAMS.ends_offset * width:
            return PARAMS.ends_missing, 0j
        evidence += PARAMS.ends_meeting
        if len(shapes.pairs):
            evidence += shapes.pairs[2 * a + shapes.sides[i] % 2, 2 * b + shapes.sides[j] % 2]
    elif not len(shapes.pairs):  # the compact codes of a side and of an end have nothing in common
        return PARAMS.side_meets_end, normal * -gap
    return evidence, normal * complex(-gap, along)


@inner
def _fitted(
    shapes: Shapes, turn: complex, shift: complex, found: np.ndarray, centre: complex, misses: np.ndarray
) -> tuple[complex, float]:
    """The move and spin that close the gaps best, by reweighted least squares. `misses` gets the remaining gaps."""
    move, spin = 0j, 0.0
    for spread in (PARAMS.gap_sigma, 2 * shapes.fray, 0.0):
        # The normal equations for the move and for the spin.
        xx = yy = ss = PARAMS.fit_damping
        xy = xs = ys = x = y = s = 0.0
        for row in range(len(found)):
            point, normal = turn * shapes.points[found[row, 1]] + shift, shapes.normals[found[row, 0]]
            gap, lever = dot(point - shapes.points[found[row, 0]], normal), dot(1j * (point - centre), normal) / LEVER
            misses[row] = gap + dot(move, normal) + spin * lever
            weight = 1 / (1 + (misses[row] / (spread or 1)) ** 2) ** 2
            u, v, w = weight * normal.real, weight * normal.imag, weight * lever
            xx, xy, xs = xx + u * normal.real, xy + u * normal.imag, xs + u * lever
            yy, ys, ss = yy + v * normal.imag, ys + v * lever, ss + w * lever
            x, y, s = x - u * gap, y - v * gap, s - w * gap
        if spread:
            xx, xy, yy, x, y = xx - xs * xs / ss, xy - xs * ys / ss, yy - ys * ys / ss, x - xs * s / ss, y - ys * s / ss
            move = complex(x * yy - y * xy, y * xx - x * xy) * (1 / (xx * yy - xy * xy))
            spin = (s - xs * move.real - ys * move.imag) / ss
    return move, spin / LEVER


@inner
def _borders_meeting(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The evidence from the page's border, which must go straight on where a seam runs into it."""
    total = 0.0
    for first in range(shapes.borders.shape[1]):
        for second in range(shapes.borders.shape[1]):
            own, other = shapes.borders[a, first], shapes.borders[b, second]
            for end in range(2 if own[2] and other[2] else 0):
                if abs(turn * other[1 - end] + shift - own[end]) < (2 if shapes.fray else 1) * PARAMS.border_reach:
                    total += (
                        PARAMS.border_continues
                        if dot(turn * other[2], own[2]) > PARAMS.border_cosine
                        else PARAMS.border_breaks
                    )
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


@bare
def settled(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, steps: int, found: np.ndarray, misses: np.ndarray
) -> tuple[complex, complex, int]:
    """Fits two torn outlines by iterative closest points. Gives the pose, and the rows of `found` and `misses` used."""
    count = 0
    for _ in range(steps):
        count = facing(shapes, a, b, turn, shift, found)
        if count < PARAMS.fewest_facing:
            break
        centre = complex(shapes.points[found[count // 2, 0]])
        move, spin = _fitted(shapes, turn, shift, found[:count], centre, misses)
        spun = complex(math.cos(spin), math.sin(spin))
        turn, shift = turn * spun, (shift - centre) * spun + centre + move
    return turn, shift, count


@bare
def tear_evidence(shapes: Shapes, found: np.ndarray, misses: np.ndarray) -> float:
    """The log-likelihood ratio of these gaps: one tear, against outlines that fit by chance."""
    chance = max(
        PARAMS.chance_misfit * math.sqrt(len(found) * CODE_ROW / PARAMS.chance_length),
        PARAMS.least_chance_misfit * shapes.fray,
    )
    total, close = 0.0, (1 - PARAMS.frayed_share) * chance / shapes.fray
    for row in range(len(found)):
        fits = not (shapes.straight[found[row, 0]] or shapes.straight[found[row, 1]])
        excess = misses[row] ** 2 * (1 / shapes.fray**2 - 1 / chance**2)
        total += math.log(PARAMS.frayed_share + fits * close * math.exp(-0.5 * excess))
    return PARAMS.tear_samples * total


@kernel
def contact(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> Contact:
    """Finds and scores the seam between a and b, with b so posed on a."""
    back = a & shapes.duplex
    a, b, turn, shift = from_the_front(a, b, turn, shift, shapes.duplex)
    if not within_reach(shapes, a, b, turn, shift):
        return _nothing(0.0)
    covered = _covered(shapes, a, b, turn, shift)
    if covered > PARAMS.most_covered:
        return _nothing(-np.inf)
    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    misses, best_turn, best_shift = np.empty(len(found)), turn, shift
    if shapes.fray:
        best_turn, best_shift, count = settled(shapes, a, b, turn, shift, 2, found, misses)
    else:
        count = facing(shapes, a, b, turn, shift, found)
    if count < PARAMS.fewest_facing:
        return _nothing(-PARAMS.covered_cost * covered)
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
    if shapes.fray:
        spun = best_turn * turn.conjugate()
        move, spin = (centre - shift) * spun + best_shift - centre, math.atan2(spun.imag, spun.real)
        fit, ink = tear_evidence(shapes, found, misses), _best_slip(shapes, a, found, PARAMS.torn_slip)[0]
        ends = _ends_of_seam(shapes, a, b, best_turn, best_shift, found, normal * (1 / (abs(normal) + 1e-9)))
        share = min(count / PARAMS.whole_seam, 1)
        colour = share * colour_evidence(shapes.colours, found)
        if shapes.straight_cuts:
            ink -= steady_ink(shapes.codes, shapes.facing_codes, found)
            evidence = min(fit, CUTS.most_fit) + CUTS.ink_weight * ink + CUTS.colour_weight * colour + ends
        else:
            evidence = weighed(fit, ink, colour, share * ends, len(shapes.colours) > 0)
        evidence += lines_agreeing(shapes.up[a], best_turn * shapes.up[b])
        evidence += shapes.pairs[a, b] - 0.5 * (dot(move, move) + (spin * spread) ** 2) / PARAMS.torn_sigma**2
        for row in range(count):
            misfit += SIGMA_PER_MEAN * min(abs(misses[row]), PARAMS.most_misfit * shapes.fray) / count
    else:
        evidence, move = _between_shreds(shapes, a, b, turn, shift, found)
    middle_a, middle_b = found[nearest, 0] - shapes.start[a], found[nearest, 1] - shapes.start[b]
    evidence += _borders_meeting(shapes, a, b, turn, shift) - PARAMS.covered_cost * covered
    normal /= abs(normal) + 1e-9
    if back:
        centre, normal, move, spin = -centre.conjugate(), -normal.conjugate(), -move.conjugate(), -spin
        middle_a, middle_b = shapes.start[a + 1] - 1 - found[nearest, 0], shapes.start[b + 1] - 1 - found[nearest, 1]
    return Contact(evidence, count, centre, normal, move, spin, spread, misfit, slots_a, slots_b, middle_a, middle_b)
