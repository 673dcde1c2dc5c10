"""What speaks for a seam between two of a shredder's pieces. Lengths are in model pixels, and scores are log-odds."""

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.facing import GAP_SIGMA, best_slip
from reseam.evidence.outlines.shapes import Shapes, dot, is_end
from reseam.model.kernels import inner

SLIP = 3  # the most code rows by which a loop may fail to close along a seam
GAP_SCALES = (1e3, 4.0, 2.0)  # of the Cauchy weights, by step of a gap's robust mean
ENDS_MEETING = 2.0  # for two ends that meet, which is a coincidence once the sides have placed them
ENDS_OFFSET = 0.8  # the most by which two ends may lie aside of each other, in half widths
ENDS_MISSING = -1.0  # for two that lie further aside
SIDE_MEETS_END = -3.0
LEAST_STAGGER_ODDS = -99.0  # below any in a table


@inner
def _stagger(shapes: Shapes, a: int, b: int, down: float) -> float:
    """The log-odds of this offset between two sides. Either end of a short piece may be the shredder's cut."""
    log_odds = shapes.stagger
    best = LEAST_STAGGER_ODDS
    for slack in (shapes.short_by[a] + shapes.short_by[b], shapes.short_by[a] - shapes.short_by[b]):
        for way in (-0.5, 0.5):
            place = round((down + way * slack) / CODE_ROW) + len(log_odds) // 2
            best = max(best, log_odds[min(max(place, 0), len(log_odds) - 1)])
    either_is_short = shapes.short_by[a] + shapes.short_by[b] > 0
    return best / 2 if best > 0 and either_is_short else best


@inner
def shred_seam(
    shapes: Shapes, a: int, b: int, turn: complex, shift: complex, found: np.ndarray
) -> tuple[float, complex]:
    """The evidence for a seam of a shredder's pieces, and the move of b that would fit best."""
    i, j = found[len(found) // 2, 0], found[len(found) // 2, 1]
    normal = shapes.normals[i]
    gap = lag = 0.0  # how far the points of b lie from those of a: across the seam, and along it
    for spread in GAP_SCALES:  # a tab or a tear must not move the whole piece
        total = weights = lag = 0.0
        for row in range(len(found)):
            away = (turn * shapes.points[found[row, 1]] + shift - shapes.points[found[row, 0]]) * normal.conjugate()
            weight = 1 / (1 + ((away.real - gap) / spread) ** 2)
            total += weight * away.real
            weights += weight
            lag += away.imag / len(found)
        gap = total / weights
    evidence, slip = best_slip(shapes, a, found, SLIP)
    along = slip * CODE_ROW - lag
    evidence -= 0.5 * (gap / GAP_SIGMA) ** 2
    if not is_end(shapes.sides[i]) and not is_end(shapes.sides[j]):
        evidence += _stagger(shapes, a, b, dot(shift, 1j * normal) + along) - shapes.seam_cost
    elif is_end(shapes.sides[i]) and is_end(shapes.sides[j]):
        aside = dot(shift, 1j * normal)
        width = min(shapes.half[a].real, shapes.half[b].real)
        if abs(aside) > ENDS_OFFSET * width:
            return ENDS_MISSING, 0j
        evidence += ENDS_MEETING
    else:  # the codes of a side and of an end have nothing in common
        return SIDE_MEETS_END, normal * -gap
    return evidence, normal * complex(-gap, along)
