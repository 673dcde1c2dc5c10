from dataclasses import replace

import numpy as np
import pytest

from reseam.model.arrangement import Page, Placement
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.packing.gaps import Gap, fit, page_gaps
from tests.packing.instances import mismatch
from tests.packing.pages import CUTS, DPI, agreement, cut_page, piece_of, without_three


@pytest.mark.parametrize("cut", CUTS)
def test_gaps_lie_where_pieces_were_removed_and_nowhere_else(cut):
    rng = np.random.default_rng(1)
    pile, whole = cut_page(cut, rng)
    assert page_gaps(pile, whole) == []
    page, gone = without_three(pile, whole, rng)
    gaps, explained = page_gaps(pile, page), 0
    for placement in gone:
        own, overlap = agreement(pile, page, placement, gaps)
        assert overlap > 0.75
        assert min(fit(gap, pile.pieces[placement.piece], cut == "torn") for gap in own) > 0.8
        explained += len(own)
    assert explained == len(gaps)
    assert cut == "torn" or len(gaps) == 3
    assert page_gaps(pile, page) == gaps


@pytest.mark.parametrize("most", [0, 1, 2, 5])
def test_no_more_gaps_than_asked_for_and_none_overlap(most):
    pile, page = cut_page("staggered", np.random.default_rng(2))
    gaps = page_gaps(pile, replace(page, placements=page.placements[::3]), most)
    assert len(gaps) == most
    mismatch(np.zeros((page.height, page.width), bool), [(g.x, g.y, g.x + g.width, g.y + g.height) for g in gaps], most)


@pytest.mark.parametrize("cut", ["staggered", "torn"])
def test_the_desk_beyond_a_ragged_group_is_no_gap(cut):
    pile = Pile((piece_of(np.ones((400, 60), bool), "a.png"),) * 8, DPI, False, {}, cut=cut)
    stairs = tuple(Placement(n, 30 + 60 * n, 200 + 50 * n, 0.0) for n in range(8))
    gaps = page_gaps(pile, Page(480, 750, stairs, ()))
    # A page is convex, so the notches between the steps had paper. They are too small for a shredder's piece.
    assert all(gap.width * gap.height <= 60 * 50 for gap in gaps)
    assert bool(gaps) == (cut == "torn")


def test_pieces_are_turned_clockwise():
    triangle, whole = piece_of(np.tri(200, dtype=bool), "a.png"), piece_of(np.ones((200, 400), bool), "b.png")
    pile = Pile((triangle, triangle, whole), DPI, False, {})
    page = Page(400, 400, (Placement(0, 100, 100, 90.0), Placement(1, 300, 100, 0.0), Placement(2, 200, 300, 0.0)), ())
    low, high = sorted(page_gaps(pile, page, 2), key=lambda gap: gap.x)
    assert (low.y + low.height, high.y) == (200, 0)
    assert page_gaps(pile, Page(200, 200, page.placements[:1], ())) == []


def test_a_piece_of_the_gaps_size_fits_best_and_a_larger_one_worst():
    gap = Gap(10, 20, 40, 200, DPI, (40, 200))
    same, short, large = (fit(gap, piece_of(np.ones(s, bool), "a.png")) for s in ((202, 41), (100, 40), (300, 40)))
    assert same == 1 > short > 0.5 > 0.1 > large
    assert gap.mm == (2, 4, 8, 40)
    lying = piece_of(np.ones((40, 200), bool), "a.png")
    assert fit(gap, lying) < 0.01 < 0.99 < fit(gap, lying, any_angle=True)


def test_too_many_gaps_are_refused():
    with pytest.raises(InputError, match="from 0 to 50"):
        page_gaps(*cut_page("strips", np.random.default_rng(0)), 51)
