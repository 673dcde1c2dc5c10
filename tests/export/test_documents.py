import csv
import re
from contextlib import closing

import numpy as np
import pypdfium2
import pytest
from PIL import Image

import reseam
from reseam.case.case import Case
from reseam.export.documents import export_case
from reseam.export.folder import DOCUMENTS
from reseam.export.pdf import markup
from reseam.search import edits

NOTES = ("<b>x</b> & more", "=1+1", "'; drop table trail; --", "@SUM(A1)\nsecond line")


@pytest.fixture(scope="module")
def exported(strip_job, tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    (folder / "=cmd.jpg").write_bytes((strip_job[0] / "sheet-01.jpg").read_bytes())
    reseam.solve([folder / "=cmd.jpg", strip_job[0] / "sheet-02.jpg"], case=folder / "job.reseam")
    with closing(Case.open(folder / "job.reseam", "<i>Examiner</i>")) as case:
        first = case.engine.arrange(case.state).pages[0]
        case.edit("Lock", edits.lock(case.state, [first.joins[2].seam]))
        case.edit("Set Aside", edits.set_aside(case.state, [case.state.pages[1][-1].piece]))
        for cell, note in zip(first.cells, NOTES, strict=False):
            case.note(cell.piece, note)
        case.note(None, "very long " * 2000)
        case.note(first.cells[5].piece, "very long " * 2000)
        export_case(case, folder / "out", DOCUMENTS)
    return folder / "out", case


def test_the_report_names_the_joins_the_loose_pieces_the_sources_and_the_history(exported):
    folder, case = exported
    with closing(pypdfium2.PdfDocument(folder / "report.pdf")) as report:
        text = " ".join(" ".join(page.get_textpage().get_text_range() for page in report).split())
    assert all(" ".join(note.split()) in text for note in NOTES)
    assert "<i>Examiner</i>" in text
    assert all(digest in text for digest in (*case.scans.values(), case.trail[-2].hash))
    assert len(re.findall(r"\d confirmed", text)) == 1
    assert len(re.findall(r"proposed \d\d(\.\d)?%", text)) == 20
    assert re.search(r"Pieces not placed Piece Reason #\d+ .*? set aside", text)
    assert "Page 2: seam map" in text
    assert "match their hashes" in text


def test_no_cell_of_the_csv_is_a_formula(exported):
    with (exported[0] / "joins.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["status"] for row in rows] == ["proposed"] * 2 + ["confirmed"] + ["proposed"] * 18
    assert [row["a_note"].removeprefix("'") for row in rows[:4]] == list(NOTES)
    assert not any(cell.startswith(("=", "@", "+", "-")) for row in rows for cell in row.values())
    assert "'=cmd.jpg" in {row["a_source"] for row in rows}


def test_the_pdf_and_the_tiff_hold_the_same_pixels_as_the_pages_at_true_size(exported):
    folder = exported[0]
    with Image.open(folder / "pages.tif") as tiff, closing(pypdfium2.PdfDocument(folder / "pages.pdf")) as pdf:
        assert tiff.n_frames == len(pdf) == 2
        for number, page in enumerate(pdf):
            png = np.asarray(Image.open(folder / f"page-{number + 1:03}.png"))
            tiff.seek(number)
            (picture,) = page.get_objects()
            assert np.array_equal(tiff, png)
            assert np.array_equal(picture.get_bitmap().to_pil().convert("RGB"), png)
            assert (tiff.info["dpi"], page.get_width()) == (
                (200, 200),
                pytest.approx(png.shape[1] / 200 * 72, abs=0.01),
            )


def test_a_character_that_cannot_be_drawn_is_spelled_out():
    assert markup("a\u05d0\x07") == "a[U+05D0][U+0007]"
