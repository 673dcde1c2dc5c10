"""Pictures on a white table, pale card, strips that run into the margin, and what lies beside the shreds."""

import cv2
import numpy as np
import pytest
from PIL import Image

from reseam.model.piece import LABEL, RULER, STRIPS
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.pile import read_pile
from training.simulate.pages import prose_page
from training.simulate.scanner import BLACK, ORANGE, scan_sheet, scanned
from training.simulate.shredder import Shredder, shred

DPI = 200
PER_MM = DPI / 25.4
OUTLINES = (
    np.array([(80, 90), (520, 60), (470, 300), (560, 520), (110, 560)]),
    np.array([(700, 150), (1100, 200), (1040, 700), (820, 520), (660, 640)]),
    np.array([(1140, 100), (1158, 100), (1158, 500), (1140, 500)]),  # a narrow one must not be lost
)


def strips_on(colour, count=8):
    rng = np.random.default_rng(2)
    strips = shred(prose_page(rng, DPI, (7 * count, 240)), DPI, Shredder(), rng)
    return scan_sheet(strips, DPI, colour, rng)[0]


def with_ruler(sheet, pitch_mm=1.0, long_every=5):
    wider = np.hstack([sheet, np.full((len(sheet), 700, 3), ORANGE, np.uint8)])
    left = sheet.shape[1] + 40
    wider[100:1500, left : left + 180] = 250
    for tick in range(int(170 / pitch_mm)):
        y = round(16 * (120 + tick * pitch_mm * PER_MM))
        length = 30 if tick % long_every else 65
        cv2.line(wider, (16 * left, y), (16 * (left + length), y), (0, 0, 0), 1, cv2.LINE_AA, 4)
    return wider, left


@pytest.mark.parametrize("surface", [(250, 250, 250), (190, 190, 185), (240, 10, 230)])
def test_pictures_come_whole_from_a_plain_surface_though_its_colour_is_in_them(surface):
    rng = np.random.default_rng(0)
    picture = cv2.resize(rng.uniform(20, 200, (9, 12, 3)), (1200, 800), interpolation=cv2.INTER_CUBIC).clip(0, 255)
    picture[200:320, 200:380] = surface
    mask = cv2.fillPoly(np.zeros((800, 1200), np.uint8), OUTLINES, (1,))[..., None]
    light = np.linspace(1, 0.88, 1200)[:, None]
    finds = find_pieces("a.png", Scan(scanned(np.where(mask, picture, surface) * light, rng), None, DPI), as_laid=True)
    areas = [np.count_nonzero(piece.image[..., 3]) for piece in finds.pieces]
    assert areas == pytest.approx([cv2.contourArea(outline) for outline in OUTLINES], rel=0.02, abs=900)


def test_the_pale_paper_between_lines_of_print_stays_with_its_piece_on_a_white_lid():
    page = prose_page(np.random.default_rng(0), DPI, (220, 180))[250:1050, 250:1450, None] * np.full(3, 240 / 255)
    page[:, :300] *= (0.8, 0.2, 0.2)
    page[:, 900:] *= (0.9, 0.9, 0.4)
    mask = cv2.fillPoly(np.zeros((800, 1200), np.uint8), OUTLINES[:2], (1,))[..., None]
    lid = cv2.GaussianBlur(np.where(mask, page, 255), (0, 0), 2).astype(np.uint8)
    areas = [np.count_nonzero(p.image[..., 3]) for p in find_pieces("", Scan(lid, None, DPI), as_laid=True).pieces]
    assert areas == pytest.approx([cv2.contourArea(outline) for outline in OUTLINES[:2]], rel=0.02)


def test_strips_that_run_to_the_border_in_dim_light_are_no_patterned_backing():
    sheet = np.full((1600, 1230, 3), ORANGE, np.uint8)
    page, on_strip = prose_page(np.random.default_rng(0), DPI)[300:1900, 200:1430], np.arange(1230) % 60 >= 24
    on_strip[1200:] = False
    sheet[:, on_strip] = page[:, on_strip, None]
    light = 1 - 0.3 * np.linspace(0, 1, sheet.shape[1]) - 0.2 * np.linspace(0, 1, len(sheet))[:, None]
    finds = find_pieces("a.png", Scan((sheet * light[..., None]).astype(np.uint8), None, DPI))
    assert (len(finds.pieces), finds.doubts) == (20, [])


def test_a_framed_form_with_wide_margins_is_still_an_intact_page():
    page = np.pad(prose_page(np.random.default_rng(0), DPI, (150, 220)), 230, constant_values=255)
    cv2.rectangle(page, (220, 220), (page.shape[1] - 220, len(page) - 220), (0,), 4)
    assert find_pieces("a.png", Scan(cv2.cvtColor(page, cv2.COLOR_GRAY2RGB), None, DPI)).whole_page


@pytest.mark.parametrize("cards", [1, 2])
def test_cards_under_a_large_white_lid_are_the_backing_and_no_pieces(cards):
    lid = np.pad(strips_on(ORANGE, 8 // cards), ((300, 300), (200, 200), (0, 0)), constant_values=255)
    lid = np.hstack([lid] * cards)
    lengths = [piece.height / PER_MM for piece in find_pieces("a.png", Scan(lid, None, DPI)).pieces]
    assert sum(abs(length - 240) < 2 for length in lengths) == 8


@pytest.mark.parametrize("bare_columns", [0, 1000])
def test_white_strips_are_found_on_pale_card_however_much_of_it_is_bare(bare_columns):
    sheet = np.pad(strips_on((253, 247, 183)), ((0, 0), (0, bare_columns), (0, 0)), "edge")
    finds = find_pieces("a.png", Scan(sheet, None, DPI))
    assert [piece.height / PER_MM for piece in finds.pieces] == pytest.approx([240] * 8, abs=2)
    assert finds.doubts == []


def test_a_strip_that_runs_into_the_margin_is_cut_free_though_the_scan_has_dark_corners():
    sheet = np.full((2300, 1700, 3), 255, np.uint8)
    sheet[40:-40, 40:-40] = BLACK
    sheet[:, 1200:1260] = 255
    sheet[300:2000:60, 1215:1245] = 20
    cv2.fillPoly(
        sheet, [np.array([(0, 1200), (0, 2299), (22, 2299)]), np.array([(1699, 0), (1699, 1100), (1677, 0)])], BLACK
    )
    (strip,) = find_pieces("a.png", Scan(sheet, None, DPI)).pieces
    assert (strip.height, strip.width) == pytest.approx((2215, 58), abs=10)


@pytest.mark.parametrize(("pitch_mm", "long_every"), [(1.0, 5), (25.4 / 16, 4)])
def test_a_ruler_and_a_label_go_aside_and_the_ruler_overrules_a_false_dpi(tmp_path, pitch_mm, long_every):
    sheet, left = with_ruler(strips_on(ORANGE), pitch_mm, long_every)
    sheet[200:480, left + 230 : left + 620] = 250
    cv2.putText(sheet, "Item 7", (left + 260, 350), cv2.FONT_HERSHEY_SIMPLEX, 2, (0, 0, 0), 4)
    Image.fromarray(sheet).save(tmp_path / "a.png", dpi=(240, 240))
    pile = read_pile([tmp_path])
    assert (pile.dpi, pile.cut, len(pile.by_kind)) == (DPI, STRIPS, 1)
    assert [pile.aside.get(number) for number in (8, 9)] == [RULER, LABEL]
    assert any("a ruler on it shows 200 dpi" in str(notice) for notice in pile.notices)


def test_a_band_of_even_hatching_is_no_ruler():
    sheet = with_ruler(strips_on(ORANGE), long_every=1)[0]
    finds = find_pieces("a.png", Scan(sheet, None, DPI))
    assert (len(finds.pieces), finds.ruler_dpi) == (9, None)
    assert RULER not in finds.aside.values()


def test_a_few_wide_straight_strips_are_strips_and_no_grid(tmp_path):
    rng = np.random.default_rng(0)
    strips = shred(prose_page(rng, DPI, (150, 120)), DPI, Shredder(strip_mm=30, ragged_mm=0.03), rng)
    Image.fromarray(scan_sheet(strips, DPI, ORANGE, rng)[0]).save(tmp_path / "a.png", dpi=(DPI, DPI))
    pile = read_pile([tmp_path])
    assert (pile.cut, len(pile.pieces), pile.aside) == (STRIPS, 5, {})
