"""Fits two torn or cut outlines to each other as rigid shapes. Lengths are in model pixels."""

import math

import numpy as np

from reseam.evidence.outlines.facing import FEWEST_FACING, facing, facing_every
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.model.kernels import bare, inner

LEVER = 100  # a fit's rotation is solved for as the movement at this distance
DAMPING = 0.01  # for each point; keeps a straight seam from sliding
SPREADS = (0.4, 0.2)  # of the Cauchy weights in each round of a step, as shares of the widest gap
FITTED_PER_SIZE = 50  # points that are fitted, along the length of a usual piece


@inner
def _fitted(shapes: Shapes, turn: complex, shift: complex, found: np.ndarray, centre: complex) -> tuple[complex, float]:
    """The move and spin that close the gaps best, by reweighted least squares."""
    move, spin = 0j, 0.0
    for share in SPREADS:
        spread = share * shapes.hand.gap
        # The normal equations for the move (x, y) and the spin (s): a symmetric matrix, and the right-hand side.
        xx = yy = ss = DAMPING * len(found)
        xy = xs = ys = x = y = s = 0.0
        for row in range(len(found)):
            point = turn * shapes.points[found[row, 1]] + shift
            normal = shapes.normals[found[row, 0]]
            gap = dot(point - shapes.points[found[row, 0]], normal)
            lever = dot(1j * (point - centre), normal) / LEVER
            miss = gap + dot(move, normal) + spin * lever
            weight = 1 / (1 + (miss / spread) ** 2) ** 2
            by_x, by_y, by_spin = weight * normal.real, weight * normal.imag, weight * lever
            xx += by_x * normal.real
            xy += by_x * normal.imag
            xs += by_x * lever
            yy += by_y * normal.imag
            ys += by_y * lever
            ss += by_spin * lever
            x -= by_x * gap
            y -= by_y * gap
            s -= by_spin * gap
        # The spin is eliminated, and the move follows by Cramer's rule.
        xx -= xs * xs / ss
        xy -= xs * ys / ss
        yy -= ys * ys / ss
        x -= xs * s / ss
        y -= ys * s / ss
        move = complex(x * yy - y * xy, y * xx - x * xy) * (1 / (xx * yy - xy * xy))
        spin = (s - xs * move.real - ys * move.imag) / ss
    return move, spin / LEVER


@bare
def settled(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, steps: int, found: np.ndarray
) -> tuple[complex, complex]:
    """The pose after so many steps of iterative closest points. `found` is room for the points that face each other."""
    every = max(round(shapes.hand.points_per_size / FITTED_PER_SIZE), 1)
    for _ in range(steps):
        count = facing_every(shapes, a, b, turn, shift, every, found)
        if count < FEWEST_FACING:
            count = facing(shapes, a, b, turn, shift, found)
        if count < FEWEST_FACING:
            break
        centre = complex(shapes.points[found[count // 2, 0]])
        move, spin = _fitted(shapes, turn, shift, found[:count], centre)
        spun = complex(math.cos(spin), math.sin(spin))
        turn = turn * spun
        shift = (shift - centre) * spun + centre + move
    return turn, shift
