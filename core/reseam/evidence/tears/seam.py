"""What speaks for a seam between two torn pieces, beyond how closely their outlines fit.

A tear mostly ends on an earlier one, or on the page's border, and that line goes on from one piece to the other.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.evidence.scissors.seam import off_one_line
from reseam.model.kernels import inner


class TearParams(NamedTuple):
    """Lengths are in model pixels, and scores are log-odds. The weights follow a regression on simulated tears."""

    fit_weight: float = 0.35  # outlines that fit by chance do so for long stretches, as true ones do
    fitting: float = 1.5  # for fitting at all,
    fitting_scale: float = 2.0  # by so much
    ink_weight: float = 3.0  # much print is lost along a tear,
    ink_knee: float = 8  # so beyond this the ink's evidence counts only by its logarithm
    colour_weight: float = 1.1
    chord: tuple[int, int] = (6, 26)  # points beyond a seam's end, between which an outline's next side is measured
    bend_sigma: float = math.radians(14)  # between the two pieces' next sides, if they are one line,
    step_sigma: float = 1.0 * MM  # and how far they lie aside of each other
    goes_on: float = 3.4  # for a seam's end at which they are


PARAMS = TearParams()


@inner
def end_of_tear(own: np.ndarray, other: np.ndarray, i: int, j: int, way: int, turn: complex, shift: complex) -> float:
    """The evidence where a seam ends at these points of two outlines, the other so posed on the one.

    `way` is 1 if the one's points count up towards that end, and else -1.
    """
    near, far = PARAMS.chord
    here, there = own[(i + way * near) % len(own)], other[(j - way * near) % len(other)]
    along, beyond = own[(i + way * far) % len(own)] - here, turn * (other[(j - way * far) % len(other)] - there)
    off = off_one_line(here, along, turn * there + shift, beyond, PARAMS.bend_sigma, PARAMS.step_sigma)
    return PARAMS.goes_on * math.exp(-off)


@inner
def weighed_tear(fit: float, ink: float, colour: float, ends: float) -> float:
    """The evidence of a seam, from that of its outlines, its ink, its colours and its two ends."""
    ink = math.asinh(ink / PARAMS.ink_knee)
    shape = PARAMS.fit_weight * fit + PARAMS.fitting * math.tanh(fit / PARAMS.fitting_scale)
    return shape + PARAMS.ink_weight * ink + PARAMS.colour_weight * colour + ends
