"""Which points of two outlines face each other, and what their edge codes say. Lengths are in model pixels."""

import math

import numpy as np

from reseam.evidence.correlate import CODE_ROW, LEAST_CURVATURE
from reseam.evidence.outlines.shapes import CELL, Shapes, dot, is_end
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import bare, inner

OVERLAP = 1.1 * MM  # paper splits into layers, so true neighbours may overlap by this much
END_OVERLAP = 2.0 * MM  # the same for the ends of a shredder's pieces, and their widest gap
MOST_COVERED = 14  # points that may lie deeper than that
COVER_STEP = 2  # points to one that is tested for it
# Torn and cut pieces may be warped, so their overlap counts by its depth.
HAND_OVERLAP_GAPS = 0.8  # of their widest gap, that is free
HAND_COVER_STEPS = 30  # points that are tested along the length of a usual piece
COVERED_PER_PLAY = 0.33  # what each of those counts as, for each play that it lies deeper
INSIDE_COSINE = 0.5  # with the inward normal, from which a point counts as inside an outline
SHREDDED_GAP = 1.5 * MM  # the widest between two sides that face each other
GAP_SIGMA = 0.7 * MM  # by which a loop may fail to close across a seam
FACING_COSINE = 0.5  # the least between the normals of two facing points, one of them reversed
FACING_SLANT = 0.3  # by which they may lie aside of each other, for each pixel of gap
FEWEST_FACING = 6  # points that make a seam
SLIP_SIGMA = 1.5  # code rows by which a loop may fail to close along a seam
MAP_ERROR_POINTS = 2  # the most by which the nearest point lies beside the one that a map gives


@inner
def _nearest(shapes: Shapes, piece: int, point: complex) -> int:
    """The index of the outline's nearest point, or -1 far outside."""
    half = shapes.half[piece]
    x, y = point.real + half.real + shapes.margin, point.imag + half.imag + shapes.margin
    width, height = 2 * (half.real + shapes.margin), 2 * (half.imag + shapes.margin)
    if not (0 <= x < width and 0 <= y < height):
        return -1
    first, last = shapes.start[piece], shapes.start[piece + 1] - 1
    columns = int(width / CELL) + 1
    cell = int(y / CELL) * columns + int(x / CELL)
    index = first + shapes.maps[shapes.map_start[piece] + cell]
    along = dot(point - shapes.points[index], 1j * shapes.normals[index])
    steps = min(max(round(along / CODE_ROW), -MAP_ERROR_POINTS), MAP_ERROR_POINTS)
    nearer = min(max(index + steps, first), last)
    return nearer if shapes.by_hand or shapes.sides[nearer] == shapes.sides[index] else index


@inner
def _inside(shapes: Shapes, piece: int, point: complex) -> bool:
    index = _nearest(shapes, piece, point)
    if index < 0:
        return False
    away = point - shapes.points[index]
    # Beyond a corner the nearest point is the corner, whose normal says nothing.
    return dot(away, shapes.normals[index]) < -INSIDE_COSINE * math.sqrt(dot(away, away))


@inner
def within_reach(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> bool:
    """Whether the two bounding boxes come near enough for a seam."""
    own, other = shapes.half[a], shapes.half[b]
    cos, sin = abs(turn.real), abs(turn.imag)
    return (
        abs(shift.real) < own.real + cos * other.real + sin * other.imag + SHREDDED_GAP
        and abs(shift.imag) < own.imag + sin * other.real + cos * other.imag + SHREDDED_GAP
    )


@inner
def _too_deep(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """What the outline of a torn or cut piece b counts as, for lying in a."""
    free = HAND_OVERLAP_GAPS * shapes.hand.gap
    total = 0.0
    for j in range(shapes.start[b], shapes.start[b + 1], math.ceil(shapes.hand.points_per_size / HAND_COVER_STEPS)):
        point = turn * shapes.points[j] + shift
        if _inside(shapes, a, point):
            away = point - shapes.points[_nearest(shapes, a, point)]
            total += COVERED_PER_PLAY * max(math.sqrt(dot(away, away)) - free, 0) / shapes.hand.play
            if total > 2 * MOST_COVERED:
                break
    return total


@inner
def covered_points(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> int:
    """How many points of b lie too deep in a. It stops counting when that is too many."""
    if _inside(shapes, a, shift) and _inside(shapes, b, 0j):
        return MOST_COVERED + 1
    if _inside(shapes, b, -shift * turn.conjugate()) and _inside(shapes, a, 0j):
        return MOST_COVERED + 1
    if shapes.by_hand:
        back = turn.conjugate()
        return round(_too_deep(shapes, a, b, turn, shift) + _too_deep(shapes, b, a, back, -shift * back))
    count = 0
    for j in range(shapes.start[b], shapes.start[b + 1], COVER_STEP):
        depth = END_OVERLAP if is_end(shapes.sides[j]) else OVERLAP
        if _inside(shapes, a, turn * (shapes.points[j] - depth * shapes.normals[j]) + shift):
            count += COVER_STEP
        if count > MOST_COVERED:
            break
    return count


@bare
def facing(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, found: np.ndarray) -> int:
    """Fills rows of `found` with a point of a and the one of b that faces it, and returns how many."""
    return facing_every(shapes, a, b, turn, shift, 1, found)


@inner
def facing_every(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, every: int, found: np.ndarray) -> int:
    """The same, for one in so many points of b."""
    count = 0
    gap = shapes.hand.gap if shapes.by_hand else SHREDDED_GAP
    for j in range(shapes.start[b], shapes.start[b + 1], every):
        point = turn * shapes.points[j] + shift
        i = _nearest(shapes, a, point)
        if i >= 0 and dot(turn * shapes.normals[j], shapes.normals[i]) < -FACING_COSINE:
            away = (point - shapes.points[i]) * shapes.normals[i].conjugate()
            reach = END_OVERLAP if is_end(shapes.sides[j]) and not shapes.by_hand else gap
            if abs(away.real) < reach and abs(away.imag) < CODE_ROW + FACING_SLANT * abs(away.real):
                found[count, 0], found[count, 1] = i, j
                count += 1
    return count


@inner
def _ink(shapes: Shapes, a: int, found: np.ndarray, slip: int) -> float:
    """The dot product of the facing points' codes, with those of a taken so many points further on."""
    total = np.float32(0)
    for row in range(len(found)):
        i, j = found[row, 0] + slip, found[row, 1]
        if shapes.start[a] <= i < shapes.start[a + 1] and shapes.sides[i] == shapes.sides[i - slip]:
            first, second = shapes.codes[i], shapes.facing_codes[j]
            for k in range(len(first)):
                total += first[k] * second[k]
    return float(total)


@inner
def best_slip(shapes: Shapes, a: int, found: np.ndarray, most: int) -> tuple[float, float]:
    """The codes' evidence at the best slip along the seam, and that slip in code rows."""
    top, best = -most, -np.inf
    before = after = last = 0.0  # the values beside the best one, and the latest
    for slip in range(-most, most + 1):
        value = _ink(shapes, a, found, slip) - 0.5 * (slip / SLIP_SIGMA) ** 2
        if value > best:
            top, best = slip, value
            before = last
        elif slip == top + 1:
            after = value
        last = value
    # A parabola refines the peak, unless that lies at an end of the range.
    offset = 0.0
    if abs(top) < most:
        offset = (after - before) / (2 * max(2 * best - before - after, LEAST_CURVATURE))
    return best + (after - before) * offset / 4, top + offset
