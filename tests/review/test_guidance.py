"""A correct act never loses a true join, and the cues that rank a gallery."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import reseam
from reseam import edits
from reseam.case.case import Case
from reseam.model.cells import cells_of
from reseam.model.edges import Side
from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import STAGGERED, Pile
from reseam.model.pose import Pose
from reseam.model.rules import Missing
from reseam.model.state import State
from reseam.review.before_after import before_and_after
from reseam.review.paper_cues import PaperCues
from reseam.review.prepared import prepared
from reseam.review.reviews import Review, inked_pieces
from reseam.review.typed_word import TypedWord
from reseam.scans.writing import Writing
from reseam.search.guidance.changes import Joins
from reseam.search.guidance.holding import grouped_pieces, held_after_edit, worked_pieces
from reseam.search.guidance.proposals import is_declined
from reseam.search.guidance.runs import Run
from reseam.search.stop import after_iterations
from tests.benchmarks.guidance import guided
from tests.jobs import whole_file
from tests.review.guide import Act, Guide
from tests.search.rules import assert_sound


@pytest.fixture(scope="module")
def solved(staggered_engine):
    engine = staggered_engine
    state = engine.search(engine.unsorted())
    written = [pair for pair in Joins(engine, state) if all(engine.writing.of(piece).written for piece in pair)]
    return engine, state, set(written)


def test_a_guide_mends_a_page_and_the_benchmark_fails_one_who_harms_it(solved):
    engine, truth, wanted = solved
    guide = Guide(engine, truth, wanted)
    assert guided(engine, engine.unsorted(), guide, percent=95, most_actions=5)
    assert not guided(engine, engine.unsorted(), guide, percent=95, most_actions=0)

    piece = min(wanted)[0]
    start = edits.set_aside(engine, truth, [piece])
    acts = iter([Act("takes all apart", State(engine.unsorted().pages, truth.constraints))])
    guide.next_act = lambda state, proposals: next(acts, None)
    assert not guided(engine, start, guide, percent=100, most_actions=1)


def test_a_no_takes_out_the_false_piece_and_not_its_true_neighbour(solved):
    engine, truth, wanted = solved
    guide = Guide(engine, truth, wanted)
    inner = [piece for piece, _ in truth.pages[0] if sum(piece in pair for pair in wanted) >= 5]
    first, second = inner[0], inner[-1]
    wrong = engine.completed(truth.with_poses({first: truth.pose_of(second), second: truth.pose_of(first)}))
    false_joins = [join for join in engine.arrange(wrong).joins if first in (join.a, join.b)]
    assert false_joins
    for join in false_joins:
        assert guide.true_joins(edits.forbid(engine, wrong, [join.seam])) == guide.true_joins(wrong)


def test_a_fresh_pile_holds_nothing_and_a_run_only_the_worked_groups(strip_engine):
    state = strip_engine.search(strip_engine.unsorted())
    assert not held_after_edit(state)
    assert not Run(strip_engine, state).proposals(state)
    fixed = edits.fix_orientation(strip_engine, state, [state.pages[0][0].piece])
    assert worked_pieces(fixed) == {piece for piece, _ in state.pages[0]}
    assert worked_pieces(fixed) < held_after_edit(fixed)
    assert Run(strip_engine, fixed, held=held_after_edit(fixed)).search(after_iterations(2)) is fixed


def test_a_move_that_would_unite_two_pages_is_refused(strip_engine):
    engine = strip_engine
    state = engine.search(engine.unsorted())
    first, second = ([piece for piece, _ in page] for page in state.pages)
    state = edits.of_one_page(engine, edits.of_one_page(engine, state, first[:2]), second[:2])
    with pytest.raises(Contradiction, match="one page"):
        edits.move_beside(engine, state, second, first[-1], Side.RIGHT)


def test_review_does_not_ask_about_blank_paper(solved):
    engine, state, _ = solved
    review = Review(engine, state, engine.arrange(state), inked_pieces(engine.pile))
    blank = [
        own for own in review.questions() if not all(engine.writing.of(edge.piece).written for edge in own.subject)
    ]
    assert blank
    others = [own.subject for own in review.questions() if own not in blank]
    assert prepared(review, None, later=others).question not in blank


def shred(rules=(), strokes=(), margin=None):
    """4 by 30 mm at 300 dpi, with blue rules and black strokes across it at these heights."""
    pixels = np.full((354, 48, 3), 245, np.uint8)
    for y in rules:
        pixels[y : y + 3] = (170, 190, 235)
    if margin:
        pixels[:, margin : margin + 3] = (235, 160, 160)
    for y in strokes:
        pixels[y : y + 6] = 20
    return whole_file("shred.png", pixels)


@pytest.mark.parametrize(
    ("host", "right", "wrong", "pose"),
    [
        (shred((60, 160, 260)), shred((60, 160, 260)), shred((110, 210, 310)), Pose(48, 0)),
        (shred((260, 330)), shred((260, 330)), shred((60, 160, 260, 330)), Pose(48, 0)),
        (shred(margin=22), shred(margin=22), shred(), Pose(0, 354)),
        (shred(strokes=(170,)), shred(strokes=(172,)), shred(), Pose(48, 0)),
    ],
    ids=["ruling", "a blank header", "a margin line", "writing"],
)
def test_a_candidate_that_suits_the_paper_comes_first(host, right, wrong, pose):
    pile = Pile((host, right, wrong), 300, False, {}, cut=STAGGERED)
    cues = PaperCues(SimpleNamespace(pile=pile, writing=Writing(pile)), {0: Pose()}, 24 + 0j)
    assert cues.of(1, pose).log_odds > 0 > cues.of(2, pose).log_odds


def test_a_line_reads_the_better_as_a_word_the_more_of_it_shows():
    def line(text):
        image = Image.new("RGB", (300, 48), "white")
        ImageDraw.Draw(image).text((20, 6), text, "black", ImageFont.load_default(30))
        return np.array(image)

    word = TypedWord("Darpa")
    whole, part, other, none = (word.evidence(line(text)) for text in ("the DARPA way", "Dar", "Dan", "Da"))
    assert whole > part > max(other, none) + 2
    with pytest.raises(InputError, match="None of the letters"):
        TypedWord("\U00013000")


@pytest.mark.parametrize("name", ["staggered_engine", "torn_engine", "sleeve_engine", "mixed_engine"])
def test_a_piece_in_the_wrong_place_stays_there_until_the_proposal_is_accepted(name, request):
    engine = request.getfixturevalue(name)
    true = engine.search(engine.unsorted(), after_iterations(3))
    page = engine.arrange(true).pages[0]
    join = max(page.joins, key=lambda join: join.confidence)
    far = max(page.placements, key=lambda own: own.x).piece
    piece = join.b if join.a == far else join.a
    placed = edits.move_beside(engine, true, [piece], far, Side.RIGHT)
    wrong = edits.lift(engine, placed, placed.constraints.rules)
    run = Run(engine, wrong, held=grouped_pieces(wrong.pages))
    state = run.search(after_iterations(3))
    assert not Joins(engine, wrong).lacking_in(Joins(engine, state))

    proposal = next(own for own in run.proposals(state, after_iterations(3)) if own.change.lost)
    shown = before_and_after(engine, engine.arrange(state), proposal)
    assert (shown.before.pixels != shown.after.pixels).any()
    accepted = edits.accept(engine, state, proposal)
    assert_sound(engine, accepted)
    assert len(Joins(engine, true).lacking_in(Joins(engine, accepted))) < len(
        Joins(engine, true).lacking_in(Joins(engine, state))
    )
    assert is_declined(proposal.change, edits.decline(state, proposal))


def test_a_lost_strip_that_turns_up_fills_its_gap(strip_engine):
    engine = strip_engine
    whole = engine.search(engine.unsorted())
    page = [piece for piece, _ in whole.pages[0]]
    butted = edits.move_beside(engine, edits.set_aside(engine, whole, [page[5]]), page[6:], page[4], Side.RIGHT)
    spanned = edits.insert_column(engine, butted, cells_of(whole.pages[0])[4].edge(Side.RIGHT))
    assert engine.search(spanned).pages == spanned.pages
    found = edits.fetch(engine, spanned, [page[5]])
    assert Run(engine, found, held=held_after_edit(found)).search().pages == whole.pages


def test_new_scans_may_hold_what_was_not_in_the_pile(strip_job, tmp_path, remembering):
    first, *later = sorted(strip_job[0].glob("*.jpg"))
    reseam.solve(first, case=tmp_path / "job.reseam")
    with closing(Case.open(tmp_path / "job.reseam")) as case:
        lost = Missing(case.state.pages[0][0].piece, Side.RIGHT)
        case.edit("Not in the Pile", edits.with_rules(case.engine, case.state, [lost]))
        case.add_scans(later)
        assert (case.state.constraints.rules, case.trail[-1].detail["lifted"]) == ((), [str(lost)])
