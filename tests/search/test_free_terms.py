"""What the confidence of a freely placed join is made of."""

import numpy as np
import pytest
from scipy.special import logit

from reseam import edits
from reseam.evidence.confidence import MOST, ConfidenceModel, confidence_model
from reseam.search.engines import engine_with
from reseam.search.free.assembly import Assembly
from reseam.search.free.candidate_joins import Candidates
from reseam.search.free.clustering import UNCUT
from reseam.search.free.doubts import cuts
from reseam.search.stop import after_iterations


@pytest.fixture(scope="module")
def pages(torn_engine):
    return torn_engine.assembly(torn_engine.search(torn_engine.unsorted(), after_iterations(2)))


@pytest.fixture
def pair(pages):
    """Only the two pieces that fit best are left together."""
    pair = pages.fork()
    pair.regroup(pair.contacts[[pair.contacts["evidence"].argmax()]])
    return pair


def test_loops_hold_the_seams_of_a_page_and_a_lone_seam_has_only_itself(torn_engine, pages, pair):
    whole, lone = torn_engine.join_terms(pages, ()), torn_engine.join_terms(pair, ())
    assert (whole["weakest_cut"] > whole["margin"] + 0.1).mean() > 0.5
    assert (whole["page"] > 0.2).all()
    assert not whole["alone"].any()
    assert np.exp(whole["group_size"]) == pytest.approx(8)
    assert lone["alone"].tolist() == [True]
    assert np.exp(lone["group_size"]) == pytest.approx(2)
    assert np.exp(lone["waviness"]) == pytest.approx(torn_engine.evidence.traits["waviness"])
    assert lone["weakest_cut"] <= lone["margin"]
    assert not torn_engine.join_terms(pair, pair.contacts[["a", "b"]].tolist())["alone"].any()


@pytest.mark.parametrize("name", ["staggered_engine", "torn_engine"])
def test_every_term_has_a_weight(name, request):
    engine = request.getfixturevalue(name)
    terms = engine.join_terms(engine.assembly(engine.unsorted()), ())
    assert terms.keys() == confidence_model(engine.evidence.NAME).weights.keys()


def test_a_look_alike_leaves_a_seam_no_margin(torn_engine, pair):
    (joined,), known = pair.contacts[["a", "b"]].tolist(), pair.candidates
    own = np.flatnonzero((np.sort(known.pieces) == joined).all(axis=1))
    twins = Candidates(*(column[own] for column in known))
    twins.pieces[:, 1] = min({0, 1, 2} - set(joined))
    rivalled = Assembly(pair.shapes, pair.rules, twins, pair.group_poses)
    assert torn_engine.join_terms(pair, ())["margin"][0] > 2
    assert torn_engine.join_terms(rivalled, ())["margin"][0] < 1


def test_no_join_is_certain():
    assert ConfidenceModel({}).confidences(np.array([99.0]), {}).tolist() == [MOST]


@pytest.mark.parametrize(
    ("width", "clauses"), [(0.9, ["its pieces are narrower"]), (1.1, []), (63, []), (65, ["its pieces are wider"])]
)
def test_a_pile_may_lie_a_little_outside_the_fitted_range(width, clauses):
    assert ConfidenceModel({}, {"width": (2, 32)}).unfamiliar({"width": width}) == clauses


def test_shreds_with_many_neighbours_missing_are_less_sure(staggered_engine):
    engine = staggered_engine
    state = engine.search(engine.unsorted(), after_iterations(2))
    whole, holed = engine.assembly(state), engine.assembly(state)
    holed.detach(np.random.default_rng(0).random(len(engine.pile.pieces)) < 0.35)
    before, after = (engine.confidences(own, state.constraints) for own in (whole, holed))
    assert np.median([logit(after[pair]) - logit(before[pair]) for pair in after]) < -0.3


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
        assert (
            before != torn_engine.arrange(state) == engine_with(torn_engine.pile, torn_engine.evidence).arrange(state)
        )
