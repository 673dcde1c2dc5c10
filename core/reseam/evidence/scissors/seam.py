"""What speaks for a seam between two pieces that scissors or a knife cut. Straight edges fit each other anywhere.

So beside the ink it is the lines of text that count, and the seam's two ends: a cut mostly ends on an earlier one, or
on the page's border, and that line goes straight on from one piece to the other.
"""

import math

import numpy as np

from reseam.evidence.outlines.alignment import off_one_line
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import inner

# Lengths are in model pixels, and scores are log-odds.
MOST_FIT_ODDS = 1.0  # that two straight edges gain by fitting
INK_WEIGHT = 0.6
COLOUR_WEIGHT = 0.8
CHORD_START, CHORD_STOP = 9, 30  # points beyond a seam's end, between which an outline's next side is measured
CORNER_COSINE = 0.95  # between that and the seam, below which the piece has a corner there
BEND_SIGMA = math.radians(2)  # between the two pieces' next sides, if they are one line,
STEP_SIGMA = 0.5 * MM  # and how far they may lie aside of each other
LINE_CONTINUES_ODDS = 5.5  # for a seam's end at which they are,
LINE_BREAKS_ODDS = -3.0  # and for one at which both have a corner, but they are not


@inner
def steady_ink(codes: np.ndarray, facing_codes: np.ndarray, found: np.ndarray) -> float:
    """What the codes at these pairs of points would gain in any order, if that is positive.

    It does not count: two of the page's borders share their blank paper and their rim's shadow all along.
    """
    total = 0.0
    for channel in range(codes.shape[1]):
        own = other = 0.0
        for row in range(len(found)):
            own += codes[found[row, 0], channel]
            other += facing_codes[found[row, 1], channel]
        total += own * other
    return max(total / len(found), 0.0)


@inner
def _next_side(ring: np.ndarray, point: int, way: int) -> tuple[complex, complex]:
    """A point and the direction of the outline, a little further on than this point or further back."""
    near = ring[(point + way * CHORD_START) % len(ring)]
    far = ring[(point + way * CHORD_STOP) % len(ring)]
    return near, (far - near) * (1 / (abs(far - near) + 1e-9))


@inner
def end_of_cut(
    own: np.ndarray, other: np.ndarray, i: int, j: int, way: int, turn: complex, shift: complex, outward: complex
) -> float:
    """The evidence where a seam ends at these points of two outlines, the other so posed on the one.

    `way` is 1 if the one's points count up towards that end, and else -1. The seam runs `outward` there.
    """
    here, along = _next_side(own, i, way)
    there, beyond = _next_side(other, j, -way)
    there, beyond = turn * there + shift, turn * beyond
    if max((along * outward.conjugate()).real, (beyond * outward.conjugate()).real) > CORNER_COSINE:
        return 0.0
    off = off_one_line(here, along, there, beyond, BEND_SIGMA, STEP_SIGMA)
    return max(LINE_CONTINUES_ODDS - off, LINE_BREAKS_ODDS)


@inner
def weighed_cut(fit: float, ink: float, colour: float, ends: float) -> float:
    """The evidence of a seam, from that of its outlines, its ink, its colours and its two ends."""
    return min(fit, MOST_FIT_ODDS) + INK_WEIGHT * ink + COLOUR_WEIGHT * colour + ends
