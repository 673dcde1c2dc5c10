"""What a seam's shape says, from its largest bend to its finest, and how it ends. Lengths are in the pieces' size."""

import math

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears.pairing import gap_at, on_ring
from reseam.model.kernels import inner

FINEST_REACH = 3  # points either way, over which the finest bends are measured
REACHES = (0.035, 0.08, 0.2)  # of the coarser ones
LEAST_BEND = 0.02  # radians that say nothing
CORNER_SEARCH = 0.09  # either way from a seam's end
NEXT_SIDE = (0.04, 0.18)  # beyond a corner, between which the next side's direction is measured

FIT_NAMES = ("length", "points", "share of outline", "unbroken", "misfit", "worst misfit", "one border", "two borders")
BEND_NAMES = tuple(
    f"{scale} {what}"
    for scale in ("finest", "fine", "middle", "coarse", "whole")
    for what in ("bends", "difference", "mirroring")
)
END_NAMES = tuple(
    f"{end} end's {what}"
    for end in ("sharper", "other")
    for what in ("lesser corner", "greater corner", "offset", "kink", "border")
)


@inner
def fit_features(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, seam: np.ndarray) -> tuple[float, ...]:
    """As FIT_NAMES. They are taken before the points slip."""
    count, size = len(seam), shapes.hand.points_per_size
    total = squares = on_own_border = on_other_border = 0.0
    for row in range(count):
        gap = gap_at(shapes, turn, shift, seam[row, 0], seam[row, 1]) / (CODE_ROW * size)
        total += abs(gap)
        squares += gap**4
        on_own_border += shapes.hand.straight[seam[row, 0]]
        on_other_border += shapes.hand.straight[seam[row, 1]]
    ring = shapes.start[b + 1] - shapes.start[b]
    span = (seam[count - 1, 1] - seam[0, 1]) % ring + 1
    return (
        math.log(count / size),
        math.log(count),
        count / min(ring, shapes.start[a + 1] - shapes.start[a]),
        count / span,
        math.log(total / count + 3e-4),
        math.log((squares / count) ** 0.25 + 3e-4),
        max(on_own_border, on_other_border) / count,
        min(on_own_border, on_other_border) / count,
    )


@inner
def _bend(shapes: Shapes, piece: int, point: int, reach: int) -> float:
    """About the radians by which the outline turns between the points so far before and after this one."""
    before = shapes.points[point] - shapes.points[on_ring(shapes, piece, point - reach)]
    after = shapes.points[on_ring(shapes, piece, point + reach)] - shapes.points[point]
    between = after * before.conjugate()
    return 2 * between.imag / (math.sqrt(between.real**2 + between.imag**2) + max(between.real, 0) + 1e-9)


@inner
def _bends(shapes: Shapes, a: int, b: int, seam: np.ndarray, reach: int) -> tuple[float, float, float]:
    """At one scale: how much the seam bends, how much its sides differ in that, and the evidence of all bends."""
    shared = differing = evidence = 0.0
    samples = 0
    for row in range(reach, len(seam) - reach, (reach + 1) // 2):
        # A bump meets a dent.
        own, other = _bend(shapes, a, seam[row, 0], reach), -_bend(shapes, b, seam[row, 1], reach)
        shared += abs(own + other)
        differing += abs(own - other)
        evidence += math.log((abs(own + other) + LEAST_BEND) / (abs(own - other) + LEAST_BEND))
        samples += 1
    if not samples:
        return math.log(LEAST_BEND), math.log(LEAST_BEND), 0.0
    floor = LEAST_BEND / 4
    return math.log(shared / samples + floor), math.log(differing / samples + floor), math.asinh(evidence / 3)


@inner
def bend_features(shapes: Shapes, a: int, b: int, seam: np.ndarray) -> tuple[float, ...]:
    """As BEND_NAMES."""
    size = shapes.hand.points_per_size
    return (
        *_bends(shapes, a, b, seam, FINEST_REACH),
        *_bends(shapes, a, b, seam, math.ceil(REACHES[0] * size)),
        *_bends(shapes, a, b, seam, math.ceil(REACHES[1] * size)),
        *_bends(shapes, a, b, seam, math.ceil(REACHES[2] * size)),
        *_bends(shapes, a, b, seam, len(seam) // 3 + 1),
    )


@inner
def _corner_near(shapes: Shapes, piece: int, point: int, way: int) -> tuple[float, int, complex, bool]:
    """How sharp it is, how many points further on it lies, which way its next side runs, and if that is a border."""
    size = shapes.hand.points_per_size
    reach = math.ceil(CORNER_SEARCH * size)
    best, sharpest = 0, -np.inf
    for step in range(-reach, reach + 1):
        turning = shapes.hand.turning[on_ring(shapes, piece, point + way * step)]
        if turning > sharpest:
            best, sharpest = step, turning
    near = on_ring(shapes, piece, point + way * (best + int(NEXT_SIDE[0] * size)))
    far = on_ring(shapes, piece, point + way * (best + math.ceil(NEXT_SIDE[1] * size)))
    return sharpest, best, shapes.points[far] - shapes.points[near], shapes.hand.straight[far]


@inner
def _end(shapes: Shapes, a: int, b: int, turn: complex, i: int, j: int, way: int) -> tuple[float, ...]:
    """A true seam ends at a corner of one piece or of both. Mostly the cut that it meets runs straight on there.

    `way` is 1 if b's points count up towards this end, and else -1.
    """
    own, own_beyond, own_side, own_border = _corner_near(shapes, a, i, -way)
    other, other_beyond, other_side, other_border = _corner_near(shapes, b, j, way)
    offset = abs(own_beyond - other_beyond) / shapes.hand.points_per_size
    between = -own_side * (turn * other_side).conjugate()
    kink = abs(math.atan2(between.imag, between.real))
    return (
        min(own, other),
        max(own, other),
        math.log(offset + 0.008),
        math.log(kink + 0.02),
        1.0 * own_border * other_border,
    )


@inner
def end_features(shapes: Shapes, a: int, b: int, turn: complex, seam: np.ndarray) -> tuple[float, ...]:
    """As END_NAMES."""
    first = _end(shapes, a, b, turn, seam[0, 0], seam[0, 1], -1)
    last = _end(shapes, a, b, turn, seam[-1, 0], seam[-1, 1], 1)
    return (*first, *last) if first[0] > last[0] else (*last, *first)
