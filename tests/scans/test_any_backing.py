"""Pieces on wood, cloth and a white lid, and what the analyst can say of a backing."""

import cv2
import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.pile import read_pile
from reseam.scans.segment.finder import segment
from reseam.scans.segment.segmentation import Form
from reseam.scans.survey import survey
from tests.textures import BACKING_STROKE, PAPER_STROKE, SCRAPS, SURFACES, grey_cloth, laid_on, pale_squares, scraps_on
from training.simulate.pages import prose_page

AREAS = sorted(cv2.contourArea(np.array(outline)) for outline in SCRAPS)


def areas(pieces):
    return sorted(np.count_nonzero(piece.image[..., 3]) for piece in pieces)


def save(pixels, file):
    Image.fromarray(pixels).save(file, dpi=(150, 150), compress_level=1)


@pytest.mark.parametrize("name", SURFACES)
def test_scraps_are_found_and_traced_closely_unaided(name):
    pixels, mask = scraps_on(SURFACES[name])
    finds = find_pieces("a.png", Scan(pixels, None, 150), as_laid=True)
    found = np.zeros(mask.shape, np.uint8)
    cv2.fillPoly(found, [piece.outline.astype(np.int32) for piece in finds.pieces], (1,))
    assert len(finds.pieces) == 3
    most_off = 3 if name == "a white lid" else 1.5  # in pixels; there a part of the shadow stays with a piece
    assert (found != mask).sum() < most_off * sum(cv2.arcLength(np.array(outline), True) for outline in SCRAPS)
    assert finds.doubts == []


def test_a_piece_of_a_picture_and_a_page_under_a_lamp_are_no_pieces_on_a_backing():
    picture = grey_cloth(900, 700, 150) * cv2.resize(np.random.default_rng(0).uniform(0.3, 1.4, (9, 7, 3)), (700, 900))
    page = prose_page(np.random.default_rng(0), 150)
    ys, xs = np.meshgrid(*(np.linspace(-1, 1, count) for count in page.shape), indexing="ij")
    for pixels in (picture, (page * (1 - 0.04 * (xs**2 + ys**2)))[..., None].repeat(3, axis=2)):
        assert segment(Scan(pixels.clip(0, 255).astype(np.uint8), None, 150)).form is Form.NO_BACKING


def test_a_picture_of_the_empty_backing_tells_the_pieces_and_is_no_scan_itself(tmp_path):
    pixels, mask = scraps_on(pale_squares)
    save(pixels, tmp_path / "a.png")
    assert len(survey([tmp_path]).pieces) != 3
    # It need not be taken from the same place.
    save(laid_on(pale_squares, 0, np.zeros(mask.shape, np.float32), 150)[::-1, ::-1], tmp_path / "empty.png")
    pile = read_pile([tmp_path], cut="torn", background=tmp_path / "empty.png")
    assert areas(pile.pieces) == pytest.approx(AREAS, rel=0.05)
    assert (pile.notices, pile.corrections) == ((), ("a.png: took empty.png for the empty backing",))


def test_a_stroke_teaches_only_the_sheets_that_have_its_backing(tmp_path):
    save(scraps_on(pale_squares)[0], tmp_path / "a.png")
    save(scraps_on(lambda *size: np.full((*size[:2], 3), (20, 90, 200)), 1)[0], tmp_path / "b.png")
    before = survey([tmp_path], cut="torn")
    after = before.marked(0, BACKING_STROKE, of_paper=False)
    assert areas(after.sheets[0].pieces) == pytest.approx(AREAS, rel=0.05)
    assert areas(after.sheets[1].pieces) == areas(before.sheets[1].pieces)
    assert areas(before.marked(0, PAPER_STROKE, of_paper=True).sheets[1].pieces) == areas(before.sheets[1].pieces)
    assert before.marked(0, ((-90, -90), (-50, -60)), of_paper=True) is before


def test_a_colour_is_recorded_and_a_background_that_cannot_be_used_is_named(tmp_path):
    (scans := tmp_path / "scans").mkdir()
    save(scraps_on(lambda *size: np.full((*size[:2], 3), (20, 90, 200)))[0], scans / "a.png")
    pile = read_pile([scans], cut="torn", background="#145ac8")
    assert (len(pile.pieces), pile.corrections) == (3, ("a.png: took #145ac8 for the background",))
    (tmp_path / "broken.png").write_text("no picture")
    for given, said in (
        ("mahogany", "“mahogany” is neither a file nor a colour"),
        ("rgb(300,0,0)", "above 255"),
        (tmp_path / "broken.png", "broken.png: "),
        (tmp_path, str(tmp_path)),
        (scans / "a.png", "is the only scan"),
    ):
        with pytest.raises(reseam.InputError) as error:
            reseam.solve(scans, background=given)
        assert said in str(error.value)
