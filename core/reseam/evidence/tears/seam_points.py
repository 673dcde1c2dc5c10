"""The points that face each other along a torn or cut seam, for code outside the kernels."""

import numpy as np

from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears.seam import measured, room_for


def seam_points(shapes: Shapes, a: int, b: int, turn: complex, shift: complex) -> tuple[np.ndarray, np.ndarray]:
    """Those on a and those on b, each in its own frame, once they have slipped to where their print agrees."""
    room = room_for(shapes.start[b + 1] - shapes.start[b])
    count, _ = measured(shapes, a, b, turn, shift, room)
    on_a, on_b = shapes.points[room.seam[:count].T]
    return on_a, on_b
