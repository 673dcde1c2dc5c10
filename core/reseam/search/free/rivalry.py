"""What competes for each slot of each outline. Scores are log-odds."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, Shapes, slot
from reseam.model.kernels import inner

NEGLIGIBLE_RIVAL_BELOW = 8  # the sum of the other rivals
NO_PARTNER = -1


class Rivalry(NamedTuple):
    """By piece and slot: the best that is on offer there, from which piece, and all the rest together."""

    best: np.ndarray
    partner: np.ndarray
    rest: np.ndarray


def no_rivalry(pieces: int) -> Rivalry:
    """With nothing on offer for so many pieces."""
    size = pieces, SLOTS
    return Rivalry(np.full(size, -np.inf), np.full(size, NO_PARTNER, np.int64), np.full(size, -np.inf))


@inner
def rival(shapes: Shapes, rivalry: Rivalry, piece: int, point: int, partner: int) -> float:
    """The log of the summed odds of all that is on offer at this point, less the best if that is the partner's."""
    at = piece, slot(shapes, piece, point)
    if rivalry.partner[at] == partner:
        return rivalry.rest[at]
    return np.logaddexp(rivalry.best[at], rivalry.rest[at])


@inner
def offer(rivalry: Rivalry, piece: int, slots: int, partner: int, gain: float) -> None:
    """Enters a partner's gain at those slots of the piece whose bits are set."""
    while slots:
        lowest_bit = slots & -slots
        slots ^= lowest_bit
        at = piece, int(np.log2(abs(float(lowest_bit))) + 0.5)  # the highest bit is a negative number
        lesser = min(gain, rivalry.best[at])
        if lesser > rivalry.rest[at] - NEGLIGIBLE_RIVAL_BELOW:
            rivalry.rest[at] = np.logaddexp(rivalry.rest[at], lesser)
        if gain > rivalry.best[at]:
            rivalry.best[at] = gain
            rivalry.partner[at] = partner
