"""How far a stretch of outline is from straight. Straight edges fit each other anywhere, and so tell nothing."""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.outlines.facing import facing
from reseam.evidence.outlines.shapes import Shapes, from_the_front


@dataclass(frozen=True)
class BendParams:
    """How a seam's bend is measured."""

    trimmed: int = 4  # points that are left out at each end of a seam, where it turns round a corner


PARAMS = BendParams()


def seam_bend(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The root mean square distance, in model pixels, of a seam's middle line from its best straight line."""
    a, b, turn, shift = from_the_front(a, b, turn, shift, shapes.duplex)
    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    count = facing(shapes, a, b, turn, shift, found)
    line = (shapes.points[found[:count, 0]] + turn * shapes.points[found[:count, 1]] + shift) / 2
    if count < 2 * PARAMS.trimmed + 3:
        return 0.0
    line -= line.mean()
    line = line[np.argsort((line * np.exp(-0.5j * np.angle((line**2).sum()))).real)][PARAMS.trimmed : -PARAMS.trimmed]
    line -= line.mean()
    return float(np.sqrt(max((np.abs(line) ** 2).mean() - abs((line**2).mean()), 0) / 2))
