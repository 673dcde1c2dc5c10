"""Fits one group of torn pieces to another along all the seams that they would share.

A pose from one seam may be a degree off, and that is millimetres at a group's far end.
"""

import math

import numpy as np

from reseam.evidence.outlines.facing import facing, within_reach
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears.fitting import LEVER
from reseam.model.kernels import kernel
from reseam.search.free.group_poses import GroupPoses

CAUCHY_SPREADS = (2.0 * MM, 1.5 * MM, 1.0 * MM)  # of the weights, by step
FEWEST_SEAM_POINTS = 12  # that make a seam here; a corner that grazes must not pull
DAMPING_POINTS = 3.0  # keeps straight seams from sliding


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
    for spread in CAUCHY_SPREADS:
        # The normal equations for a move to the right, a move down and a spin.
        matrix = DAMPING_POINTS * np.eye(3)
        pulls = np.zeros(3)
        seams = 0
        for guest in guests:
            guest_turn = turn * group_poses.turn[guest]
            guest_place = turn * group_poses.place[guest] + shift
            for host in hosts:
                host_turn, host_place = group_poses.turn[host], group_poses.place[host]
                between = guest_turn / host_turn
                apart = (guest_place - host_place) / host_turn
                if not within_reach(shapes, host, guest, between, apart):
                    continue
                count = facing(shapes, host, guest, between, apart, found)
                if count < FEWEST_SEAM_POINTS:
                    continue
                seams += 1
                for row in range(count):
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
        turn = turn * spun
        shift = (shift - pivot) * spun + pivot + complex(right, down)
    return turn, shift
