import csv
import gc
import re
import shutil
from contextlib import closing
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PIL import Image, TiffImagePlugin

import reseam
from reseam import edits
from reseam.case.case import Case
from reseam.export.documents import export_case
from reseam.export.folder import DOCUMENTS
from reseam.model.cuts import CUTS
from reseam.model.model_files import model_hash
from reseam_app.cli import main

NOTES = ("<b>x</b> & more", "=1+1", "'; drop table trail; --", "@SUM(A1)\nsecond line")
LONGER_THAN_A_SHEET = "very long " * 800


@pytest.fixture(scope="module")
def exported(strip_job, tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    (folder / "=cmd.jpg").write_bytes((strip_job[0] / "sheet-01.jpg").read_bytes())
    reseam.solve([folder / "=cmd.jpg", strip_job[0] / "sheet-02.jpg"], case=folder / "job.reseam")
    with closing(Case.open(folder / "job.reseam", "<i>Examiner</i>")) as case:
        first = case.engine.arrange(case.state).pages[0]
        case.edit("Lock", edits.lock(case.engine, case.state, [first.joins[2].seam]))
        case.edit("Set Aside", edits.set_aside(case.engine, case.state, [case.state.pages[1][-1].piece]))
        for cell, note in zip(first.cells, NOTES, strict=False):
            case.note(cell.piece, note)
        case.note(None, LONGER_THAN_A_SHEET)
        case.note(first.cells[5].piece, LONGER_THAN_A_SHEET)
        export_case(case, folder / "out", DOCUMENTS)
    return folder / "out", case


def test_the_report_names_the_joins_the_loose_pieces_the_sources_and_the_history(exported):
    folder, case = exported
    text = text_of(folder / "report.pdf")
    assert all(" ".join(note.split()) in text for note in NOTES)
    assert "<i>Examiner</i>" in text
    assert text.count("very") >= 4 * LONGER_THAN_A_SHEET.count("very")  # two notes, each also in the trail
    assert all(digest in text for digest in (*case.scans.values(), case.trail[-2].hash))
    assert len(re.findall(r"confirmed \d\d(\.\d)?%", text)) == 1
    assert len(re.findall(r"proposed \d\d(\.\d)?%", text)) == 20
    assert re.search(r"Pieces not placed Piece Reason Kind #\d+ .*? set aside", text)
    assert "Group 2: seam map" in text  # it lacks the strip that was set aside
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
            (picture,) = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
            assert np.array_equal(tiff, png)
            assert np.array_equal(picture.get_bitmap().to_pil().convert("RGB"), png)
            assert (tiff.info["dpi"], page.get_width()) == (
                (200, 200),
                pytest.approx(png.shape[1] / 200 * 72, abs=0.01),
            )


def text_of(report):
    with closing(pypdfium2.PdfDocument(report)) as document:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def test_the_report_has_what_an_examiner_is_asked_for(exported):
    text = text_of(exported[0] / "report.pdf")
    assert re.search(r"Case no\. _{20,} Exhibit no\. _{20,}", text)
    for name in ("page-001.png", "page-002.png", "layout.json", "pages.pdf", "pages.tif", "joins.csv"):
        assert f"{name} {sha256((exported[0] / name).read_bytes()).hexdigest()}" in text
    assert f"Reseam {version('reseam')}, models {model_hash()}" in text
    assert all(f"{name} {version(name)}" in text for name in ("numpy", "onnxruntime", "pillow"))
    assert all(f"{rate.sure_true} of {rate.sure}" in text for rate in CUTS["strips"].error_rates)
    assert "docs/figures.md" in text
    acts = "2 edits, 6 notes, 1 machine reading, exported this report"
    assert re.search(rf"Signature Date .* <i>Examiner</i> {acts} the review", text)


def test_every_cut_has_error_rates():
    assert all(cut.error_rates for cut in CUTS.values())


@pytest.mark.parametrize("rate", [r for cut in CUTS.values() for r in cut.error_rates], ids=lambda r: r.test_set)
def test_an_error_rate_is_the_published_figure(rate):
    figures = (Path(__file__).parents[2] / "docs" / "figures.md").read_text(encoding="utf-8")
    row = rf"^\| `{rate.test_set}`[^|]*\|[^|]*\| ([\d.]+)% \| ([\d.]+)% \|[^|]*\| (\d+) of (\d+) \|"
    published = [tuple(map(float, cells)) for cells in re.findall(row, figures, re.MULTILINE)]
    assert (rate.found, rate.wrong, rate.sure_true, rate.sure) in published


def test_the_case_keeps_its_numbers_until_others_are_given(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "case" / "format-1.reseam", tmp_path)

    def reported(*flags):
        assert main(["export", path, "--out", str(tmp_path / "out"), "--with", "report", *flags]) == 0
        return re.search(r"Case no\. (.*) Exhibit no\. (.*?) Date", text_of(tmp_path / "out" / "report.pdf"))

    assert reported("--case-number", "<b>26/114", "--exhibit-number", " A & 7").groups() == ("<b>26/114", "A & 7")
    assert reported("--exhibit-number", "").groups() == ("<b>26/114", "_" * 44)
    assert main(["export", path, "--out", str(tmp_path / "out"), "--case-number", "9" * 101]) == 2
    assert main(["export", path, "--out", str(tmp_path / "out")]) == 0
    with closing(Case.open(Path(path))) as case:
        assert [entry.kind for entry in case.trail].count("numbers") == 2
        assert not case.faults()


def test_nothing_touches_the_tiff_once_it_is_closed(tmp_path, monkeypatch):
    """Python prints what a collected file object raises only from 3.13 on."""
    closed, finalize = [], TiffImagePlugin.AppendingTiffWriter.finalize
    monkeypatch.setattr(
        TiffImagePlugin.AppendingTiffWriter, "finalize", lambda self: closed.append(self.f.closed) or finalize(self)
    )
    path = shutil.copy(Path(__file__).parents[1] / "case" / "format-1.reseam", tmp_path)
    assert main(["export", path, "--out", str(tmp_path / "out"), "--with", "tiff"]) == 0
    gc.collect()
    assert set(closed) == {False}
