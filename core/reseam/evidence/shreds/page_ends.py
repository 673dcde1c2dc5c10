"""Finds the page's top and bottom on a shredder's pieces. Lengths are in model pixels."""

from collections.abc import Sequence

import numpy as np

from reseam.evidence.outlines.shapes import MOST_BORDERS
from reseam.evidence.outlines.tracing import OUTWARD, Outline
from reseam.evidence.shreds.tracing import ENDS

LEAST_USUAL_ROUGHNESS = 1.2  # of the pile's ends, for a straight one to be the page's
STRAIGHT_END_SHARE = 0.2  # of the usual roughness, which a straight end has at most,
MOST_STRAIGHT_ROUGHNESS = 0.6  # and in pixels
MOST_END_SLOPE = 0.12  # of a straight end
ROUGHNESS_PER_SLOPE = 10  # beyond that
FEWEST_END_POINTS = 8  # that tell how rough an end is;
VERY_ROUGH = 99.0  # one with fewer counts as this


def page_ends(outlines: Sequence[Outline], short: np.ndarray) -> np.ndarray:
    """`borders`, as Shapes has them. Where the blades leave ragged ends, a short piece's straight one is the page's."""
    borders = np.zeros((len(outlines), MOST_BORDERS, 3), complex)
    ends = [[outline.points[outline.of(side)] for side in ENDS] for outline in outlines]
    roughness = np.array([(_roughness(top), _roughness(bottom)) for top, bottom in ends])
    usual = float(np.median(roughness[~short]))
    if usual <= LEAST_USUAL_ROUGHNESS:
        return borders
    straight = roughness.min(axis=1) < min(STRAIGHT_END_SHARE * usual, MOST_STRAIGHT_ROUGHNESS)
    for piece in np.flatnonzero(short & straight):
        end = int(roughness[piece].argmin())
        points = ends[piece][end]
        borders[piece, end] = points[0], points[-1], OUTWARD[ENDS[end]]
    return borders


def _roughness(points: np.ndarray) -> float:
    """How far an end is from a level line."""
    if len(points) < FEWEST_END_POINTS:
        return VERY_ROUGH
    slope, level = np.polyfit(points.real, points.imag, 1)
    steepness = max(abs(slope) - MOST_END_SLOPE, 0)
    return float(np.std(points.imag - slope * points.real - level) + steepness * ROUGHNESS_PER_SLOPE)
