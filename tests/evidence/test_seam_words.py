from dataclasses import replace

import numpy as np
import pytest

from reseam.evidence import seam_words as module
from reseam.evidence.seam_words import seam_words
from reseam.evidence.sources import Job
from reseam.evidence.strips.evidence import SparseStripScores, StripScores
from reseam.evidence.tables.links import Links
from reseam.model.piece import Pile
from reseam.model.progress import limit_cores
from tests.prose import DPI, PROSE, page_of, piece_of

LOWERED = 12  # pixels, by which the second strip lies lower on its image
TRUE_PAIRS = [(1, 2), (3, 5)]  # the third strip is upside down


def strips_of(lines):
    page = page_of(lines)
    strips = page[:, :150], np.roll(page[:, 150:270], LOWERED, axis=0), page[::-1, :269:-1]
    return Job(Pile(tuple(map(piece_of, strips)), DPI, False, {}))


def scores_of(true_odds):
    """The page's two borders fit nothing, and all other pairs have log-odds of 0."""
    odds = np.zeros((1, 6, 6), np.float32)
    odds[0, [0, 4]] = odds[0, :, [0, 4]] = -20
    shift = np.zeros((6, 6), np.float32)
    for (a, b), down in zip(TRUE_PAIRS, (-LOWERED, LOWERED), strict=True):
        odds[0, [a, b], [b, a]] = true_odds
        shift[[a, b], [b, a]] = down
    return StripScores(odds, odds, shift, np.array([5.0, 5.0, -5.0]))


def test_the_words_settle_what_the_edges_leave_open():
    job = strips_of(PROSE)
    amended = seam_words(job, scores_of(0))
    amended.check(job.pile)
    odds = amended.odds[0]
    assert (odds == odds.T).all()
    for a, b in TRUE_PAIRS:
        assert odds[a].argmax() == b
        assert 2 < odds[a, b] <= module.MOST_ODDS


def test_the_budget_ends_at_the_same_edge_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(module, "MOST_HALVES", 1)
    monkeypatch.setattr(module, "EDGES_AT_ONCE", 1)
    job = strips_of(PROSE)
    on_all = seam_words(job, scores_of(0)).odds
    limit_cores(1)
    try:
        assert (seam_words(job, scores_of(0)).odds == on_all).all()
    finally:
        limit_cores(0)
    assert on_all[0, 1, 2] > 0
    assert on_all[0, 3, 5] == 0


@pytest.mark.parametrize(("lines", "true_odds"), [(PROSE, 10), (["4711 0815 2024 1999 3141 2718 1414"] * 12, 0)])
def test_settled_seams_and_numbers_are_left_alone(lines, true_odds):
    scores = scores_of(true_odds)
    assert seam_words(strips_of(lines), scores) is scores


def test_large_piles_and_two_faces_are_left_alone():
    job, scores = strips_of(PROSE), scores_of(0)
    links = Links.best_of(scores.odds[0], 2)
    sparse = SparseStripScores.of(links, np.zeros(len(links.values)), scores.upright, None)
    assert seam_words(job, sparse) is sparse
    assert seam_words(Job(replace(job.pile, duplex=True)), scores) is scores
