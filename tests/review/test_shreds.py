"""Review of a shredder's pieces, on a page that was solved and is then spoiled."""

from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.edits import parking
from reseam.model.pose import Pose
from reseam.review.reviews import Review
from reseam.search.candidates.ink import PileInk
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from tests.review.oracle import PoseAnalyst, answered, faults_by_answer


@pytest.fixture(scope="module")
def solved(staggered_engine):
    """The engine, its page, an analyst who wants that back, and its written pieces, the most enclosed first."""
    engine = staggered_engine
    state = engine.search(engine.unsorted(), after_iterations(2))
    written = set(np.flatnonzero(PileInk.of(engine).importance == 1).tolist())
    wanted = {(j.a, j.b) for j in engine.arrange(state).pages[0].joins if {j.a, j.b} <= written}
    enclosed = np.argsort(-np.bincount(np.ravel(sorted(wanted))), kind="stable").tolist()
    return engine, state, PoseAnalyst(engine, state, wanted), enclosed


def parted(engine, state, *parts):
    """With each part on a page of its own, and no rule against its coming back."""
    for part in parts:
        state = parking.parted(state, part)
    return engine.completed(state)


def review_of(engine, state):
    return Review(engine, state, engine.arrange(state), [True] * len(engine.pile.pieces))


def no_search(state, changed):
    return state


def test_a_written_piece_that_no_candidate_names_is_put_back_with_one_answer(solved):
    engine, state, analyst, (piece, *_) = solved
    features, others = engine.evidence, (engine.evidence.candidates != piece).all(axis=1)
    blind = engine_with(
        engine.pile, replace(features, candidates=features.candidates[others], poses=features.poses[others])
    )
    before, after = faults_by_answer(blind, parted(blind, state, [piece]), analyst, no_search, most=1)
    assert before >= 4
    assert after == 0


def test_uniting_two_halves_comes_before_a_loose_piece(solved):
    engine, state, analyst, enclosed = solved
    page = [cell.piece for cell in state.pages[0]]  # from left to right
    middle = state.pose_of(page[len(page) // 2]).x + 20
    right = [piece for piece in page if state.pose_of(piece).x > middle]
    loose = next(piece for piece in enclosed if state.pose_of(piece).x < middle - 150)
    state = parted(engine, state, right, [loose])
    review = review_of(engine, state)
    state = answered(review, state, review.questions()[0], analyst)
    assert len(state.pages[0]) == len(page) - 1
    assert all(loose in pair for pair in analyst.faults(state, engine.arrange(state)))


def test_the_right_piece_is_offered_first_though_it_is_in_use_and_pushes_the_wrong_one_out(solved):
    engine, state, analyst, (first, *others) = solved
    second = next(piece for piece in others if abs(state.pose_of(piece).x - state.pose_of(first).x) > 200)
    own, other = state.pose_of(first), state.pose_of(second)
    exchanged = {first: other._replace(angle=own.angle), second: own._replace(angle=other.angle)}
    state = engine.completed(state.with_poses(exchanged))
    review = review_of(engine, state)
    question = next(q for q in review.questions() if q.partner and q.partner.piece == second)
    best = review.candidates(question.edge)[0]
    assert (best.edge.piece, best.taken) == (first, True)
    state = review.choose(state, question, best.edge)
    assert len(state.page_of(second)) == 1
    assert all(second in pair for pair in analyst.faults(state, engine.arrange(state)))


def test_a_loose_piece_goes_to_the_page_and_leaves_its_fixed_orientation_alone(solved):
    engine, state, analyst, (piece, other, *_) = solved
    state = edits.fix_orientation(engine, parted(engine, state, [piece]), [other])
    state = state.with_poses({piece: state.pose_of(piece).then(Pose(angle=180))})
    review = review_of(engine, state)
    after = answered(review, state, next(q for q in review.questions() if q.edge.piece == piece), analyst)
    assert not analyst.faults(after, engine.arrange(after))
    assert after.constraints.angles == state.constraints.angles


def test_what_was_rejected_at_a_gap_is_not_offered_again(solved):
    engine, state, analyst, (piece, *_) = solved
    state = parted(engine, state, [piece])
    review = review_of(engine, state)
    question = next(q for q in review.questions() if not q.partner and q.edge.piece != piece)
    shown = review.candidates(question.edge)
    assert analyst.belongs(question.edge, shown[0].edge)
    again = review_of(engine, review.reject(state, question, shown)).candidates(question.edge)
    assert not any(analyst.belongs(question.edge, candidate.edge) for candidate in again)
