"""What paper says along a seam is learned from known seams, and is a log-likelihood ratio."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import logsumexp

from reseam.evidence.shreds.surface import learned_surfaces
from reseam.evidence.shreds.surface_measures import SCALES

POINTS, CUTS, KNOWN = 60, 300, 150


def sides_of(shared, spreads=1.0):
    """Measures for sides that meet as 2k + 1 and 2k + 2. The quick ones have this share of their pattern in common."""
    rng = np.random.default_rng(0)
    noise = gaussian_filter1d(rng.normal(0, 0.03, (3, CUTS, POINTS, 3)), 1, axis=2)
    right, left = (np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]) * np.reshape(spreads, (-1, 1, 1))
    measures = np.zeros((2 * CUTS, POINTS, SCALES[-1].stop), np.float32)
    measures[1::2, :, SCALES[-1]], measures[::2, :, SCALES[-1]] = right, np.roll(left, 1, axis=0)[:, ::-1]
    return list(measures)


def scores_of(measures):
    """By right side and left side, so that the true seams are on the diagonal. It is learned from every other cut."""
    cuts = np.arange(0, 2 * KNOWN, 2)
    true, false = (np.column_stack([2 * cuts + 1, 2 * (n % CUTS), [POINTS - 1] * KNOWN]) for n in (cuts + 1, cuts + 7))
    codes, form = learned_surfaces(measures, true, false, False)
    right, left = np.array(codes[1::2]), np.roll(codes[::2], -1, axis=0)[:, ::-1]
    return np.einsum("apk,kl,bpl->ab", right, form, left, optimize=True)


def log_mean_ratio(scores):
    false = scores[~np.eye(len(scores), dtype=bool)]
    return logsumexp(false) - np.log(len(false))


def test_a_pattern_that_crosses_the_cut_finds_the_neighbour_of_unseen_sides():
    scores = scores_of(sides_of(0.5))
    assert (scores.argmax(axis=1) == np.arange(CUTS))[1::2].mean() > 0.7
    assert log_mean_ratio(scores) < 0.5


def test_a_pattern_that_does_not_cross_it_says_next_to_nothing():
    assert np.abs(scores_of(sides_of(0))).max() < 1


def test_ruling_that_tints_all_level_sides_alike_is_no_evidence():
    measures, tint = np.array(sides_of(0)), 0.03 * np.cos(np.arange(POINTS))[:, None]
    measures[1::2, :, SCALES[-1]] += tint
    measures[::2, :, SCALES[-1]] += tint[::-1]
    assert np.abs(scores_of(list(measures)).mean()) < 0.3


def test_false_pairs_of_one_patterned_paper_gain_nothing_among_plain_papers():
    patterned = np.arange(CUTS) < CUTS // 5
    scores = scores_of(sides_of(0.3, np.where(patterned, 2.5, 1)))
    assert log_mean_ratio(scores[patterned][:, patterned]) == pytest.approx(0, abs=1)


def test_a_side_whose_paper_cannot_be_seen_has_no_evidence():
    measures = sides_of(0.5)
    measures[3] = np.full_like(measures[3], np.nan)
    scores = scores_of(measures)
    assert np.isfinite(scores).all()
    assert not scores[1].any()
