"""Bags, findings and verdicts in the exports."""

import csv
import json
import re
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pypdfium2
import pytest

from reseam import edits
from reseam.case import examination
from reseam.case.case import Case
from reseam.case.findings import CONCLUSION, Stretch
from reseam.export.choice import PageChoice
from reseam.export.documents import export_case, mount_case
from reseam.export.folder import FORMATS
from reseam.export.report.close_ups import PRINTED, SHOWN_MM
from reseam.model.bags import Bag
from reseam_app.cli import main
from tests.examined import BAGS, FIRST, SECOND, said
from tests.export.test_documents import text_of
from tests.export.test_report import pictures_in

KINDS = "note", "conclusion", "join", "remark"


@pytest.fixture(scope="module")
def exported(examined_case, tmp_path_factory):
    folder = tmp_path_factory.mktemp("findings")
    with closing(Case.open(Path(shutil.copy(examined_case, folder)), FIRST)) as case:
        export_case(case, folder / "whole", FORMATS)
        export_case(case, folder / "part", ["report", "csv", "transcription"], choice=PageChoice(frozenset({1})))
        mount_case(case, folder / "mounting", "a4", 3, 0.2)
    return folder, case


@pytest.fixture
def case(examined_case, tmp_path):
    with closing(Case.open(Path(shutil.copy(examined_case, tmp_path)), FIRST)) as case:
        yield case


def sheets_of(file):
    with closing(pypdfium2.PdfDocument(file)) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_first_sheet_tells_it_all(exported):
    first = sheets_of(exported[0] / "whole" / "report.pdf")[0]
    for told in (
        "from 3 bags",
        f"B1: {BAGS[0]} S-0",
        said("conclusion", 2),
        f"with it: {FIRST}: 3 imports",
        f"{SECOND} was given 6 joins",
        "2 agreed, 2 disagreed, 0 could not tell, 2 not answered",
        f"{FIRST} resolved 1 disagreement",
        "NOT RESOLVED: 1 disagreement",
        "no alteration was found",
        "Annexes:",
    ):
        assert told in first


def test_the_first_sheet_stays_one_whatever_was_typed(case, tmp_path):
    for number in range(12):
        case.examiner = f"Examiner {number} " + "with a long title " * 4
        examination.state_on_page(case, case.arrangement().pages[0], CONCLUSION, [Stretch("wordy " * (40 + number))])
    export_case(case, tmp_path / "out", ["report"])
    first, second, *_ = sheets_of(tmp_path / "out" / "report.pdf")
    assert ("Annexes:" in first, "Given with the page" in first, "Annexes:" in second) == (True, True, False)


@pytest.mark.parametrize(
    "name", ["whole/report.pdf", "whole/pages.pdf", "whole/searchable.pdf", "mounting/mounting.pdf"]
)
def test_every_sheet_has_the_case_number_and_its_place(name, exported):
    sheets = sheets_of(exported[0] / name)
    assert len(sheets) > 1
    assert all(f"Case 26/114 · sheet {n} of {len(sheets)}" in sheet for n, sheet in enumerate(sheets, 1))


def test_each_bag_s_pieces_are_all_accounted_for(case, tmp_path):
    first, *_, last = (cell.piece for cell in case.arrangement().pages[0].cells)
    case.edit("Apart", edits.move_apart(case.engine, edits.set_aside(case.engine, case.state, [first]), [last]))
    export_case(case, tmp_path / "out", ["report"])
    text = text_of(tmp_path / "out" / "report.pdf")
    _, *parts = re.split(r"B\d: ", text.partition("Annex B:")[2].partition("Annex C:")[0])
    for number, part in enumerate(parts):
        own = [piece + 1 for piece, bag in enumerate(case.bags.numbers) if bag == number]
        assert sorted(map(int, re.findall(r"#(\d+)", part))) == own
    assert f"Aside: set aside 1 #{first + 1} " in parts[case.bags.numbers[first]]
    assert f"Loose 1 #{last + 1} " in parts[case.bags.numbers[last]]
    figures = np.array(re.findall(r"S-\d (\d+) (\d+) (\d+) (\d+)", text), int)
    assert figures.sum(axis=0).tolist() == [len(case.bags.numbers), len(case.bags.numbers) - 2, 1, 1]


def test_there_is_a_close_up_to_scale_of_each_join_that_is_picked_disputed_or_between_bags(exported):
    folder, case = exported
    wanted = []
    for number, page in enumerate(json.loads((folder / "whole" / "layout.json").read_text())["pages"], 1):
        wanted += [(number, n) for n, join in enumerate(page["joins"], 1) if n in (2, 3) or "between_bags" in join]
    titles = re.findall(r"(\d), join (\d+): ", text_of(folder / "whole" / "report.pdf"))
    assert [(int(page), int(join)) for page, join in titles] == wanted
    side = round(SHOWN_MM * case.engine.pile.dpi / 25.4)
    assert sum(picture.shape[:2] == (side, side) for picture in pictures_in(folder / "whole" / "report.pdf")) == len(
        wanted
    )
    with closing(pypdfium2.PdfDocument(folder / "whole" / "report.pdf")) as document:
        paths = (each.get_bounds() for page in document for each in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_PATH]))
        bars = [right - left for left, bottom, right, top in paths if top - bottom < 1.5 and 20 < right - left < 100]
    assert bars == pytest.approx([10 * PRINTED / SHOWN_MM] * len(wanted), abs=1.5)


def test_what_was_typed_stays_text(exported):
    folder = exported[0]
    report = text_of(folder / "whole" / "report.pdf")
    assert all(said(kind, page) in report for kind in KINDS for page in (1, 2))
    assert "<p>word1 quarr[supplied: yman] [uncertain: zeppelin]" in report
    assert f"bag “{BAGS[0]}”" in sheets_of(folder / "mounting" / "mounting.pdf")[0]
    joins, picks = rows_of(folder / "whole" / "joins.csv"), rows_of(folder / "mounting" / "pick-list.csv")
    assert not any(cell.startswith(("=", "@")) for row in (*joins, *picks) for cell in row.values())
    assert (
        {row["bag"].removeprefix("'") for row in picks}
        == {row["a_bag"].removeprefix("'") for row in joins}
        == set(BAGS)
    )
    assert (joins[0]["note"], joins[2]["verdicts"]) == (f"'{said('join', 1)}", f"'{SECOND}: disagree, resolved")
    assert list(joins[0])[-1] == "disputed"


def test_a_transcription_is_kept_apart_from_machine_read_text(exported):
    folder = exported[0] / "whole"
    transcription = (folder / "transcription-002.txt").read_text(encoding="utf-8")
    assert transcription.startswith(f"[Transcription by {FIRST}")
    assert transcription.endswith("<p>word2 quarr[supplied: yman]\n[uncertain: zeppelin]\n")
    assert "zeppelin" not in (folder / "page-002.txt").read_text(encoding="utf-8") + text_of(folder / "searchable.pdf")


def test_find_says_whose_word_a_hit_is_and_what_was_supplied(case, capsys):
    assert main(["find", str(case.path), "quarryman"]) == 0
    hit = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("page 2"))
    assert hit == f"page 2, transcribed by {FIRST}, supplied: <p>word2 quarr[supplied: yman]"


def test_a_partial_export_tells_nothing_that_was_said_of_another_page_or_withdrawn(exported):
    folder = exported[0] / "part"
    whole, part = text_of(exported[0] / "whole" / "report.pdf"), text_of(folder / "report.pdf")
    part += "".join(file.read_text(encoding="utf-8") for file in (*folder.glob("*.txt"), folder / "joins.csv"))
    assert all(said(kind, 1) in part for kind in (*KINDS, "reason"))
    for withheld in (*(said(kind, 2) for kind in KINDS), "word2", said("withdrawn", 1), "NOT RESOLVED"):
        assert (withheld in whole, withheld in part) == (True, False), withheld


def test_a_partial_report_withholds_other_bags_and_what_was_written_before_its_page_was_parted(case, tmp_path):
    examination.describe_bag(case, 0, Bag("renamed"))
    case.edit("Apart", edits.keep_bags_apart(case.engine, case.state, case.bags))
    pages = case.arrangement().pages
    index = next(iter(case.findings.by_page(pages)))
    export_case(case, tmp_path / "out", ["report", "transcription"], choice=PageChoice(frozenset({index + 1})))
    text = text_of(tmp_path / "out" / "report.pdf")
    own = case.bags.name_of(pages[index].first_piece)
    assert [name for name in ("renamed", *BAGS) if f"“{name}”" in text or f"in the {name}" in text] == [own]
    assert ("A conclusion is withheld" in text, "@conclusion" in text, "kept apart" in text) == (True, False, True)
    assert not list((tmp_path / "out").glob("*.txt"))
