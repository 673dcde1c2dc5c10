"""Measures a pile before any join is known: how well its sides mirror each other, and how well false ones fit."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from reseam.evidence.shreds import side_shapes
from reseam.evidence.shreds.sliding import Peaks, overlap_scores

CORRELATIONS = np.array([0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88])  # that are tried
USUAL_CORRELATION, CORRELATION_SIGMA = 0.65, 0.2  # what a pile with too little ink is taken to have
NAMED_SHARES = np.array([0.1, 0.2, 0.35, 0.6])  # of the sides whose true partner the ink may have named
SLIPS = np.array([-1, 0, 1])  # code rows by which the waves may fit beside the ink,
SLIP_SHARES = np.array([0.27, 0.46, 0.27])  # and how often
MOST_SCORE = 12  # log-odds, so that one pair cannot decide

FALSE_RANK = 9  # so far down a side's overlaps, they are surely false
FALSE_BELOW_POSES = 3.1  # log-odds by which that one lies below the number of poses, if the evidence is as it claims
MOST_SEAM_COST = 4.0


def side_correlation(waves: Sequence[np.ndarray], by_ink: Peaks) -> float:
    """Takes each side's `whitened` waves, and for a sample of sides the best overlaps by their ink.

    If a true partner is among those, its waves fit too, and they do so best under the pile's own correlation. The
    shape has no say in who is asked, so chance fits do not raise the estimate.
    """
    choice = _half_sides(by_ink)
    odds = np.exp(np.minimum(by_ink.score, 60))
    shares = odds / np.bincount(choice, odds)[choice]
    likelihoods = []
    for correlation in CORRELATIONS:
        codes = side_shapes.wave_codes(waves, correlation)
        scores = overlap_scores(codes, side_shapes.FORM, by_ink.first, by_ink.second, by_ink.total[:, None] + SLIPS)
        ratios = np.bincount(choice, shares * (np.exp(np.minimum(scores, MOST_SCORE)) @ SLIP_SHARES))
        likelihoods.append(np.log1p(np.outer(NAMED_SHARES, ratios - 1)).sum(axis=1).max())
    prior = -0.5 * ((CORRELATIONS - USUAL_CORRELATION) / CORRELATION_SIGMA) ** 2
    return float(softmax(prior + likelihoods) @ CORRELATIONS)


def seam_cost(peaks: Peaks, poses: float) -> float:
    """The log-odds that the evidence gives every side seam in excess, as sources overlap and pieces look alike.

    Takes the best overlaps of a sample of sides, each among so many poses. Without this cost, false loops would gain.
    """
    choice = _half_sides(peaks)
    order = np.lexsort((-peaks.score, choice))
    ranks = np.arange(len(order)) - np.searchsorted(choice[order], choice[order])
    false = peaks.score[order[ranks == FALSE_RANK]]
    if not len(false):
        return 0.0
    return float(np.clip(np.median(false) - np.log(poses) + FALSE_BELOW_POSES, 0, MOST_SEAM_COST))


def _half_sides(peaks: Peaks) -> np.ndarray:
    """By overlap, a number for the half of its first side that it wants."""
    return np.unique(2 * peaks.first + (peaks.down > 0), return_inverse=True)[1]
