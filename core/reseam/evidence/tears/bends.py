"""How far a stretch of outline is from straight. Straight edges fit each other anywhere, and so tell nothing."""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.contact import Shapes, facing, from_the_front


@dataclass(frozen=True)
class BendParams:
    """How a seam's bend is measured."""

    trimmed: int = 4  # points that are left out at each end of a seam, where it turns round a corner


PARAMS = BendParams()


def distinctive_part(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, evidence: float) -> float:
    """Takes the evidence for a seam of torn pieces, with b so posed on a. Gives the part that tells it from others.

    That is the share of the seam's variance about a straight line that is shape, and not fraying. The evidence for
    straight cuts does not rest on their shape.
    """
    if not shapes.fray or shapes.straight_cuts or evidence <= 0:
        return evidence
    bend = _seam_bend(shapes, *from_the_front(a, b, turn, shift, shapes.duplex))
    return evidence * bend**2 / (bend**2 + shapes.fray**2)


def _seam_bend(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The root mean square distance, in model pixels, of a seam's middle line from its best straight line."""
    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    count = facing(shapes, a, b, turn, shift, found)
    line = (shapes.points[found[:count, 0]] + turn * shapes.points[found[:count, 1]] + shift) / 2
    if count < 2 * PARAMS.trimmed + 3:
        return 0.0
    line -= line.mean()
    line = line[np.argsort((line * np.exp(-0.5j * np.angle((line**2).sum()))).real)][PARAMS.trimmed : -PARAMS.trimmed]
    line -= line.mean()
    return float(np.sqrt(max((np.abs(line) ** 2).mean() - abs((line**2).mean()), 0) / 2))
