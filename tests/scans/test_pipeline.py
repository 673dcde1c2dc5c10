"""What the sheets of an import say of each other, and that each is segmented once."""

from collections import Counter

import cv2
import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.case.verify import verify_file
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS
from reseam.scans import reader
from reseam.scans.pile import read_pile
from reseam.scans.segment.corrections import Background, Drop
from reseam.scans.survey import survey
from tests.mixed_bins import DPI, shreds, strips, tears, write_sheet
from tests.scans.test_finder import picture, shuffled
from tests.scans.test_photos import photographed, with_strips
from training.simulate.pages import prose_page
from training.simulate.scanner import ORANGE


@pytest.fixture
def segmented(monkeypatch):
    """The sizes of the scans that are segmented."""
    sizes, segment = [], reader.segment
    monkeypatch.setattr(reader, "segment", lambda scan, fixes: sizes.append(scan.pixels.shape) or segment(scan, fixes))
    return sizes


def test_a_new_dpi_cut_or_drop_does_not_segment_a_sheet_again_and_a_picked_colour_does(tmp_path, segmented):
    write_sheet(tmp_path / "a.jpg", torn=tears(0))
    found = survey([tmp_path])
    found = found.with_dpi(200).cut_as(STRIPS).cut_as("auto").corrected({0: [Drop(found.pieces[0].at)]})
    assert (len(found.pieces), found.cut, len(segmented)) == (3, "torn", 1)
    found.corrected({0: [Background(ORANGE)]})
    assert len(segmented) == 2


def test_a_file_that_changes_before_it_is_lifted_is_named_and_gives_no_piece(tmp_path):
    for name in "ab":
        write_sheet(tmp_path / f"{name}.jpg", strips=strips(ord(name)))
    found = survey([tmp_path])
    write_sheet(tmp_path / "a.jpg", strips=strips(0))
    after = found.cut_as("torn")
    assert list(map(str, after.notices)) == ["skipped a.jpg: it was changed while it was being read"]
    assert len(after.kinds) == len(after.pieces) == 8


@pytest.mark.parametrize("side", [3, 7])
def test_the_tiles_of_a_picture_are_known_by_their_folder_whatever_each_shows(tmp_path, side, segmented):
    whole = picture(3, (90 * side, 120 * side))
    # By itself this one is a pale piece on a dark card.
    whole[:90, :120], whole[25:65, 30:90] = 20, 240
    whole[-90:, -120:] = (235, 240, 150)  # and this one is blank
    for number, tile in enumerate(t for band in np.split(whole, side) for t in np.split(band, side, axis=1)):
        Image.fromarray(tile).save(tmp_path / f"{number}.png")
    pile = read_pile([tmp_path])
    assert (pile.cut, pile.notices, pile.aside) == (CROSSCUT, (), {})
    assert Counter((piece.height, piece.width) for piece in pile.pieces) == {(90, 120): side**2}
    assert len(segmented) < 12


def test_one_picture_of_shuffled_slices_is_put_together_and_its_case_verifies(tmp_path):
    page = prose_page(np.random.default_rng(0), 200, (61, 120))[:, :480]
    Image.fromarray(shuffled(page, 12)).save(tmp_path / "slices.png")
    result = reseam.solve(tmp_path / "slices.png", case=tmp_path / "job.reseam")
    assert [len(page["pieces"]) for page in result.layout()["pages"]] == [12]
    assert "was cut into 12 pieces" in result.warnings[0]
    assert not verify_file(tmp_path / "job.reseam").faults


def test_a_photo_that_was_taken_squarely_is_one_too_among_others(tmp_path):
    sheet = with_strips(np.full((1754, 1240, 3), ORANGE, np.uint8), ORANGE)[0]
    for name, pixels, tilt in (("a", sheet, (0.22, -0.12, 0.08)), ("b", sheet[::-1].copy(), (0.0, 0.0, 0.02))):
        Image.fromarray(photographed(pixels, tilt)[0]).save(tmp_path / f"{name}.jpg", quality=92)
    found = survey([tmp_path])
    assert [(bool(sheet.rectification), sheet.dpi) for sheet in found.sheets] == [(True, found.sheets[0].dpi)] * 2


@pytest.mark.parametrize(("make", "closer"), [(strips, 1.06), (strips, 1.18), (shreds, 1.3)])
def test_photos_from_two_distances_come_to_one_scale(tmp_path, make, closer):
    for number, factor in enumerate((1, closer)):
        write_sheet(file := tmp_path / f"{number}.png", pieces=make(number))
        Image.fromarray(cv2.resize(np.asarray(Image.open(file)), None, None, factor, factor)).save(file)
    pile = read_pile([tmp_path])
    near, far = ([piece.height for piece in pile.pieces if piece.source == f"{n}.png"] for n in (1, 0))
    assert np.percentile(near, 70) == pytest.approx(np.percentile(far, 70), rel=0.01)
    assert (pile.kinds, pile.dpi_estimated) == ((), True)


def test_scans_of_a_longer_page_from_the_same_shredder_keep_their_scale(tmp_path):
    for number, length in enumerate((170, 181)):
        write_sheet(file := tmp_path / f"{number}.png", pieces=strips(number, page_mm=(56, length)))
        Image.open(file).copy().save(file, dpi=(72, 72))
    heights = sorted({round(piece.height * 25.4 / DPI) for piece in read_pile([tmp_path]).pieces})
    assert (heights[0], heights[-1]) == pytest.approx((170, 181), abs=1)


def test_slender_shreds_are_not_read_as_strips_which_would_set_many_aside(tmp_path):
    write_sheet(tmp_path / "a.jpg", shreds=[*shreds(0, 70, (45, 100)), *shreds(1, 70, (45, 100))])
    pile = read_pile([tmp_path])
    assert pile.cut == STAGGERED
    assert len(pile.aside) < 0.15 * len(pile.pieces)
