"""Findings and verdicts: what they follow, and that `verify` finds each tampered with."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from reseam import edits
from reseam.case import examination, trail
from reseam.case.case import Case
from reseam.case.findings import CONCLUSION, NOTE
from reseam.case.verify import verify_file
from reseam.model.errors import InputError
from reseam.model.fits import Fit
from reseam.review.line_up import LineUps
from reseam.search.stop import after_iterations
from reseam_app.cli import main
from tests.case.released import describe
from tests.examined import BAGS, FIRST, SECOND, answer, said


@pytest.fixture
def path(examined_case, tmp_path):
    return Path(shutil.copy(examined_case, tmp_path))


@pytest.fixture
def case(path):
    with closing(Case.open(path, FIRST)) as case:
        yield case


def tamper(path, old, new, rehashed=False):
    """Replaces text in the first entry that has it, and gives the hash that the history had."""
    with closing(sqlite3.connect(path)) as database, database:
        ((head,),) = database.execute("SELECT hash FROM head")
        database.execute("DROP TRIGGER keep_trail_update")
        ((number,),) = database.execute("SELECT min(number) FROM trail WHERE instr(detail, ?)", (old,))
        database.execute("UPDATE trail SET detail = replace(detail, ?, ?) WHERE number = ?", (old, new, number))
        previous = ""
        for *fields, _ in database.execute("SELECT * FROM trail ORDER BY number").fetchall() if rehashed else ():
            previous = trail.sha256(json.dumps([previous, *fields]).encode())
            database.execute("UPDATE trail SET hash = ? WHERE number = ?", (previous, fields[0]))
            database.execute("UPDATE head SET hash = ?", (previous,))
    return number, head


TAMPERINGS = {
    "bag": (BAGS[1], "kitchen"),
    "seal": ("S-2", "S-3"),
    "verdict": ('"verdict": "disagree"', '"verdict": "cannot tell"'),
    "resolution": ("@reason", "@excuse"),
    "note on a join": ("@join", "@other"),
    "conclusion": ("@conclusion", "@opposite"),
    "transcription": ('["yman", "supplied"]', '["yman", ""]'),
}


@pytest.mark.parametrize("what", TAMPERINGS)
def test_verify_names_the_entry_that_was_tampered_with(what, path):
    number, _ = tamper(path, *TAMPERINGS[what])
    assert verify_file(path).faults == [f"entry {number} of the history was altered"]


@pytest.mark.parametrize("what", TAMPERINGS)
def test_a_noted_hash_finds_it_if_all_hashes_were_forged_too(what, path):
    assert main(["verify", str(path)]) == 0
    _, noted = tamper(path, *TAMPERINGS[what], rehashed=True)
    assert main(["verify", str(path), "--expect", noted]) == 1


@pytest.mark.parametrize(
    ("kind", "examiner", "changes", "fault"),
    [
        (trail.VERDICT, FIRST, {}, "a verdict on a join that its examiner was not given"),
        (trail.VERDICT, SECOND, {"verdict": "agree"}, "does not follow from the neighbour that was chosen"),
        (trail.BLIND_PASS, FIRST.upper(), {}, "a verification by one who made the pages"),
        (trail.RESOLUTION, FIRST, {}, "resolves no open disagreement"),
        (trail.FINDING, SECOND, {"replaces": "itself"}, "replaces a finding that is not its author's"),
    ],
)
def test_an_added_entry_that_reseam_would_not_have_written_is_a_fault(kind, examiner, changes, fault, case):
    model = next(entry for entry in reversed(case.trail) if entry.kind == kind)
    changes = {key: [model.number] if value == "itself" else value for key, value in changes.items()}
    before = case.second_opinions.unresolved, list(case.findings.standing)
    case.put_on_record(kind, model.detail | changes, examiner)
    (found,) = case.faults()
    assert fault in found
    assert case.second_opinions.unresolved == before[0]
    assert set(before[1]) <= case.findings.standing.keys()


def test_a_disagreement_changes_no_page_and_outlasts_a_later_answer_and_the_join(case):
    (verdict,) = case.second_opinions.unresolved
    (join,) = (join for join in case.arrangement().joins if join.contested)
    assert Fit.of(case.state, join) == verdict.fit
    answer(case, case.second_opinions.pass_of(SECOND), verdict.fit, agrees=True)
    case.edit("Forbid", edits.forbid(case.engine, case.state, [join.seam]))
    assert case.second_opinions.unresolved == [verdict]
    with pytest.raises(InputError, match="only with a reason"):
        examination.resolve(case, verdict, " \n")
    examination.resolve(case, verdict, "parted")
    assert not case.second_opinions.unresolved


def test_one_who_made_the_pages_may_not_verify_them_and_a_sample_is_recorded(case):
    fits = [Fit.of(case.state, join) for join in case.arrangement().joins]
    for name in (f" {FIRST.lower()} ", " "):
        with pytest.raises(InputError):
            examination.begin_pass(case, name, fits)
    samples = [examination.begin_pass(case, "Third", fits, 6) for _ in range(3)]
    assert all(len(set(own.fits) & set(fits)) == 6 and own.drawn_from == len(fits) for own in samples)
    assert len({tuple(own.fits) for own in samples}) == 3


def test_a_finding_follows_its_page_and_tells_how_that_has_changed(case):
    def conclusion_and_change():
        pages = case.arrangement().pages
        found = ((pages[index], own) for index, some in case.findings.by_page(pages).items() for own in some)
        page, own = next((page, own) for page, own in found if own.text == said(CONCLUSION, 1))
        return len(page.pieces), own.change_of(case.engine.pile, page)

    pieces = [cell.piece for cell in case.arrangement().pages[0].cells]
    assert conclusion_and_change() == (len(pieces), "")
    case.edit("Swap", edits.swap(case.engine, case.state, [pieces[3], pieces[6]]))
    assert "moved" in conclusion_and_change()[1]
    case.undo()
    case.edit("Set Aside", edits.set_aside(case.engine, case.state, pieces[:1]))
    assert conclusion_and_change() == (len(pieces) - 1, "1 piece taken away")
    case.undo()
    case.edit("Turn", edits.turn(case.engine, case.state, pieces))
    assert conclusion_and_change() == (len(pieces), "")


def test_another_examiner_s_note_stands_beside_the_first(case):
    fit = Fit.of(case.state, case.arrangement().joins[0])
    case.examiner = "Third"
    examination.state_on_join(case, fit, NOTE, "mine")
    examination.state_on_join(case, fit, NOTE, "mine, corrected")
    assert [own.text for own in case.findings.on_join(fit, NOTE)] == [said("join", 1), "mine, corrected"]


@pytest.mark.parametrize("name", ["strip_engine", "staggered_engine", "torn_engine", "sleeve_engine", "mixed_engine"])
def test_a_line_up_has_the_locked_neighbour_among_others_in_no_fixed_place(name, request):
    engine = request.getfixturevalue(name)
    state = engine.search(engine.unsorted(), after_iterations(1))
    line_ups = LineUps(engine, edits.lock(engine, state, [join.seam for join in engine.arrange(state).joins[:8]]))
    shown = [line_ups.of(fit) for fit in line_ups.fits_among(None)[:8] * 3]
    assert sum(len(own.pieces) > 1 for own in shown) > len(shown) / 2
    assert len({own.pieces.index(own.partner) for own in shown if len(own.pieces) > 1}) > 1
    assert all(len({picture.shape for picture in own.pictures}) == 1 for own in shown)


def test_a_case_of_format_6_opens_whole(tmp_path):
    with closing(Case.open(describe.copied(Path(__file__).parent / "examined-format-6.reseam.xz", tmp_path))) as case:
        opinions = case.second_opinions
        assert ([bag.name for bag in case.bags.listed], case.faults()) == (list(BAGS), [])
        assert (len(case.findings.standing), len(opinions.passes), len(opinions.unresolved)) == (10, 2, 1)
        assert case.state.constraints.bags_apart.bags == case.bags.numbers
        case.undo()
        assert sum(join.contested for join in case.arrangement().joins) == 1
