"""Fits one group of torn pieces to another along all the seams that they would share.

A pose from one seam may be a degree off, and that is millimetres at a group's far end.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.facing import facing, within_reach
from reseam.evidence.outlines.fitting import LEVER
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import kernel
from reseam.search.free.group_poses import GroupPoses


class SettlingParams(NamedTuple):
    """Lengths are in model pixels."""

    least_evidence: float = 4.0  # of a candidate, in log-odds; weaker ones are too many
    spreads: tuple[float, float, float] = (2.0 * MM, 1.5 * MM, 1.0 * MM)  # of the Cauchy weights, by step
    fewest_facing: int = 12  # points that make a seam here; a corner that grazes must not pull
    damping: float = 3.0  # in points; keeps straight seams from sliding


PARAMS = SettlingParams()


@kernel
def settled_motion(
    shapes: Shapes,
    group_poses: GroupPoses,
    hosts: np.ndarray,
    guests: np.ndarray,
    turn: complex,
    shift: complex,
    pivot: complex,
) -> tuple[complex, complex]:
    """Improves the motion of the guests into the hosts' frame, by iterative closest points, turning about `pivot`."""
    found = np.empty((np.diff(shapes.start).max(), 2), np.int64)
    for spread in PARAMS.spreads:
        matrix, pulls, seams = PARAMS.damping * np.eye(3), np.zeros(3), 0
        for guest in guests:
            guest_turn, guest_place = turn * group_poses.turn[guest], turn * group_poses.place[guest] + shift
            for host in hosts:
                host_turn, host_place = group_poses.turn[host], group_poses.place[host]
                between, apart = guest_turn / host_turn, (guest_place - host_place) / host_turn
                count = (
                    facing(shapes, host, guest, between, apart, found)
                    if within_reach(shapes, host, guest, between, apart)
                    else 0
                )
                seams += count >= PARAMS.fewest_facing
                for row in range(count if count >= PARAMS.fewest_facing else 0):
                    point = guest_turn * shapes.points[found[row, 1]] + guest_place
                    normal = host_turn * shapes.normals[found[row, 0]]
                    gap = dot(point - host_turn * shapes.points[found[row, 0]] - host_place, normal)
                    slopes = normal.real, normal.imag, dot(1j * (point - pivot), normal) / LEVER
                    weight = 1 / (1 + (gap / spread) ** 2)
                    for first in range(3):
                        pulls[first] -= weight * slopes[first] * gap
                        for second in range(3):
                            matrix[first, second] += weight * slopes[first] * slopes[second]
        if seams < 2:
            break
        right, down, spin = np.linalg.solve(matrix, pulls)
        spun = complex(math.cos(spin / LEVER), math.sin(spin / LEVER))
        turn, shift = turn * spun, (shift - pivot) * spun + pivot + complex(right, down)
    return turn, shift
