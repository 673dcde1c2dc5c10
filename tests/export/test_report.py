"""Whom the report names, and what it withholds."""

import re
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pypdfium2
import pytest

from reseam import edits
from reseam.case.case import Case
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.documents import export_case
from reseam.model.outcome import Outcome
from reseam.model.piece import Notice, label
from reseam.model.rules import Aside
from reseam.search.engine import Method
from reseam.search.engines import engine_with
from tests.export.test_documents import text_of

SMALL_CASE = Path(__file__).parents[1] / "case" / "format-1.reseam"
ELSEWHERE = ("/home/a user/the client/backing.png", r"C:\Users\a user\the client\backing.png")


@pytest.fixture(scope="module")
def reports(strip_engine, tmp_path_factory):
    """The case, its whole report, and that on page 1. The importer and the decider are not who exports."""
    folder = tmp_path_factory.mktemp("reports")
    notices = [Notice("other-bag.jpg", f"it is like {path}") for path in ELSEWHERE]
    corrections = tuple(f"sheet-01.jpg: took {path} for the backing" for path in ELSEWHERE)
    pile = replace(strip_engine.pile, notices=tuple(notices), corrections=corrections)
    engine = engine_with(pile, strip_engine.evidence)
    with closing(Case.create(folder / "job.reseam", engine, "Importer")) as case:
        case.record_run(engine.search(case.state), 0, Method())
        case.examiner = "Decider"
        first, second = case.arrangement().pages
        case.edit("Lock", edits.lock(engine, case.state, [first.joins[2].seam, second.joins[2].seam]))
        case.edit("Set Aside", edits.set_aside(engine, case.state, [second.cells[-1].piece]))
        case.undo()
        case.redo()
        case.edit("Finish Page", edits.finish(engine, case.state, [first.first_piece]))
        for piece, text in [
            (first.cells[0].piece, "a stain"),
            (first.cells[1].piece, "thought better of"),
            (first.cells[1].piece, ""),
            (second.cells[0].piece, "privileged"),
            (None, "about the whole case"),
        ]:
            case.note(piece, text)
        case.examiner = "Clerk"
        number = next(n for n, page in enumerate(case.arrangement().pages, 1) if page.pieces == first.pieces)
        export_case(case, folder / "for the other side")
        for name, choice in (("whole", EVERYTHING), ("part", PageChoice(frozenset({number})))):
            export_case(case, folder / name, ["report"], choice=choice)
    return case, first.pieces, folder / "whole" / "report.pdf", folder / "part" / "report.pdf"


def pictures_in(report):
    with closing(pypdfium2.PdfDocument(report)) as document:
        objects = (each for page in document for each in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))
        return [np.asarray(each.get_bitmap().to_pil().convert("RGB")).copy() for each in objects]


def test_each_person_is_named_with_what_they_did(reports):
    acts = {
        "Importer": "1 import, 1 search",
        "Decider": "3 edits, 1 edit undone, 1 edit redone, 5 notes",
        "Clerk": "1 earlier export, exported this report",
    }
    text = text_of(reports[2])
    summary, signatures = text.partition("Who checked it")[0], text.partition("Signature Date")[2]
    with closing(pypdfium2.PdfDocument(reports[2])) as document:
        author = document.get_metadata_value("Author")
    for name, done in acts.items():
        assert (f"{name}: {done}" in summary, f"{name} {done}" in signatures, f"{name} ({done})" in author) == (
            True,
        ) * 3
    assert re.search(r"Set #\d+ aside Decider", text)


def test_a_partial_report_has_only_what_concerns_its_pages(reports):
    case, own, whole, part = reports
    whole, part = text_of(whole), text_of(part)
    for other in (
        "privileged",
        "thought better of",
        "about the whole case",
        "other-bag",
        "the other side",
        "Set Aside",
    ):
        assert (other in whole, other in part) == (True, False), other
    assert set(re.findall(r"#\d+", part)) == set(map(label, own))
    assert part.count("a stain") == 2  # as a note, and in the trail
    assert f"7 of the {len(case.trail) - 1} entries of the audit trail" in part
    assert "4–6 Withheld" in part


def test_a_partial_report_has_the_cautions_on_its_own_pages_only(tmp_path, monkeypatch):
    monkeypatch.setattr(Outcome, "too_wide", lambda outcome, page: True)
    with closing(Case.open(Path(shutil.copy(SMALL_CASE, tmp_path)))) as case:
        assert len(case.arrangement().pages) > 1
        export_case(case, tmp_path / "out", ["report"], choice=PageChoice(frozenset({1})))
    assert re.findall(r"(\d+) is \d+ mm wide", text_of(tmp_path / "out" / "report.pdf")) == [
        "1",
        "1",
    ]  # also in annex A


@pytest.mark.parametrize("which", [2, 3], ids=["whole", "partial"])
def test_no_report_holds_an_absolute_path(reports, which):
    text = text_of(reports[which]).replace(" ", "")
    assert "tookbacking.pngforthebacking" in text
    assert not any(folder in text for folder in (reports[0].path.parent.name, "auser", "theclient"))


def test_a_piece_that_went_aside_is_pictured_unless_the_report_is_partial(reports):
    case, _, whole, part = reports
    (aside,) = (rule.piece for rule in case.state.constraints.rules if isinstance(rule, Aside))
    pixels = case.engine.pile.pieces[aside].image
    paper = pixels[..., 3] > 0

    def shows_it(picture):
        return picture.shape[:2] == paper.shape and np.array_equal(picture[paper], pixels[..., :3][paper])

    assert [sum(map(shows_it, pictures_in(report))) for report in (whole, part)] == [1, 0]


def test_every_join_has_the_engine_s_confidence_and_accepted_ones_are_counted_apart(reports):
    text = text_of(reports[3])
    assert len(re.findall(r"confirmed \d\d?(\.\d)?%", text)) == 1
    assert len(re.findall(r"accepted with the page \d\d?(\.\d)?%", text)) == 10
    assert re.search(r"200 dpi 12 1 10 (\(\d+ below 99%\) )?0 0 0 Annex B", text)
    assert "the darker of their pixels shows" in text


@pytest.mark.parametrize(("confidence", "said"), [(0.5, "No page is held together"), (0.49, "These pages are held")])
def test_the_method_does_not_deny_an_unlikely_join_that_an_earlier_release_recorded(confidence, said, tmp_path):
    with closing(Case.open(Path(shutil.copy(SMALL_CASE, tmp_path)))) as case:
        recorded = case.arrangement()
        pages = [
            replace(page, joins=tuple(replace(join, confidence=confidence, locked=False) for join in page.joins))
            for page in recorded.pages
        ]
        case.record_run(case.state, 0, Method(), replace(recorded, pages=tuple(pages)))
        export_case(case, tmp_path / "out", ["report"])
    assert said in text_of(tmp_path / "out" / "report.pdf")
