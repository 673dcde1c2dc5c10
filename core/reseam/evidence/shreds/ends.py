"""What the shape of a shredder's ends says: which fit each other, and which way round a piece lies.

An end is numbered 2 * piece + side % 2, so that the top comes before the bottom.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import dct
from scipy.linalg import eigh

from reseam.evidence.outlines.tracing import OUTWARD, Outline
from reseam.evidence.shreds.tracing import ENDS
from reseam.model.edges import Side

NORMAL_MEDIAN = 0.6745  # of the size of a standard normal variable

# Lengths are in model pixels.
SAMPLES = 8  # of an end's profile
PROFILE_WAVES = 5  # of that profile, that are compared
LEAST_MEASURE_SPREAD = 0.15  # digital cuts have none
LARGEST_MEASURE = 2.5  # in spreads; a folded end is no better evidence than an odd one
JOIN_AT_PAGE_END_ODDS = -8.0  # for an end that is the page's top or bottom

# How pointed and notched ends are told apart.
FEWEST_WHOLE_PIECES = 18
NOISE_SHARE = 0.1  # of the profiles' mean variance, that is added to their covariance,
NOISE_FLOOR = 0.5  # and so many square pixels more
LEAST_POINTEDNESS = 2.2  # the variance of the two ends' difference against that of their sum


def end_profiles(outlines: Sequence[Outline]) -> np.ndarray:
    """By piece and end: its width, and then how far it sticks out at SAMPLES places, clockwise along it."""
    return np.array([[_profile(outline, side) for side in ENDS] for outline in outlines])


def _profile(outline: Outline, side: Side) -> np.ndarray:
    own = outline.of(side)
    points = outline.points[own] * OUTWARD[side].conjugate()
    heights = np.interp(np.linspace(0, len(points) - 1, SAMPLES), np.arange(len(points)), points.real)
    before = outline.points[own[0] - 1]
    after = outline.points[(own[-1] + 1) % len(outline.points)]
    return np.append(abs(before.real - after.real), heights - heights.mean())


def pointed_end_up(profiles: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Many shredders leave a point at one end and a notch at the other. By piece, the log-odds of one way round.

    It is a linear discriminant, learned without labels from the pieces that are marked as `whole`.
    """
    tops, bottoms = profiles[:, 0, 1:], profiles[:, 1, 1:]
    if whole.sum() < FEWEST_WHOLE_PIECES:
        return np.zeros(len(tops))
    differences = tops - bottoms
    sums = (tops + bottoms)[whole]
    # Chance shows as much in the sum of two ends as in their difference, and what the blades do only in the latter.
    noise = np.cov(sums.T)
    noise += (NOISE_SHARE * np.trace(noise) / SAMPLES + NOISE_FLOOR) * np.eye(SAMPLES)
    ratios, axes = eigh(differences[whole].T @ differences[whole] / whole.sum(), noise)
    if ratios[-1] <= LEAST_POINTEDNESS:
        return np.zeros(len(tops))
    return 2 * np.sqrt(ratios[-1] - 1) * differences @ axes[:, -1]


def end_measures(profiles: np.ndarray, widths: np.ndarray, feed: np.ndarray) -> np.ndarray:
    """By end: its piece's width, its own, and the first cosine waves of its profile, each of about unit spread.

    `feed` is from -1 to 1 by piece, how surely it lies one way round. What all leading ends share is taken out.
    """
    waves = dct(profiles[..., 1:], norm="ortho")[..., 1 : 1 + PROFILE_WAVES]
    measures = np.dstack([np.column_stack([widths, widths]), profiles[..., 0], waves]).reshape(2 * len(feed), -1)
    leading = (1 + leading_ends(feed)) / 2
    trailing = 1 - leading
    usual_leading = _weighted_median(measures, leading)
    usual_trailing = _weighted_median(measures, trailing)
    rest = measures - np.outer(leading, usual_leading) - np.outer(trailing, usual_trailing)
    spread = np.hypot(np.median(np.abs(rest), axis=0) / NORMAL_MEDIAN, LEAST_MEASURE_SPREAD)
    return LARGEST_MEASURE * np.tanh(rest / spread / LARGEST_MEASURE)


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.quantile(values, 0.5, axis=0, weights=weights + 1e-9, method="inverted_cdf")


def measure_signs(count: int) -> np.ndarray:
    """What the end that meets one has for each of its measures: the same widths, and its profile reversed and sunk."""
    return np.append([1.0, 1], (-1.0) ** np.arange(count - 2))


def end_shape_codes(measures: np.ndarray, correlations: np.ndarray, border: np.ndarray, points: int) -> np.ndarray:
    """By end, the code of each of so many points: the scaled measures, a term of its own, and 1.

    Summed over a seam, they give the log-likelihood ratio of Gaussian measures that correlate so across a true one.
    """
    unshared = 1 - correlations**2
    alone = (measures**2 * correlations**2 / unshared / 2 + np.log(unshared) / 4).sum(axis=1)
    own = np.where(border, JOIN_AT_PAGE_END_ODDS, 0) - alone
    scaled = measures * np.sqrt(correlations / unshared / points)
    return np.column_stack([scaled, own / points, np.ones(len(own))])


def leading_ends(feed: np.ndarray) -> np.ndarray:
    """From `feed` to a value for each end, from -1 to 1. Two ends that can meet have opposite values."""
    return np.outer(feed, (1, -1)).ravel()
