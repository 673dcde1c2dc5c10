"""No page rests on a join that is likelier false than true, or on two bare margins."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

import reseam
from reseam import edits
from reseam.model.cells import seams_of
from reseam.model.edges import Side
from reseam.model.outcome import Completeness, Outcome
from reseam.scans.pile import read_pile
from reseam.search.cautions import cautions
from reseam.search.cells.view import blocks_in
from reseam.search.engines import engine_for, engine_with
from reseam.search.stop import after_iterations
from reseam_app import samples
from tests.jobs import judged, random_engine, true_cells
from tests.search.rules import KINDS, assert_sound, random_rules
from training.simulate.job import write_job
from training.simulate.shredder import DIGITAL
from training.simulate.text import ENGLISH


def is_weakly_held(page):
    graph = nx.Graph((join.a, join.b) for join in page.joins if join.confidence >= 0.5 or join.locked)
    graph.add_nodes_from(page.pieces)
    return not nx.is_connected(graph)


def weak_pages(engine, state):
    return [page for page in engine.arrange(state, both_faces=True).pages if is_weakly_held(page)]


@given(st.integers(0, 10_000), st.sampled_from(KINDS))
def test_a_search_leaves_no_page_on_a_join_below_even_odds(seed, kind):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, 12, *kind)
    state = engine.search(engine.obeying(engine.unsorted(), random_rules(engine, rng, 4)), after_iterations(1))
    assert_sound(engine, state)
    assert not weak_pages(engine, state)


def with_a_stranger(engine):
    """A solved state in which a piece of the second page lies at the rim of the first, held by no rule."""
    state = engine.search(engine.unsorted(), after_iterations(3))
    host, guest = state.pages[0][-1].piece, state.pages[1][len(state.pages[1]) // 2].piece
    moved = edits.move_beside(engine, state, [guest], host, Side.RIGHT)
    return moved, edits.lift(engine, moved, moved.constraints.rules), guest


@pytest.mark.parametrize("name", ["strip_engine", "torn_engine"])
def test_a_weak_join_stays_only_if_the_analyst_made_or_parked_it(name, request):
    engine = request.getfixturevalue(name)
    locked, proposed, guest = with_a_stranger(engine)
    assert weak_pages(engine, proposed)
    firm = engine.held_firmly(proposed)
    assert_sound(engine, firm)
    assert (len(firm.page_of(guest)), weak_pages(engine, firm)) == (1, [])
    assert len(engine.held_firmly(locked).page_of(guest)) > 1
    parked = frozenset(cell.piece for cell in proposed.page_of(guest))
    assert len(engine.held_firmly(proposed, parked).page_of(guest)) == len(parked)


def page_of_lines(rng, margin):
    """Its lines lie as those of any other such page do, also upside down."""
    page, font = Image.new("L", (440, 2000), 246), ImageFont.load_default(29)
    for y in range(100, 1900, 53):
        line = ""
        while font.getlength(longer := f"{line}{rng.choice(ENGLISH)} ") < 410:
            line = longer
        ImageDraw.Draw(page).text((margin, y), line, 20, font)
    return np.asarray(page)


def test_two_pages_of_one_layout_are_not_joined_at_their_bare_margins(tmp_path):
    rng = np.random.default_rng(0)
    truth = write_job(tmp_path, [page_of_lines(rng, 8), page_of_lines(rng, 12)], 200, rng, shredder=DIGITAL)
    layout = reseam.solve(tmp_path).layout()
    assert [true for true, _ in judged(layout, true_cells(truth))] == [True] * 14


def test_a_group_wider_than_any_paper_is_doubtful(strip_engine):
    state = strip_engine.search(strip_engine.unsorted())
    assert not cautions(strip_engine, Outcome(strip_engine.pile, strip_engine.arrange(state)))
    enlarged = engine_with(replace(strip_engine.pile, dpi=strip_engine.pile.dpi / 5), strip_engine.evidence)
    outcome = Outcome(enlarged.pile, enlarged.arrange(state))
    assert [page.doubts for page in outcome.arrangement.pages] == [1, 1]
    assert outcome.completeness == [Completeness.GROUP] * 2
    assert sum("more than office paper" in caution for caution in cautions(enlarged, outcome)) == 2
    confirmed = edits.lock(enlarged, state, seams_of(blocks_in(state)))
    assert not any(page.doubts for page in enlarged.arrange(confirmed).pages)


def test_leaving_weak_shreds_out_does_not_take_the_kept_ones_with_them(staggered_engine):
    engine = staggered_engine
    found = engine.search(engine.unsorted(), after_iterations(2), keep_weak_joins=True)
    stranger = engine_with(engine.pile, engine.evidence)
    assert stranger.held_firmly(found) == found
    assert max(map(len, found.pages)) > 0.7 * len(engine.pile.pieces)


def test_blank_strips_that_are_fetched_do_not_join_two_pages():
    engine = engine_for(read_pile([samples.FOLDER / "strips"]))
    state = engine.search(edits.fetch(engine, engine.unsorted(), engine.pile.aside))
    assert len(engine.pile.aside) == 12
    assert sorted(map(len, state.pages)) == [8, 21, 30, 30]  # one page lacks a strip
