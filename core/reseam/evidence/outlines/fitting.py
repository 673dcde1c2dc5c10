"""Fits two torn or cut outlines to each other, and says how well they fit. Lengths are in model pixels."""

import math

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.facing import FEWEST_FACING, GAP_SIGMA, facing
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import bare, inner

LEVER = 100  # a fit's rotation is solved for as the movement at this distance
FIT_DAMPING = 0.15  # in points; keeps a straight seam from sliding
TEAR_SAMPLES = CODE_ROW / (2 * MM)  # independent ones for each point: one about every 2 mm
CHANCE_MISFIT = 0.42 * MM  # of outlines that fit each other by chance; it grows with the length's root
CHANCE_LENGTH = 20 * MM  # at which it is that
LEAST_CHANCE_MISFIT = 1.3  # in frays
FRAYED_SHARE = 0.15  # of a true tear's points, that fit no better than by chance
SIGMA_PER_MEAN = 1.25  # of a normal distribution, against its mean absolute value


@inner
def _fitted(
    shapes: Shapes, turn: complex, shift: complex, found: np.ndarray, centre: complex, misses: np.ndarray
) -> tuple[complex, float]:
    """The move and spin that close the gaps best, by reweighted least squares. `misses` gets the remaining gaps."""
    move, spin = 0j, 0.0
    for spread in (GAP_SIGMA, 2 * shapes.fray, 0.0):  # the last round only measures the gaps
        # The normal equations for the move (x, y) and the spin (s): a symmetric matrix, and the right-hand side.
        xx = yy = ss = FIT_DAMPING
        xy = xs = ys = x = y = s = 0.0
        for row in range(len(found)):
            point = turn * shapes.points[found[row, 1]] + shift
            normal = shapes.normals[found[row, 0]]
            gap = dot(point - shapes.points[found[row, 0]], normal)
            lever = dot(1j * (point - centre), normal) / LEVER
            misses[row] = gap + dot(move, normal) + spin * lever
            weight = 1 / (1 + (misses[row] / (spread or 1)) ** 2) ** 2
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
        if spread:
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
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, steps: int, found: np.ndarray, misses: np.ndarray
) -> tuple[complex, complex, int]:
    """Fits two torn outlines by iterative closest points. Gives the pose, and the rows of `found` and `misses` used."""
    count = 0
    for _ in range(steps):
        count = facing(shapes, a, b, turn, shift, found)
        if count < FEWEST_FACING:
            break
        centre = complex(shapes.points[found[count // 2, 0]])
        move, spin = _fitted(shapes, turn, shift, found[:count], centre, misses)
        spun = complex(math.cos(spin), math.sin(spin))
        turn = turn * spun
        shift = (shift - centre) * spun + centre + move
    return turn, shift, count


@bare
def tear_evidence(shapes: Shapes, found: np.ndarray, misses: np.ndarray) -> float:
    """The log-likelihood ratio of these gaps: one tear, against outlines that fit by chance."""
    chance = max(
        CHANCE_MISFIT * math.sqrt(len(found) * CODE_ROW / CHANCE_LENGTH),
        LEAST_CHANCE_MISFIT * shapes.fray,
    )
    total = 0.0
    close = (1 - FRAYED_SHARE) * chance / shapes.fray
    for row in range(len(found)):
        on_a_border = shapes.straight[found[row, 0]] or shapes.straight[found[row, 1]]
        peak = 0.0 if on_a_border else close
        excess = misses[row] ** 2 * (1 / shapes.fray**2 - 1 / chance**2)
        total += math.log(FRAYED_SHARE + peak * math.exp(-0.5 * excess))
    return TEAR_SAMPLES * total
