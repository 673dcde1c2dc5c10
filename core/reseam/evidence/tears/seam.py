"""What speaks for a seam between two torn pieces, beyond how closely their outlines fit.

A tear mostly ends on an earlier one, or on the page's border, and that line goes on from one piece to the other.
"""

import math

import numpy as np

from reseam.evidence.outlines.alignment import off_one_line
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import inner

# Lengths are in model pixels, and scores are log-odds. The weights follow a regression on simulated tears.
FIT_WEIGHT = 0.35  # outlines that fit by chance do so for long stretches, as true ones do
ANY_FIT_ODDS = 1.5  # for fitting at all,
ANY_FIT_SCALE = 2.0  # by so much
INK_WEIGHT = 3.0  # much print is lost along a tear,
INK_KNEE = 8  # so beyond this the ink's evidence counts only by its logarithm
COLOUR_WEIGHT = 1.1
CHORD_START, CHORD_STOP = 6, 26  # points beyond a seam's end, between which an outline's next side is measured
BEND_SIGMA = math.radians(14)  # between the two pieces' next sides, if they are one line,
STEP_SIGMA = 1.0 * MM  # and how far they lie aside of each other
LINE_CONTINUES_ODDS = 3.4  # for a seam's end at which they are


@inner
def end_of_tear(own: np.ndarray, other: np.ndarray, i: int, j: int, way: int, turn: complex, shift: complex) -> float:
    """The evidence where a seam ends at these points of two outlines, the other so posed on the one.

    `way` is 1 if the one's points count up towards that end, and else -1.
    """
    here = own[(i + way * CHORD_START) % len(own)]
    there = other[(j - way * CHORD_START) % len(other)]
    along = own[(i + way * CHORD_STOP) % len(own)] - here
    beyond = turn * (other[(j - way * CHORD_STOP) % len(other)] - there)
    off = off_one_line(here, along, turn * there + shift, beyond, BEND_SIGMA, STEP_SIGMA)
    return LINE_CONTINUES_ODDS * math.exp(-off)


@inner
def weighed_tear(fit: float, ink: float, colour: float, ends: float) -> float:
    """The evidence of a seam, from that of its outlines, its ink, its colours and its two ends."""
    ink = math.asinh(ink / INK_KNEE)
    shape = FIT_WEIGHT * fit + ANY_FIT_ODDS * math.tanh(fit / ANY_FIT_SCALE)
    return shape + INK_WEIGHT * ink + COLOUR_WEIGHT * colour + ends
