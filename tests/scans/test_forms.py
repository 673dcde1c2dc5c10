"""The same shreds give the same pages, however they were scanned and saved."""

import json

import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.model.piece import label
from reseam.scans.files.constraints_file import read_constraints
from reseam.scans.pile import read_pile
from tests.forms import FORMS, MAGENTA, Form, put_back, write_form
from tests.jobs import judged, true_cells
from training.scan_files import read_scan
from training.simulate.job import write_job
from training.simulate.notes import notes_page
from training.simulate.pages import prose_page

DPI = 200


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("original"), np.random.default_rng(4)
    truth = write_job(folder, [prose_page(rng, DPI, (56, 120))], DPI, rng, per_sheet=4, quality=97)
    return {file.name: read_scan(file).pixels for file in sorted(folder.iterdir())}, truth


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_page(name, original, tmp_path):
    sheets, truth = original
    back = write_form(FORMS[name], sheets, DPI, tmp_path)
    result = reseam.solve(tmp_path)
    layout = put_back(result.layout(), back)
    assert result.warnings == []
    assert [len(page["pieces"]) for page in layout["pages"]] == [len(truth)]
    assert [true for true, _ in judged(layout, true_cells(truth))] == [True] * (len(truth) - 1)


@pytest.mark.parametrize("seed", range(3))
def test_pen_on_ruled_and_coloured_paper_gives_the_page(seed, tmp_path):
    rng = np.random.default_rng(seed)
    truth = write_job(tmp_path, [notes_page(rng, DPI, (70, 150))], DPI, rng, backing=MAGENTA)
    verdicts = judged(reseam.solve(tmp_path).layout(), true_cells(truth))
    assert all(true for true, _ in verdicts)
    assert len(verdicts) >= len(truth) - 2


@pytest.mark.parametrize("on_disk", [False, True])
def test_places_on_a_scan_with_oblong_pixels_are_in_the_files_own(original, tmp_path, monkeypatch, on_disk):
    if on_disk:
        monkeypatch.setattr("reseam.model.disk_cache.HELD_BYTES", 0)
    (scans := tmp_path / "scans").mkdir()
    for name, pixels in original[0].items():
        Image.fromarray(pixels[:, ::2]).save(scans / name, "BMP", dpi=(DPI / 2, DPI))
    layout = reseam.solve(scans, case=tmp_path / "job.reseam").layout()
    assert reseam.solve(tmp_path / "job.reseam").layout() == layout
    doubled = put_back(layout, lambda entry: entry | {"at": [2 * entry["at"][0], entry["at"][1]]})
    assert [true for true, _ in judged(doubled, true_cells(original[1]))] == [True] * (len(original[1]) - 1)
    entries = layout["pages"][0]["pieces"]
    (tmp_path / "rules.json").write_text(json.dumps({"orient": [{"piece": e, "angle": 0} for e in entries]}))
    rules = read_constraints(tmp_path / "rules.json", read_pile([scans])).rules
    assert [label(rule.piece) for rule in rules] == [entry["label"] for entry in entries]


def test_a_pdf_gives_its_pictures_own_pixels(original, tmp_path):
    write_form(FORMS["PDF, lossless"], original[0], DPI, tmp_path)
    scan = read_scan(tmp_path / "0.pdf")
    assert scan.dpi == DPI
    assert np.array_equal(scan.pixels, original[0]["sheet-01.jpg"])


def test_the_pages_of_one_file_are_told_apart_in_constraints_and_cases(original, tmp_path):
    write_form(Form(".tif", together=True), original[0], DPI, tmp_path / "scans")
    assert [piece.sheet for piece in read_pile([tmp_path / "scans"]).pieces] == [1] * 4 + [2] * 4
    first = reseam.solve(tmp_path / "scans", case=tmp_path / "job.reseam").layout()
    assert reseam.solve(tmp_path / "job.reseam").layout() == first
    entry = next(piece for piece in first["pages"][0]["pieces"] if piece["sheet"] == 2)
    rules = tmp_path / "rules.json"
    rules.write_text(f'{{"orient": [{{"piece": {{"source": "all.tif", "at": {entry["at"]}}}, "angle": 0}}]}}')
    with pytest.raises(reseam.InputError, match=r"orient entry 1: all\.tif has several pages"):
        reseam.solve(tmp_path / "scans", constraints=rules)
    angle = (round(entry["angle"] / 180) * 180 + 180) % 360
    rules.write_text(rules.read_text().replace('"at"', '"sheet": 2, "at"').replace(": 0}", f": {angle}}}"))
    pages = reseam.solve(tmp_path / "scans", constraints=rules).layout()["pages"]
    after = next(piece for page in pages for piece in page["pieces"] if piece["label"] == entry["label"])
    assert (after["angle"] - entry["angle"]) % 360 == pytest.approx(180)
