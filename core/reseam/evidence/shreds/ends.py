"""What the ends of a shredder's pieces say: which fit each other, which way round a piece lies, where the page ends.

An end is numbered 2 * piece + side % 2, so that the top comes before the bottom.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.linalg import eigh

from reseam.evidence.outlines.shapes import MOST_BORDERS
from reseam.evidence.outlines.tracing import OUTWARD, Outline
from reseam.model.edges import Side

ENDS = (Side.TOP, Side.BOTTOM)
NORMAL_MEDIAN = 0.6745  # of the size of a standard normal variable
BLOCK = 256  # ends in one matrix product
SAMPLES = 8  # of an end's profile


@dataclass(frozen=True)
class EndParams:
    """How ends are compared. Lengths are in model pixels."""

    candidates: int = 6  # for each end
    waves: int = 5  # of an end's profile that are compared
    least_spread: float = 0.15  # of a measure; digital cuts have none
    most_measure: float = 2.5  # in spreads; a folded end is no better evidence than an odd one
    page_end: float = -8.0  # log-odds of a join at an end that is the page's top or bottom
    fewest_pieces: int = 18  # whole ones, from which pointed and notched ends are told apart
    noise_share: float = 0.1  # of the profiles' mean variance, and
    noise_floor: float = 0.5  # in square pixels: what is added to their covariance
    least_pointedness: float = 2.2  # variance of the two ends' difference against that of their sum
    least_raggedness: float = 1.2  # of the pile's usual end, for a straight one to be the page's
    straight_share: float = 0.2  # of that, which a straight end has at most,
    most_roughness: float = 0.6  # and in pixels
    most_slope: float = 0.12  # of a straight end
    slope_cost: float = 10  # roughness for each unit of slope beyond that


PARAMS = EndParams()


def end_profiles(outlines: Sequence[Outline]) -> np.ndarray:
    """By piece and end: its width, and then how far it sticks out at SAMPLES places, clockwise along it."""
    return np.array([[_profile(outline, side) for side in ENDS] for outline in outlines])


def _profile(outline: Outline, side: Side) -> np.ndarray:
    own = outline.of(side)
    points = outline.points[own] * OUTWARD[side].conjugate()
    heights = np.interp(np.linspace(0, len(points) - 1, SAMPLES), np.arange(len(points)), points.real)
    before, after = outline.points[own[0] - 1], outline.points[(own[-1] + 1) % len(outline.points)]
    return np.append(abs(before.real - after.real), heights - heights.mean())


def pointed_end_up(profiles: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Many shredders leave a point at one end and a notch at the other. By piece, the log-odds of one way round.

    It is a linear discriminant, learned without labels from the pieces that are marked as `whole`.
    """
    tops, bottoms = profiles[:, 0, 1:], profiles[:, 1, 1:]
    if whole.sum() < PARAMS.fewest_pieces:
        return np.zeros(len(tops))
    differences, sums = tops - bottoms, (tops + bottoms)[whole]
    # Chance shows as much in the sum of two ends as in their difference, and what the blades do only in the latter.
    noise = np.cov(sums.T)
    noise += (PARAMS.noise_share * np.trace(noise) / SAMPLES + PARAMS.noise_floor) * np.eye(SAMPLES)
    ratios, axes = eigh(differences[whole].T @ differences[whole] / whole.sum(), noise)
    if ratios[-1] <= PARAMS.least_pointedness:
        return np.zeros(len(tops))
    return 2 * np.sqrt(ratios[-1] - 1) * differences @ axes[:, -1]


def page_ends(outlines: Sequence[Outline], short: np.ndarray) -> np.ndarray:
    """`borders`, as Shapes has them. Where the blades leave ragged ends, a short piece's straight one is the page's."""
    ends = [[outline.points[outline.of(side)] for side in ENDS] for outline in outlines]
    rough = np.array([[_roughness(points) for points in both] for both in ends])
    borders, usual = np.zeros((len(outlines), MOST_BORDERS, 3), complex), float(np.median(rough[~short]))
    straight = rough.min(axis=1) < min(PARAMS.straight_share * usual, PARAMS.most_roughness)
    for piece in np.flatnonzero(short & straight) if usual > PARAMS.least_raggedness else ():
        end = int(rough[piece].argmin())
        borders[piece, end] = ends[piece][end][0], ends[piece][end][-1], OUTWARD[ENDS[end]]
    return borders


def _roughness(points: np.ndarray) -> float:
    """How far an end is from a level line. One with too few points to tell counts as very rough."""
    if len(points) < SAMPLES:
        return 99.0
    slope, level = np.polyfit(points.real, points.imag, 1)
    steepness = max(abs(slope) - PARAMS.most_slope, 0)
    return float(np.std(points.imag - slope * points.real - level) + steepness * PARAMS.slope_cost)


def end_measures(profiles: np.ndarray, widths: np.ndarray, feed: np.ndarray) -> np.ndarray:
    """By end: its piece's width, its own, and the first cosine waves of its profile, each of about unit spread.

    `feed` is from -1 to 1 by piece, how surely it lies one way round. What all leading ends share is taken out.
    """
    waves = dct(profiles[..., 1:], norm="ortho")[..., 1 : 1 + PARAMS.waves]
    measures = np.dstack([np.column_stack([widths, widths]), profiles[..., 0], waves]).reshape(2 * len(feed), -1)
    leading = (1 + np.outer(feed, (1, -1)).ravel()) / 2
    usual = [_weighted_median(measures, share) for share in (leading, 1 - leading)]
    rest = measures - np.outer(leading, usual[0]) - np.outer(1 - leading, usual[1])
    spread = np.hypot(np.median(np.abs(rest), axis=0) / NORMAL_MEDIAN, PARAMS.least_spread)
    return PARAMS.most_measure * np.tanh(rest / spread / PARAMS.most_measure)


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
    own = PARAMS.page_end * border - (measures**2 * correlations**2 / unshared / 2 + np.log(unshared) / 4).sum(axis=1)
    return np.column_stack([measures * np.sqrt(correlations / unshared / points), own / points, np.ones(len(own))])


def end_candidates(outlines: Sequence[Outline], feed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces and the pose of the best partners for each end. `feed` is as `end_measures` takes it."""
    ends = [(outline, outline.of(side), OUTWARD[side]) for outline in outlines for side in ENDS]
    rows, leading = int(np.median([len(own) for _, own, _ in ends])), np.outer(feed, (1, -1)).ravel()
    codes = np.array([o.codes[own[np.rint(np.linspace(0, len(own) - 1, rows)).astype(int)]] for o, own, _ in ends])
    own, facing = codes.reshape(len(ends), -1), (codes[:, ::-1, ::-1] / 2).reshape(len(ends), -1).T
    kept, best = min(PARAMS.candidates, len(ends) - 1), []
    for block in np.array_split(np.arange(len(ends)), len(ends) // BLOCK + 1):
        scores = own[block] @ facing + np.log1p(-np.outer(leading[block], leading))
        best.append(np.argpartition(-scores, kept)[:, :kept])
    pairs = np.column_stack([np.arange(len(ends)).repeat(kept), np.vstack(best).ravel()])
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    a, b = pairs[pairs[:, 0] // 2 != pairs[:, 1] // 2].T
    middles, outward = np.array([o.points[own].mean() for o, own, _ in ends]), np.array([way for *_, way in ends])
    turns = -outward[a] / outward[b]
    return np.column_stack([a // 2, b // 2]), np.column_stack([turns, middles[a] - turns * middles[b]])
