"""Piles that hold several kinds of piece, from files to pages and through the analyst's edits."""

import json
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reseam
from reseam import edits
from reseam.case import codec
from reseam.case.case import Case
from reseam.model.edges import Edge, Side
from reseam.model.errors import InputError
from reseam.model.piece import STAGGERED, STRIPS, TORN, label
from reseam.model.pose import Pose
from reseam.model.rules import Lock
from reseam.review.reviews import Review
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from tests.search.rules import assert_sound, random_edit


@pytest.fixture(scope="module")
def solved(mixed_engine):
    return mixed_engine, mixed_engine.search(mixed_engine.unsorted(), after_iterations(2))


def pieces_of(engine, cut):
    return next(members for kind, members in engine.pile.by_kind.items() if kind.cut == cut)


def best_join(engine, state, cut):
    joins = engine.arrange(state).joins_among(frozenset(pieces_of(engine, cut)))
    return max(joins, key=lambda join: join.confidence)


def test_each_kind_is_joined_as_it_is_in_a_pile_of_its_own(mixed_engine):
    engine, alone = mixed_engine, []
    assert {kind.cut: kind.dpi for kind in engine.pile.by_kind} == {STRIPS: 200, STAGGERED: 200, TORN: 120}
    for (kind, members), part in zip(engine.pile.by_kind.items(), engine.parts, strict=True):
        own = engine_with(engine.pile.only(kind), part.engine.evidence, engine.params)
        alone += [page.renumbered(members) for page in own.arrange(own.search(own.unsorted())).pages]
    assert set(engine.arrange(engine.search(engine.unsorted())).pages) == set(alone)


@settings(max_examples=settings.get_profile("seeded").max_examples // 5)
@given(st.integers(0, 10**6))
def test_no_series_of_edits_breaks_a_rule_or_mixes_kinds_on_a_page(solved, seed):
    (engine, state), rng = solved, np.random.default_rng(seed)
    for _ in range(8):
        with suppress(InputError):
            state = random_edit(engine, state, rng, search=False, review=True)
    assert codec.unpack_state(codec.pack_state(state), engine.pile) == state == engine.completed(state)
    assert_sound(engine, engine.search(state, after_iterations(1), seed))


def test_an_edit_of_one_kind_keeps_the_rules_of_the_others(solved):
    engine, state = solved
    locked = edits.lock(engine, state, [best_join(engine, state, TORN).seam])
    after = edits.turn(engine, locked, [best_join(engine, state, STRIPS).a])
    assert set(locked.constraints.rules) < set(after.constraints.rules)


def test_locks_that_lay_two_torn_pieces_on_each_other_are_refused(solved):
    engine, state = solved
    join = best_join(engine, state, TORN)
    other = next(piece for piece in pieces_of(engine, TORN) if piece not in (join.a, join.b))
    seam = frozenset(edge if edge.piece == join.a else Edge(other, edge.side) for edge in join.seam)
    pose = state.pose_on(join.a, join.b).then(Pose(3, 3))
    twin = Lock(seam, pose=pose if join.a < other else pose.inverse())
    with pytest.raises(InputError, match="on top of each other"):
        edits.with_rules(engine, edits.lock(engine, state, [join.seam]), [twin])


def test_pieces_of_two_kinds_cannot_be_joined(solved):
    engine, state = solved
    strip, scrap = best_join(engine, state, STRIPS).a, best_join(engine, state, TORN).a
    with pytest.raises(InputError, match="different kinds"):
        edits.move_beside(engine, state, [scrap], strip, Side.RIGHT)


def test_a_contradiction_names_pieces_by_their_labels_in_the_pile(solved):
    engine, state = solved
    join = best_join(engine, state, STRIPS)
    other = next(piece for piece in pieces_of(engine, STRIPS)[::-1] if piece not in (join.a, join.b))
    with pytest.raises(InputError, match=f"Lock {label(min(join.a, join.b))} .* to {label(max(join.a, join.b))} "):
        edits.move_beside(engine, edits.lock(engine, state, [join.seam]), [other], join.a, Side.RIGHT)


@pytest.mark.parametrize("cut", [STRIPS, STAGGERED, TORN])
def test_review_offers_an_edge_only_pieces_of_its_own_kind(solved, cut):
    engine, state = solved
    review = Review(engine, state, engine.arrange(state), [True] * len(engine.pile.pieces))
    own = set(pieces_of(engine, cut))
    question = next(q for q in review.questions() if q.partner and q.edge.piece in own and review.candidates(q.edge))
    assert {question.partner.piece, *(candidate.edge.piece for candidate in review.candidates(question.edge))} <= own
    confirmed = [join for join in engine.arrange(review.accept(state, question)).joins if join.confirmed]
    assert [{join.a, join.b} for join in confirmed] == [{question.edge.piece, question.partner.piece}]


def test_scans_of_another_kind_join_a_case_and_its_decisions_stay(strip_engine, torn_job, tmp_path):
    path = tmp_path / "job.reseam"
    with closing(Case.create(path, strip_engine)) as case:
        seam = frozenset((Edge(0, Side.RIGHT), Edge(5, Side.LEFT)))
        case.edit("Lock", edits.with_rules(case.engine, case.state, [Lock.in_cells(seam)]))
    with pytest.raises(InputError, match="holds strips"):
        reseam.solve(path, cut="torn")
    layout = reseam.solve([path, torn_job[0]], cut="torn").layout()
    assert layout["cut"] == STRIPS
    assert [len(page["pieces"]) for page in layout["pages"] if page["cut"] == TORN] == [8, 8]
    for page in layout["pages"]:
        assert all(("row" in piece) == (page["cut"] == STRIPS) for piece in page["pieces"])
    with closing(Case.open(path)) as case:
        assert case.state.constraints.locked == {seam}
        assert not case.faults()
        case.undo()
        assert not case.state.constraints.rules
        assert_sound(case.engine, case.state)


def test_a_constraints_file_cannot_lock_two_kinds_together(solved, tmp_path):
    engine, state = solved
    with closing(Case.create(tmp_path / "job.reseam", engine)):
        a, b = (engine.pile.pieces[best_join(engine, state, cut).a] for cut in (STRIPS, TORN))
    entry = {end: {"source": piece.source, "at": piece.at} for end, piece in (("a", a), ("b", b))}
    (tmp_path / "rules.json").write_text(json.dumps({"lock": [entry | {"side": "right"}]}))
    with pytest.raises(InputError, match=r"rules\.json.*different kinds"):
        reseam.solve(tmp_path / "job.reseam", constraints=tmp_path / "rules.json")
