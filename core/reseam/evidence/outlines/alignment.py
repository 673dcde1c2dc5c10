"""Whether lines go straight on across a torn or cut seam: those of the text, and those of the two outlines."""

import math

from reseam.model.kernels import inner

TEXT_ANGLE_SIGMA = math.radians(1.1)  # between the lines of text on two neighbours
STRAY_TEXT_SHARE = 0.06  # of neighbours whose lines disagree, if both have enough print
ENOUGH_PRINT = 1.2  # the length of `up` at which a piece's lines and way up begin to be believed
TURNED_BY_CHANCE = 0.75  # the share of neighbours whose way up disagrees, if nothing is known of it,
LEAST_TURNED = 0.02  # and however much print they have
TEXT_ANGLE_WEIGHT = 0.6  # a piece's lines agree with those of all its neighbours at once


@inner
def lines_agreeing(up: complex, other: complex) -> float:
    """The evidence from two pieces' `up`, both in one frame."""
    belief = math.tanh(min(abs(up), abs(other)) / ENOUGH_PRINT / 2) ** 2
    between = other * up.conjugate()
    angle = math.atan2(between.imag, between.real)
    quarters = round(angle / (math.pi / 2))
    off = (angle - quarters * math.pi / 2) / TEXT_ANGLE_SIGMA
    turned = max(TURNED_BY_CHANCE * (1 - belief) ** 2, LEAST_TURNED)
    density = math.sqrt(2 * math.pi) / TEXT_ANGLE_SIGMA * math.exp(-0.5 * off**2)
    parallel = (1 - STRAY_TEXT_SHARE) * math.sqrt(belief)
    # The share that is turned is spread over the three wrong quarter turns.
    return TEXT_ANGLE_WEIGHT * math.log(1 - parallel + parallel * density * (turned / 3 if quarters else 1 - turned))


@inner
def off_one_line(
    here: complex, along: complex, there: complex, beyond: complex, bend_sigma: float, step_sigma: float
) -> float:
    """Half the squared error, in sigmas, by which two sides that run apart from these points are not one line."""
    between = -along * beyond.conjugate()
    line = along - beyond
    step = ((there - here) * line.conjugate()).imag / (abs(line) + 1e-9)
    bend = math.atan2(between.imag, between.real)
    return 0.5 * ((bend / bend_sigma) ** 2 + (step / step_sigma) ** 2)
