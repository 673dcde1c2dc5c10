"""What the confidence of a freely placed join is made of."""

import numpy as np
import pytest

from reseam import edits
from reseam.evidence.outlines.traits import pile_traits
from reseam.evidence.strips.confidence import MOST
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import UNCUT
from reseam.search.free.confidence import FreeCalibration, join_terms
from reseam.search.free.doubts import cuts
from reseam.search.free.engine import FreeEngine
from reseam.search.free.growing import Candidates
from reseam.search.stop import after_iterations

MARGIN, CUT, CUT_BY_SHAPE, ALONE, SIZE, WAVINESS, CONSTANT = range(7)


@pytest.fixture(scope="module")
def pages(torn_engine):
    return torn_engine.assembly(torn_engine.search(torn_engine.unsorted(), after_iterations(2)))


@pytest.fixture(scope="module")
def traits(torn_engine):
    return pile_traits(torn_engine.features)


@pytest.fixture
def pair(pages):
    """Only the two pieces that fit best are left together."""
    pair = pages.fork()
    pair.regroup(pair.contacts[[pair.contacts["evidence"].argmax()]])
    return pair


def test_loops_hold_the_seams_of_a_page_and_a_lone_seam_has_only_itself(pages, pair, traits):
    whole, (lone,) = join_terms(pages, (), traits), join_terms(pair, (), traits)
    assert (whole[:, CUT] > whole[:, MARGIN] + 0.1).mean() > 0.5
    assert (whole[:, CUT_BY_SHAPE] < whole[:, CUT]).all()
    assert not whole[:, ALONE].any()
    assert np.exp(whole[:, SIZE]) == pytest.approx(8)
    assert (lone[ALONE], *np.exp(lone[[SIZE, WAVINESS]])) == pytest.approx((1, 2, traits["waviness"]))
    assert lone[CUT] <= lone[MARGIN]
    assert not join_terms(pair, pair.contacts[["a", "b"]].tolist(), traits)[0, ALONE]


def test_a_look_alike_leaves_a_seam_no_margin(pair, traits):
    (joined,), known = pair.contacts[["a", "b"]].tolist(), pair.candidates
    own = np.flatnonzero((np.sort(known.pieces) == joined).all(axis=1))
    twins = Candidates(*(column[own] for column in known))
    twins.pieces[:, 1] = min({0, 1, 2} - set(joined))
    rivalled = Assembly(pair.shapes, pair.rules, twins, pair.group_poses)
    assert join_terms(pair, (), traits)[0, MARGIN] > 2
    assert join_terms(rivalled, (), traits)[0, MARGIN] < 1


def test_no_join_is_certain(pages, traits):
    assert set(FreeCalibration(99 * np.eye(7)[CONSTANT], {}).confidences(pages, (), traits)) == {MOST}


@pytest.mark.parametrize(
    ("width", "clauses"), [(0.9, ["its pieces are narrower"]), (1.1, []), (63, []), (65, ["its pieces are wider"])]
)
def test_a_pile_may_lie_a_little_outside_the_fitted_range(width, clauses):
    assert FreeCalibration((), {"width": (2, 32)}).unfamiliar({"width": width}) == clauses


def test_shreds_with_many_neighbours_missing_are_less_sure(staggered_engine):
    engine = staggered_engine
    state = engine.search(engine.unsorted(), after_iterations(2))
    whole, holed = engine.assembly(state), engine.assembly(state)
    holed.detach(np.random.default_rng(0).random(len(engine.pile.pieces)) < 0.35)
    enclosed = [join_terms(own, (), pile_traits(engine.features))[:, -3:-1].mean(axis=0) for own in (whole, holed)]
    assert (enclosed[1] < enclosed[0] - 0.15).all()
    before, after = (engine.confidences(own, state.constraints) for own in (whole, holed))
    assert sum(value >= 0.99 for value in after.values()) < 0.5 * sum(before[pair] >= 0.99 for pair in after)


def test_a_cut_crosses_just_the_contacts_of_its_part_and_never_a_firm_pair(pages):
    met = pages.contacts
    firm = met[["a", "b"]][::7].tolist()
    found, least = cuts(pages, firm), np.full(len(met), UNCUT)
    for cut, margin in enumerate(found.margins):
        part, crossed = found.part(cut), found.crossed(cut)
        assert len(set(pages.groups[part])) == 1
        assert margin < pages.evidence[crossed].sum() - pages.rules.merge_penalty
        least[crossed] = np.minimum(least[crossed], margin)
    assert least.tolist() == found.by_contact.tolist()
    assert set(least[::7]) == {UNCUT} != set(least)


def test_an_engine_that_has_seen_other_states_arranges_as_a_new_one_does(torn_engine):
    state = torn_engine.search(torn_engine.unsorted(), after_iterations(2))
    first, second, *_, last = torn_engine.arrange(state).joins
    for edit in (
        lambda own: edits.lock(torn_engine, own, [first.seam]),
        lambda own: edits.nudge(own, [second.a], 1, 0),
        lambda own: edits.forbid(torn_engine, own, [last.seam]),
        lambda own: edits.take_out(torn_engine, own, [first.a]),
    ):
        before, state = torn_engine.arrange(state), edit(state)
        assert before != torn_engine.arrange(state) == FreeEngine(torn_engine.pile, torn_engine.features).arrange(state)
