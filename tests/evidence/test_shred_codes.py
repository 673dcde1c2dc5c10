"""The evidence for a shredder's pieces is a log-likelihood ratio, and making its codes compact keeps it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import logsumexp

from reseam.evidence.shreds import code_bias, side_shapes
from reseam.evidence.shreds.compact_codes import COMPACT_SIZE, projection, views_form


def shape_scores(shared):
    """By right side and left side, for 150 cuts whose two edges have this share of their waves in common."""
    waves = gaussian_filter1d(np.random.default_rng(0).normal(0, 3, (3, 150, 100)), 1.5, axis=2)
    noise = np.random.default_rng(1).normal(0, 0.3, (2, 150, 100))
    right, left = np.sqrt(shared) * waves[0] + np.sqrt(1 - shared) * waves[1:] + noise
    whitened = side_shapes.whitened([*right, *-left[:, ::-1]])
    first, second = np.split(np.array([side_shapes.shape_code(side, 0.72) for side in whitened]), 2)
    return np.einsum("apk,kl,bpl->ab", first, side_shapes.FORM, second[:, ::-1], optimize=True)


def test_a_bump_finds_its_dent():
    scores = shape_scores(0.7)
    assert (scores.argmax(axis=1) == np.arange(len(scores))).mean() > 0.7


def test_unrelated_sides_have_a_mean_likelihood_ratio_of_about_one():
    scores = shape_scores(0)
    assert logsumexp(scores) - np.log(scores.size) == pytest.approx(0, abs=1)


def test_digital_cuts_say_nothing():
    (code, _) = (side_shapes.shape_code(side, 0.72) for side in side_shapes.whitened([np.full(90, 24.0)] * 2))
    assert np.abs(code @ side_shapes.FORM @ code.T).max() < 1e-6


def test_compact_codes_give_the_same_evidence_if_it_has_few_dimensions():
    rng = np.random.default_rng(2)
    codes, form = rng.normal(size=(500, 12)) @ rng.normal(size=(12, 64)), views_form(rng.choice([-1, 0.5], 32))
    compact = codes @ projection(codes, form)
    assert compact @ views_form(np.ones(COMPACT_SIZE)) @ compact.T == pytest.approx(codes @ form @ codes.T, abs=0.01)


def test_what_all_edges_have_in_common_is_no_evidence():
    rng = np.random.default_rng(3)
    edges = rng.normal(0, 0.1, (200, 40, 4)) + np.array([0.4, 0, 0, 0])
    totals = np.array(code_bias.biases(list(edges), np.eye(4))).sum(axis=1)
    scores = np.einsum("apk,bpk->ab", edges, edges[:, ::-1])
    assert scores.mean() > 6
    assert logsumexp(scores + totals + totals[:, None]) - np.log(scores.size) == pytest.approx(0, abs=0.1)


def test_ruled_edges_give_back_evidence_and_blank_ones_do_not():
    rng = np.random.default_rng(4)
    phases = 2 * np.pi * (np.arange(40) / 20 + rng.random((200, 1)))
    ruled = np.dstack([np.cos(phases), np.sin(phases)])
    biases = np.array(code_bias.level_biases([*ruled, *0 * ruled], np.diag([1.0, -1]))).sum(axis=1)
    assert biases[:200].max() < -0.1
    assert biases[200:].min() > -1e-6
