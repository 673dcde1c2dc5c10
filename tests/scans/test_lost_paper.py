"""Paper on a scan goes into the pile, or the scan is named."""

import cv2
import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.model.piece import SLIVER
from reseam.scans.decode.scan import Scan
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.finding import find_pieces
from reseam.scans.ink import is_blank
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import read_pile
from reseam.scans.segment.corrections import Background
from tests.jobs import judged, true_cells
from training.simulate.job import write_job
from training.simulate.pages import prose_page
from training.simulate.scanner import BLACK, BLUE, ORANGE

DPI = 300
WHITE = (250, 250, 250)


def sheet_with_a_sliver(backing):
    """Six pieces of 4 × 40 mm, and at x = 900 a sliver of 0.6 mm that is too thin to see at its middle."""
    sheet = np.full((700, 1300, 3), backing, np.uint8)
    for x in range(150, 750, 100):
        cv2.fillConvexPoly(sheet, np.array([(x, 100), (x + 47, 100), (x + 49, 570), (x + 1, 570)]), WHITE)
        cv2.putText(sheet, "a", (x + 12, 200 + x // 3), cv2.FONT_HERSHEY_SIMPLEX, 1.2, (0, 0, 0), 3)
    sheet[100:330, 900:907] = sheet[340:570, 900:907] = WHITE
    return sheet


@pytest.mark.parametrize(("backing", "cut"), [(ORANGE, "auto"), (BLACK, "strips"), (BLACK, "torn")])
def test_a_sliver_goes_aside_with_its_reason_and_dust_hair_and_margin_are_no_pieces(backing, cut, tmp_path):
    sheet = sheet_with_a_sliver(backing)
    sheet[200:500, 1000:1002] = sheet[150:600, 3:10] = sheet[50:60, 1100:1130] = WHITE
    Image.fromarray(sheet).save(tmp_path / "sheet.bmp", dpi=(DPI, DPI))
    pile = read_pile([tmp_path], cut=cut)
    assert (len(pile.pieces), pile.aside, pile.notices) == (7, {6: SLIVER}, ())
    assert tuple(sheet[pile.pieces[6].at[::-1]]) == WHITE


def test_a_pile_with_a_sliver_is_solved_and_kept_in_a_case(tmp_path):
    Image.fromarray(sheet_with_a_sliver(ORANGE)).save(tmp_path / "sheet.bmp", dpi=(DPI, DPI))
    reseam.solve(tmp_path / "sheet.bmp", case=tmp_path / "job.reseam", cut="staggered", seconds=0.1)
    layout = reseam.solve(tmp_path / "job.reseam", seconds=0.1).layout()
    assert [entry["reason"] for entry in layout["aside"]] == [SLIVER]


def test_a_sliver_beside_a_single_piece_is_named():
    finds = find_pieces("", Scan(np.ascontiguousarray(sheet_with_a_sliver(ORANGE)[:, 620:]), None, DPI))
    assert (len(finds.pieces), finds.doubts) == (1, ["a sliver at 284, 336 was left out"])


def test_paper_of_another_colour_is_a_piece_too_and_a_wide_margin_is_none():
    sheet = sheet_with_a_sliver(BLACK)
    assert find_pieces("", Scan(np.pad(sheet, ((0, 500), (0, 0), (0, 0)), constant_values=255), None, DPI)).doubts == []
    sheet[100:600, 950:1250] = BLUE  # paper that is nearer to the backing than to the white paper
    blue = find_pieces("", Scan(sheet, None, DPI), [Background(BLACK)]).pieces[-1]
    assert (blue.width, blue.height) == pytest.approx((300, 500), abs=4)


def test_a_scan_that_is_taken_whole_and_goes_aside_is_named(tmp_path):
    strips = np.full((2400, 700, 3), BLACK, np.uint8)
    strips[100:2300, 100:180] = strips[100:2300, 300:380] = WHITE
    strips[500:2000:50, 120:360] = 0
    Image.fromarray(strips).save(tmp_path / "strips.png", dpi=(DPI, DPI))
    card = np.full((2400, 1700, 3), BLACK, np.uint8)
    card[100:2300, 100:1500] = WHITE
    card[500:2000:50, 120:360] = 0
    Image.fromarray(card).save(tmp_path / "card.png", dpi=(DPI, DPI))
    (notice,) = read_pile([tmp_path]).notices
    assert str(notice).startswith("card.png: it gives no piece that can be placed")
    assert not read_pile([tmp_path], cut="strips").notices


def test_a_small_piece_full_of_ink_is_not_blank():
    pixels = np.full((22, 16, 3), 250, np.uint8)
    assert is_blank(whole_file("", pixels), DPI)
    pixels[:, 4:10] = 20
    assert not is_blank(whole_file("", pixels), DPI)


def noisy_strip(ink, noise):
    pixels = np.full((900, 90, 3), 246, np.uint8)
    for y in range(100, 800, 80):
        cv2.putText(pixels, "word", (5, y), cv2.FONT_HERSHEY_SIMPLEX, 1.1, ink, 3)
    shadow = np.linspace(0, 25, len(pixels))[:, None, None]
    grain = np.random.default_rng(0).normal(0, noise, (*pixels.shape[:2], 1))
    return whole_file("", (pixels - shadow + grain).clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize(
    ("ink", "noise"), [((205, 205, 205), 5), ((230, 230, 230), 1), ((246, 246, 170), 2), ((215, 225, 246), 2)]
)
def test_marks_are_judged_against_the_noise_of_the_paper(ink, noise):
    assert not is_bare_paper(noisy_strip(ink, noise), DPI)
    assert is_bare_paper(noisy_strip((246, 246, 246), 3 * noise), DPI)


def test_dark_dust_is_no_faint_print():
    pixels = np.full((400, 200, 3), 255, np.uint8)
    for y in range(50, 350, 30):
        pixels[y : y + 3, 100:103] = 60
    assert is_bare_paper(whole_file("", pixels), DPI)


def test_a_page_of_faint_print_is_reassembled(tmp_path):
    rng = np.random.default_rng(1)
    page = np.interp(prose_page(rng, 200, (84, 140)), (0, 255), (205, 246)).astype(np.uint8)
    truth = write_job(tmp_path, [page], 200, rng)
    layout = reseam.solve(tmp_path).layout()
    assert (layout["aside"], [len(page["pieces"]) for page in layout["pages"]]) == ([], [len(truth)])
    assert all(true for true, _ in judged(layout, true_cells(truth)))


def test_the_fringe_of_a_cut_out_piece_is_taken_off_and_coloured_print_is_not():
    alpha, pixels = np.zeros((400, 60), np.uint8), np.full((400, 60, 3), WHITE, np.uint8)
    alpha[10:-10, 10:50], pixels[100:140] = 255, BLUE
    (piece,) = find_pieces("", Scan(pixels, alpha, DPI)).pieces
    assert (piece.paper_width, tuple(piece.image[110, 0])) == (pytest.approx(40, abs=0.1), (*BLUE, 255))
    pixels[:, [10, 49]] = (250, 130, 190)
    (piece,) = find_pieces("", Scan(pixels, alpha, DPI)).pieces
    assert piece.image[200:300, :, :3][piece.image[200:300, :, 3] > 0].min() > 240


def test_the_backings_colour_that_jpeg_smears_into_blank_strips_is_no_print(tmp_path):
    rng = np.random.default_rng(2)
    page = np.pad(prose_page(rng, 200, (42, 280)), ((0, 0), (0, 330)), constant_values=250)
    write_job(tmp_path, [page], 200, rng, quality=80)
    assert list(read_pile([tmp_path]).aside.values()) == ["blank"] * 6
