"""The evidence for a shredder's pieces is a log-likelihood ratio, and making its codes compact keeps it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import logsumexp

from reseam.evidence.shreds import code_bias, side_shapes, wear
from reseam.evidence.shreds.compact_codes import COMPACT_SIZE, projection, views_form
from reseam.evidence.shreds.sliding import Peaks


def whitened_sides(shared):
    """The right and then the left sides of 150 cuts, whose two edges have this share of their waves in common."""
    waves = gaussian_filter1d(np.random.default_rng(0).normal(0, 3, (3, 150, 100)), 1.5, axis=2)
    noise = np.random.default_rng(1).normal(0, 0.3, (2, 150, 100))
    right, left = np.sqrt(shared) * waves[0] + np.sqrt(1 - shared) * waves[1:] + noise
    return side_shapes.whitened([*right, *-left[:, ::-1]])


def shape_scores(shared):
    """By right side and left side."""
    whitened = whitened_sides(shared)
    first, second = np.split(np.array(side_shapes.wave_codes(whitened, 0.72)), 2)
    return np.einsum("apk,kl,bpl->ab", first, side_shapes.FORM, second[:, ::-1], optimize=True)


def test_a_bump_finds_its_dent():
    scores = shape_scores(0.7)
    assert (scores.argmax(axis=1) == np.arange(len(scores))).mean() > 0.7


def test_unrelated_sides_have_a_mean_likelihood_ratio_of_about_one():
    scores = shape_scores(0)
    assert logsumexp(scores) - np.log(scores.size) == pytest.approx(0, abs=1)


def test_digital_cuts_say_nothing():
    code, _ = side_shapes.wave_codes(side_shapes.whitened([np.full(90, 24.0)] * 2), 0.72)
    assert np.abs(code @ side_shapes.FORM @ code.T).max() < 1e-6


def test_compact_codes_give_the_same_evidence_if_it_has_few_dimensions():
    rng = np.random.default_rng(2)
    codes, form = rng.normal(size=(500, 12)) @ rng.normal(size=(12, 64)), views_form(rng.choice([-1, 0.5], 32))
    compact = codes @ projection(codes, form)
    assert compact @ views_form(np.ones(COMPACT_SIZE)) @ compact.T == pytest.approx(codes @ form @ codes.T, abs=0.01)


def test_what_all_edges_have_in_common_is_no_evidence():
    rng = np.random.default_rng(3)
    edges = rng.normal(0, 0.1, (200, 40, 4)) + np.array([0.4, 0, 0, 0])
    totals = np.array(code_bias.biases(list(edges), np.eye(4), 40)).sum(axis=1)
    scores = np.einsum("apk,bpk->ab", edges, edges[:, ::-1])
    assert scores.mean() > 6
    assert logsumexp(scores + totals + totals[:, None]) - np.log(scores.size) == pytest.approx(0, abs=0.1)


def test_level_lines_are_one_coincidence_however_many_there_are():
    phases = 2 * np.pi * (np.arange(80) / 20 + np.random.default_rng(4).random((300, 1)))
    ruled, form = 0.5 * np.dstack([np.cos(phases), np.sin(phases)]), np.diag([1.0, -1])
    biases, level_odds = code_bias.level_biases(list(ruled), form, 20)
    scores = np.einsum("apk,kl,bpl->ab", ruled, form, ruled[:, ::-1])
    totals = np.sum(biases, axis=1)
    assert scores.max() > 19
    assert (scores + totals + totals[:, None]).max() < 2
    assert 1 < level_odds < 3


def test_a_bonus_at_the_corners_is_taken_back():
    sides = np.tile([0.0, 1], (50, 60, 1))
    sides[:, [0, 1, -2, -1], 0] = 0.5
    biases = np.array(code_bias.corner_biases(list(sides), code_bias.FORM))
    assert sides[..., 0] + biases == pytest.approx(0)


def peaks_among(scores):
    """Each right side of `whitened_sides` with its true partner and the next ones, at their full length."""
    first = np.arange(150).repeat(scores.shape[1])
    second = 150 + (first + np.tile(np.arange(scores.shape[1]), 150)) % 150
    return Peaks(first, second, np.ones(len(first)), scores.ravel(), np.full(len(first), 99))


def test_the_sides_correlation_is_measured_though_the_ink_leaves_twenty_partners_in_doubt():
    by_ink = peaks_among(np.zeros((150, 20)))
    sharp, worn, ragged = (wear.side_correlation(whitened_sides(shared), by_ink) for shared in (0, 0.45, 0.85))
    assert sharp < 0.5 < 0.7 < ragged
    assert sharp < worn < ragged


def test_what_false_seams_gain_in_excess_is_their_cost():
    scores = np.random.default_rng(5).normal(6, 1, (150, 20))
    costs = [wear.seam_cost(peaks_among(scores + excess), poses=5000) for excess in (-5, 0, 2)]
    assert costs[0] == 0
    assert costs[2] - costs[1] == pytest.approx(2)
