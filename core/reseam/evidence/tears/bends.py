"""How far a stretch of outline is from straight. Straight edges fit each other anywhere, and so tell nothing."""

import numpy as np

from reseam.evidence.outlines.facing import facing
from reseam.evidence.outlines.long_axis import laid_level
from reseam.evidence.outlines.shapes import Shapes, from_the_front

CORNER_POINTS = 4  # that are left out at each end of a seam, where it turns round a corner
FEWEST_BENT_POINTS = 3  # any two lie on a straight line


def seam_bend(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> float:
    """The root mean square distance, in model pixels, of a seam's middle line from its best straight line."""
    a, b, turn, shift = from_the_front(a, b, turn, shift, shapes.duplex)
    found = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
    count = facing(shapes, a, b, turn, shift, found)
    if count < 2 * CORNER_POINTS + FEWEST_BENT_POINTS:
        return 0.0
    line = (shapes.points[found[:count, 0]] + turn * shapes.points[found[:count, 1]] + shift) / 2
    line -= line.mean()
    end_to_end = np.argsort(laid_level(line).real)
    line = line[end_to_end][CORNER_POINTS:-CORNER_POINTS]
    line -= line.mean()
    # The sum and the difference of the variances along the best line and across it.
    total = (np.abs(line) ** 2).mean()
    difference = abs((line**2).mean())
    return float(np.sqrt(max(total - difference, 0) / 2))
