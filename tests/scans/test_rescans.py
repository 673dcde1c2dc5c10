"""A sheet that was scanned twice is known by what is on it."""

import shutil

import numpy as np
import pytest
from PIL import Image

import reseam
from reseam import edits
from reseam.model.piece import SCANNED_TWICE
from reseam.scans.pile import extended, read_pile, survey_more
from reseam.search.engines import engine_for
from reseam_app import samples
from training.simulate.job import write_job
from training.simulate.pages import prose_page
from training.simulate.scanner import ORANGE, scan_sheet
from training.simulate.shredder import DIGITAL, shred


def scan_again(file, copy, degrees=0.7, scale=1.0):
    """Turned, darker, with noise of its own, and perhaps at another resolution."""
    with Image.open(file) as scan:
        dpi, picture = scan.info["dpi"][0] * scale, scan.convert("RGB")
    turned = picture.rotate(degrees, Image.BICUBIC, expand=True, fillcolor=picture.getpixel((2, 2)))
    pixels = np.asarray(turned.resize([round(side * scale) for side in turned.size], Image.LANCZOS))
    noisy = 0.95 * pixels + np.random.default_rng(0).normal(0, 2, pixels.shape[:2])[..., None]
    copy.parent.mkdir(exist_ok=True)
    Image.fromarray(noisy.clip(0, 255).astype(np.uint8)).save(copy, dpi=(dpi, dpi), quality=90)


def twice(pile):
    return [piece for piece, reason in pile.aside.items() if reason == SCANNED_TWICE]


def test_the_page_stays_whole_and_the_second_scan_is_named(strip_job, tmp_path):
    shutil.copytree(strip_job[0], tmp_path / "scans")
    scan_again(tmp_path / "scans" / "sheet-01.jpg", tmp_path / "scans" / "z.jpg", 181)
    result = reseam.solve(tmp_path / "scans")
    layout = result.layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [12, 12]
    assert [(entry["source"], entry["reason"]) for entry in layout["aside"]] == [("z.jpg", SCANNED_TWICE)] * 12
    assert [warning.partition(",")[0] for warning in result.warnings] == [
        "z.jpg: it shows the same sheet as sheet-01.jpg"
    ]


@pytest.mark.parametrize(
    ("sample", "degrees", "scale"), [("confetti/sheet-03.jpg", 1, 0.8), ("torn/sheet-05.jpg", 37, 1)]
)
def test_it_is_known_when_it_is_added_later_turned_or_at_another_resolution(sample, degrees, scale, tmp_path):
    pile = read_pile([samples.FOLDER / sample], cut="staggered" if "confetti" in sample else "torn")
    scan_again(samples.FOLDER / sample, tmp_path / "later.jpg", degrees, scale)
    grown = extended(pile, survey_more(pile, {}, [tmp_path], tmp_path / "job.reseam"))
    assert twice(grown) == list(range(len(pile.pieces), 2 * len(pile.pieces)))


def test_a_piece_that_only_the_second_scan_has_stays_and_the_others_can_be_fetched(tmp_path):
    rng = np.random.default_rng(4)
    strips = shred(prose_page(rng, 200, (56, 110)), 200, DIGITAL, rng)
    for name, laid in (("a", [*strips[1:6], strips[6]]), ("b", [*strips[1:6], strips[0]])):
        sheet, _ = scan_sheet(laid, 200, ORANGE, np.random.default_rng(0))
        Image.fromarray(sheet).save(tmp_path / f"{name}.jpg", dpi=(200, 200), quality=90)
    engine = engine_for(read_pile([tmp_path]))
    assert twice(engine.pile) == [6, 7, 8, 9, 10]
    assert len(edits.fetch(engine, engine.unsorted(), twice(engine.pile)).pages) == 12


def test_two_copies_of_a_page_are_both_kept_and_named(tmp_path):
    page = prose_page(np.random.default_rng(4), 200, (56, 110))
    for seed in (1, 2):
        write_job(tmp_path / f"copy-{seed}", [page], 200, np.random.default_rng(seed), shredder=DIGITAL)
    pile = read_pile([tmp_path])
    assert pile.aside == {}
    assert ["Both are kept" in notice.cause for notice in pile.notices] == [True]
