"""What speaks for a seam between two pieces that scissors or a knife cut. Straight edges fit each other anywhere.

So beside the ink it is the lines of text that count, and the seam's two ends: a cut mostly ends on an earlier one, or
on the page's border, and that line goes straight on from one piece to the other.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import inner


class StraightCutParams(NamedTuple):
    """Lengths are in model pixels, and scores are log-odds."""

    most_fit: float = 1.0  # that two straight edges gain by fitting
    ink_weight: float = 0.6
    colour_weight: float = 0.8
    line_sigma: float = math.radians(1.1)  # between the lines of text on two neighbours
    stray_lines: float = 0.06  # the share of neighbours whose lines disagree, if both have enough print
    enough_print: float = 1.2  # the length of `up` at which a piece's lines and way up begin to be believed
    least_turned: float = 0.02  # the share of those whose way up is mistaken
    line_weight: float = 0.6  # a piece's lines agree with those of all its neighbours at once
    chord: tuple[int, int] = (9, 30)  # points beyond a seam's end, between which an outline's next side is measured
    corner_cosine: float = 0.95  # between that and the seam, below which the piece has a corner there
    bend_sigma: float = math.radians(2)  # between the two pieces' next sides, if they are one line,
    step_sigma: float = 0.5 * MM  # and how far they may lie aside of each other
    goes_on: float = 5.5  # for a seam's end at which they are
    breaks: float = -3.0  # and for one at which both have a corner, but they are not


PARAMS = StraightCutParams()


@inner
def lines_agreeing(up: complex, other: complex) -> float:
    """The evidence from two pieces' `up`, both in one frame."""
    belief = math.tanh(min(abs(up), abs(other)) / PARAMS.enough_print / 2) ** 2
    between = other * up.conjugate()
    angle = math.atan2(between.imag, between.real)
    quarters = round(angle / (math.pi / 2))
    off = (angle - quarters * math.pi / 2) / PARAMS.line_sigma
    turned = max(0.75 * (1 - belief) ** 2, PARAMS.least_turned)
    density = math.sqrt(2 * math.pi) / PARAMS.line_sigma * math.exp(-0.5 * off**2)
    parallel = (1 - PARAMS.stray_lines) * math.sqrt(belief)
    return PARAMS.line_weight * math.log(1 - parallel + parallel * density * (turned / 3 if quarters else 1 - turned))


@inner
def steady_ink(codes: np.ndarray, facing_codes: np.ndarray, found: np.ndarray) -> float:
    """What the codes at these pairs of points would gain in any order, if that is positive.

    It does not count: two of the page's borders share their blank paper and their rim's shadow all along.
    """
    total = 0.0
    for channel in range(codes.shape[1]):
        own = other = 0.0
        for row in range(len(found)):
            own, other = own + codes[found[row, 0], channel], other + facing_codes[found[row, 1], channel]
        total += own * other
    return max(total / len(found), 0.0)


@inner
def _next_side(ring: np.ndarray, point: int, way: int) -> tuple[complex, complex]:
    """A point and the direction of the outline, a little further on than this point or further back."""
    near, far = ring[(point + way * PARAMS.chord[0]) % len(ring)], ring[(point + way * PARAMS.chord[1]) % len(ring)]
    return near, (far - near) * (1 / (abs(far - near) + 1e-9))


@inner
def off_one_line(
    here: complex, along: complex, there: complex, beyond: complex, bend_sigma: float, step_sigma: float
) -> float:
    """Half the squared error, in sigmas, by which two sides that run apart from these points are not one line."""
    between, line = -along * beyond.conjugate(), along - beyond
    step = ((there - here) * line.conjugate()).imag / (abs(line) + 1e-9)
    return 0.5 * ((math.atan2(between.imag, between.real) / bend_sigma) ** 2 + (step / step_sigma) ** 2)


@inner
def end_of_cut(
    own: np.ndarray, other: np.ndarray, i: int, j: int, way: int, turn: complex, shift: complex, outward: complex
) -> float:
    """The evidence where a seam ends at these points of two outlines, the other so posed on the one.

    `way` is 1 if the one's points count up towards that end, and else -1. The seam runs `outward` there.
    """
    (here, along), (there, beyond) = _next_side(own, i, way), _next_side(other, j, -way)
    there, beyond = turn * there + shift, turn * beyond
    if max((along * outward.conjugate()).real, (beyond * outward.conjugate()).real) > PARAMS.corner_cosine:
        return 0.0
    off = off_one_line(here, along, there, beyond, PARAMS.bend_sigma, PARAMS.step_sigma)
    return max(PARAMS.goes_on - off, PARAMS.breaks)


@inner
def weighed_cut(fit: float, ink: float, colour: float, ends: float) -> float:
    """The evidence of a seam, from that of its outlines, its ink, its colours and its two ends."""
    return min(fit, PARAMS.most_fit) + PARAMS.ink_weight * ink + PARAMS.colour_weight * colour + ends
