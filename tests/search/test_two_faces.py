"""Freely placed pieces with two faces, from the scans of a sleeve to pages and through the analyst's edits."""

import json
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reseam
from reseam import edits
from reseam.case import checks, codec
from reseam.case.case import Case
from reseam.evidence.contact import contact
from reseam.evidence.outlines.shapes import slots_at
from reseam.evidence.shreds.reading import ShredReading
from reseam.evidence.sources import Job
from reseam.export.layout import layout
from reseam.export.page_image import paper_mask
from reseam.model.edges import Side
from reseam.model.errors import InputError
from reseam.model.rules import Orient
from reseam.review.reviews import Review
from reseam.scans.pile import read_pile
from reseam.search.engine import Method
from reseam.search.engines import engine_for
from reseam.search.stop import after_iterations
from tests.search.rules import assert_sound, random_edit
from tests.search.test_solvers import Trial
from tests.two_faces import blank_page, entries_of, judged_faces, true_face, write_two_faced


@pytest.fixture(scope="module")
def shreds(tmp_path_factory):
    """The answer and the engine for a shredded sheet that is printed on one side, some faces not scanned."""
    folder = tmp_path_factory.mktemp("shreds")
    job = write_two_faced(folder, "staggered", (36, 80), 200, 4, back=blank_page, unseen=0.04)
    return job, engine_for(read_pile([folder], duplex=True))


@pytest.fixture(scope="module", params=["torn", "staggered"])
def solved(request):
    engine = (
        request.getfixturevalue("sleeve_engine") if request.param == "torn" else request.getfixturevalue("shreds")[1]
    )
    return engine, engine.search(engine.unsorted(), after_iterations(2))


@pytest.fixture(scope="module")
def trial(sleeve_engine):
    return Trial(sleeve_engine, Method())


def assert_each_face_once(job, result):
    listed = [true_face(job, entry["source"], entry["at"]) for entry in entries_of(result)]
    assert len(listed) == len(set(listed)) == len(job.faces)


def test_each_side_of_a_torn_sheet_is_an_upright_page(sleeve_job, trial):
    job, pile = sleeve_job[1], trial.engine.pile
    arrangement = trial.engine.arrange(trial.free, both_faces=True)
    result = layout(pile, arrangement)
    assert [len(page["pieces"]) for page in result["pages"]] == [8, 8]
    assert_each_face_once(job, result)
    found, verdicts = judged_faces(job, result)
    assert found == 1
    assert all(true for true, _ in verdicts)
    for entry in entries_of(result):
        assert abs(true_face(job, entry["source"], entry["at"]).turn - np.exp(1j * np.radians(entry["angle"]))) < 0.03
    for page in arrangement.pages:
        paper = sum(np.count_nonzero(pile.pieces[face].image[..., 3]) for face in page.pieces)
        assert paper_mask(pile, page).sum() == pytest.approx(paper, rel=0.01)


def test_a_back_that_shows_more_paper_than_its_front_is_exported_whole(sleeve_engine):
    front, back = sleeve_engine.pile.pieces[:2]
    folded = front.image.copy()
    folded[: front.height // 4, :, 3] = 0
    engine = engine_for(replace(sleeve_engine.pile, pieces=(replace(front, image=folded), back)))
    state = edits.with_rules(engine, engine.unsorted(), [Orient(0, 10)])
    page = next(page for page in engine.arrange(state, both_faces=True).pages if 1 in page.pieces)
    assert paper_mask(engine.pile, page).sum() == pytest.approx(np.count_nonzero(back.image[..., 3]), rel=0.002)


def test_shreds_with_a_blank_back_show_their_print_and_keep_faces_without_a_partner(shreds):
    job, engine = shreds
    assert not all(face.scanned for face in engine.pile.pieces)
    state = engine.search(engine.unsorted(), after_iterations(5))
    result = layout(engine.pile, engine.arrange(state, both_faces=True))
    assert_each_face_once(job, result)
    found, verdicts = judged_faces(job, result)
    assert found > 0.6
    assert all(true for true, confidence in verdicts if confidence >= 0.99)
    assert {true_face(job, e["source"], e["at"]).page for e in result["pages"][0]["pieces"]} == {0}


def test_the_ink_of_each_face_counts_for_a_join(tmp_path):
    write_two_faced(tmp_path, "staggered", (27, 60), 200, 4)
    pile = read_pile([tmp_path], duplex=True)
    engine = engine_for(pile)
    state = engine.search(engine.unsorted(), after_iterations(1))
    poses = [(join.a, join.b, state.pose_on(join.a, join.b)) for join in engine.arrange(state).joins]
    shown = {cell.piece for page in state.pages for cell in page}

    def evidence(faces):
        # Before anything is learned, since a pile's firm joins change with its print.
        shapes = ShredReading(Job(faces)).evidence.shapes
        return sum(contact(shapes, a, b, pose.turn, pose.place).evidence for a, b, pose in poses)

    def without_print(wiped):
        faces = [
            replace(face, image=face.image | np.uint8([255, 255, 255, 0])) if number in wiped else face
            for number, face in enumerate(pile.pieces)
        ]
        return replace(pile, pieces=tuple(faces))

    for wiped in (shown, {face ^ 1 for face in shown}):
        assert evidence(pile) > 1.2 * evidence(without_print(wiped)) > 0


def test_turning_a_page_over_changes_nothing_that_is_known_of_its_joins(solved):
    engine, state = solved
    over = state.turned_over(range(len(engine.pile.pieces)))
    assert engine.completed(over) == over
    here, there = (engine.arrange(each).joins for each in (state, over))
    mirrored = {frozenset(edge.overleaf for edge in join.seam): join.confidence for join in there}
    assert mirrored == pytest.approx({join.seam: join.confidence for join in here}, abs=1e-6)


def test_the_mirror_image_of_a_candidate_is_what_its_faces_measure(solved):
    shapes, found = solved[0].evidence.shapes, solved[0].candidate_joins
    for number in np.argsort(-found.evidence)[:20].tolist():
        own, other = (contact(shapes, *found.pieces[n], *found.poses[n]) for n in (number, number ^ 1))
        assert own.evidence == other.evidence
        assert own.centre == -other.centre.conjugate()
        assert f"{own.slots_b % 2**64:064b}" == f"{other.slots_b % 2**64:064b}"[::-1]
    assert (found.slots >> slots_at(shapes, found.pieces, found.middles) & 1).all()


@pytest.mark.parametrize("rule", ["forbid", "forbid_a_pose", "lock", "orient", "border", "aside", "finish"])
def test_a_rule_on_one_face_holds_on_the_other(trial, rule):
    engine, edited = trial.engine, getattr(trial, rule)()
    for start in (edited.turned_over(range(16)), engine.obeying(engine.unsorted(), edited.constraints)):
        for state in trial.states(start):
            assert_sound(engine, state)
    with pytest.raises(AssertionError):
        assert_sound(engine, replace(trial.free.turned_over(range(16)), constraints=edited.constraints))


def test_review_offers_a_piece_that_lies_face_down_and_turns_it_over(trial):
    engine, join = trial.engine, trial.join
    state = edits.fetch(engine, edits.set_aside(engine, trial.free, [join.b]), [join.b]).turned_over([join.b])
    review = Review(engine, state, engine.arrange(state), [True] * 16)
    question = next(question for question in review.questions() if not question.partner)
    best = review.candidates(question.edge)[0].edge
    assert best.piece == join.b
    after = review.choose(state, question, best)
    assert [len(page) for page in after.pages] == [8]
    assert after.pose_on(join.a, join.b).near(trial.free.pose_on(join.a, join.b), 15, 2)


def test_a_piece_cannot_be_joined_to_its_own_other_face(trial, sleeve_job, tmp_path):
    host = trial.join.a
    with pytest.raises(InputError):
        edits.move_beside(trial.engine, trial.free, [host ^ 1], host, Side.RIGHT)
    a, b = ({"source": face.source, "at": face.at} for face in trial.engine.pile.pieces[:2])
    (tmp_path / "rules.json").write_text(json.dumps({"lock": [{"a": a, "b": b, "side": "right"}]}))
    with pytest.raises(InputError, match=r"rules\.json: lock entry 1: .*two faces of one piece"):
        reseam.solve(sleeve_job[0], duplex=True, constraints=tmp_path / "rules.json")


@settings(max_examples=settings.get_profile("seeded").max_examples // 4)
@given(st.integers(0, 10**6))
def test_whatever_the_analyst_does_no_face_is_lost_and_the_search_keeps_every_rule(solved, seed):
    (engine, state), rng = solved, np.random.default_rng(seed)
    for _ in range(6):
        with suppress(InputError):
            state = random_edit(engine, state, rng, search=False, review=True)
    assert codec.unpack_state(codec.pack_state(state), engine.pile) == state == engine.completed(state)
    checks.check_state(state, engine)
    state = engine.search(state, after_iterations(2), seed)
    assert_sound(engine, state)
    checks.check_arrangement(engine.arrange(state, both_faces=True), engine.pile)


def test_stored_evidence_whose_faces_do_not_match_are_refused(sleeve_engine):
    pile, evidence = sleeve_engine.pile, sleeve_engine.evidence
    evidence.check(pile)
    uneven, own_back = evidence.start.copy(), evidence.candidates.copy()
    uneven[1], own_back[0] = uneven[1] + 1, (0, 1)
    for damaged in (replace(evidence, start=uneven), replace(evidence, candidates=own_back)):
        with pytest.raises(ValueError, match="scores"):
            damaged.check(pile)
    with pytest.raises(ValueError, match="scores"):
        evidence.check(replace(pile, duplex=False))


def test_a_sleeve_of_strips_and_tears_gives_four_pages_and_its_case_opens_again(tmp_path):
    job = write_two_faced(tmp_path / "scans", "strips torn", (84, 130), 150, 3, tears=3)
    first = reseam.solve(tmp_path / "scans", duplex=True, case=tmp_path / "job.reseam").layout()
    assert sorted(page["cut"] for page in first["pages"]) == ["strips", "strips", "torn", "torn"]
    assert_each_face_once(job, first)
    assert judged_faces(job, first)[0] == 1
    assert reseam.solve(tmp_path / "job.reseam", seconds=0.01).layout() == first


def test_one_side_of_a_sleeve_may_be_scanned_later(tmp_path):
    job, case = (
        write_two_faced(tmp_path / "scans", "torn", (110, 150), 100, 0, size_mm=(210, 90)),
        tmp_path / "a.reseam",
    )
    late = (tmp_path / "scans" / "sleeve-1_front.jpg").rename(tmp_path / "sleeve-1_front.jpg")
    assert "missing" in reseam.solve(tmp_path / "scans", duplex=True, case=case).warnings[0]
    result = reseam.solve(late, case=case).layout()
    assert_each_face_once(job, result)
    assert judged_faces(job, result)[0] == 1
    with closing(Case.open(case)) as opened:
        assert not opened.faults()
