import shutil

import cv2
import numpy as np
import pytest
from PIL import Image

from reseam.model.errors import Cancelled, InputError
from reseam.model.piece import BLANK, CROSSCUT, STRIPS, TORN
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.pile import read_pile
from tests.jobs import write_grid
from tests.mixed_bins import tears, write_sheet
from training.simulate.job import write_job
from training.simulate.pages import prose_page
from training.simulate.pieces import torn
from training.simulate.scanner import BLACK, BLUE, ORANGE, scan_sheet
from training.simulate.shredder import Shredder, shred

DPI = 200


@pytest.fixture(scope="module")
def strips():
    rng = np.random.default_rng(0)
    return shred(prose_page(rng, DPI, (56, 120)), DPI, Shredder(), rng)


def found_on(sheet):
    return find_pieces("sheet", Scan(np.ascontiguousarray(sheet), None, DPI)).pieces


@pytest.mark.parametrize("backing", [ORANGE, BLUE, BLACK, (40, 150, 70), (110, 110, 110)])
def test_each_strip_is_found_on_any_backing_straight_and_with_its_outline(strips, backing):
    sheet, points = scan_sheet(strips, DPI, backing, np.random.default_rng(1))
    pieces = found_on(sheet)
    assert len(pieces) == len(strips)
    for piece, point, strip in zip(pieces, points, strips, strict=True):
        assert cv2.pointPolygonTest(piece.outline, point, False) > 0
        assert piece.width < strip.shape[1] + 6
        widths = np.interp(np.linspace(0, 1, 200), np.linspace(0, 1, len(strip)), strip[..., 3].sum(axis=1) / 255)
        seen = np.interp(np.linspace(0, 1, 200), np.linspace(0, 1, piece.height), piece.right - piece.left)
        assert np.abs(seen - widths)[5:-5].mean() < 1.5


def test_a_scanners_margin_and_dust_are_not_pieces(strips):
    sheet = np.pad(scan_sheet(strips, DPI, ORANGE, np.random.default_rng(1))[0], ((0, 0), (60, 0), (0, 0)), "edge")
    for y in range(50, 900, 70):
        cv2.circle(sheet, (30, y), 5, (255, 255, 255), cv2.FILLED)
    assert len(found_on(np.pad(sheet, ((0, 40), (45, 0), (0, 0)), constant_values=255))) == len(strips)


def test_a_margin_on_black_is_no_piece_though_its_last_pixel_is_half_dark(strips):
    sheet = np.pad(scan_sheet(strips, DPI, BLACK, np.random.default_rng(1))[0], ((0, 0), (90, 0), (0, 0)), "edge")
    sheet[:, :16], sheet[:, 16] = 255, 126
    assert len(found_on(sheet)) == len(strips)


def test_strips_scanned_sideways_are_stood_on_end(strips):
    pieces = found_on(np.rot90(scan_sheet(strips, DPI, ORANGE, np.random.default_rng(1))[0]))
    assert [abs(round(piece.angle / 90)) for piece in pieces] == [1] * len(strips)


def test_files_with_alpha_keep_their_outline_and_blank_ones_go_aside(strips, tmp_path):
    blank = strips[3].copy()
    blank[..., :3] = 255
    for number, strip in enumerate([*strips[1:4], blank]):
        Image.fromarray(np.pad(strip, ((5, 5), (5, 5), (0, 0)))).save(tmp_path / f"{number}.png", dpi=(DPI, DPI))
    pile = read_pile([tmp_path])
    assert (pile.cut, pile.dpi, pile.aside) == (STRIPS, DPI, {3: BLANK})
    assert all(piece.outlined for piece in pile.pieces)


def test_unreadable_files_are_named_and_skipped_and_no_scan_is_changed(strip_job, tmp_path):
    folder = shutil.copytree(strip_job[0], tmp_path / "scans")
    (folder / "cut short.jpg").write_bytes((folder / "sheet-01.jpg").read_bytes()[:9000])
    (folder / "empty.png").touch()
    (folder / "odd.tif").write_bytes(b"II*\0\x08\0\0\0\0\0\0\0\0\0")
    shutil.copy(folder / "sheet-01.jpg", folder / "sheet-1 copy.jpg")
    (folder / "Thumbs.db").write_bytes(b"x")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    pile = read_pile([folder])
    assert len(pile.pieces) == len(strip_job[1])
    assert [notice.source for notice in pile.notices] == ["cut short.jpg", "empty.png", "odd.tif", "sheet-1 copy.jpg"]
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_scans_of_two_resolutions_come_to_the_finer(tmp_path):
    rng = np.random.default_rng(0)
    for dpi in (150, 300):
        write_job(tmp_path / str(dpi), [prose_page(rng, dpi, (28, 100))], dpi, rng)
    pile = read_pile([tmp_path])
    assert pile.dpi == 300
    assert [piece.height for piece in pile.pieces] == pytest.approx([100 / 25.4 * 300] * 8, rel=0.01)


def test_a_grid_that_is_wider_than_high_stays_so_and_dark_print_is_no_backing(tmp_path):
    rng = np.random.default_rng(0)
    page = prose_page(rng, DPI, (80, 80)).copy()
    page[100:330, 100:330] = 10
    truth = write_grid(tmp_path, [page], 6, 4, rng)
    pile = read_pile([tmp_path])
    assert (pile.cut, len(pile.pieces)) == (CROSSCUT, len(truth))
    assert [notice.cause[:11] for notice in pile.notices] == ["the same as"]  # two tiles of the black square
    assert {(piece.height, piece.width, piece.angle) for piece in pile.pieces} == {(105, 157, 0)}


def test_a_single_torn_piece_is_a_pile(tmp_path):
    write_sheet(tmp_path / "note.jpg", note=tears(0)[:1])
    pile = read_pile([tmp_path])
    assert (pile.cut, len(pile.pieces), pile.aside) == ("torn", 1, {})


def test_an_intact_page_and_an_empty_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no scans here"):
        read_pile([tmp_path])
    Image.fromarray(prose_page(np.random.default_rng(0), 100)).save(tmp_path / "page.png")
    with pytest.raises(InputError, match="not an intact page"):
        read_pile([tmp_path])


def test_duplex_needs_paired_names(grid_job, strip_job):
    with pytest.raises(InputError, match="no scan has a partner"):
        read_pile([grid_job[0]], duplex=True)
    with pytest.raises(InputError, match=r"sheet-01\.jpg: no scan has a partner"):
        read_pile([strip_job[0]], duplex=True)


@pytest.mark.parametrize("tears", [2, 3, 4])
def test_torn_pieces_are_told_as_such_and_stay_whole_and_apart_on_black(tears, tmp_path):
    rng = np.random.default_rng(tears)
    scraps = torn(prose_page(rng, 100), 100, rng, tears)
    side = max(max(scrap.image.shape) for scrap in scraps) + 10
    sheet = Image.new("RGB", (4 * side, 4 * side), BLACK)
    for number, image in enumerate(Image.fromarray(scrap.image) for scrap in scraps):
        sheet.paste(image, (number % 4 * side + 5, number // 4 * side + 5), image)
        image.crop(image.getchannel("A").getbbox()).save(tmp_path / f"{number}.png", dpi=(100, 100))
    areas = sorted((scrap.image[..., 3] > 127).sum() for scrap in scraps)
    pile = read_pile([tmp_path])
    assert (pile.cut, sorted((p.image[..., 3] > 0).sum() for p in pile.pieces)) == (
        TORN,
        pytest.approx(areas, rel=0.01),
    )
    sheet.save(tmp_path / "sheet.bmp", dpi=(100, 100))
    pile = read_pile([tmp_path / "sheet.bmp"])
    assert (pile.cut, sorted((p.image[..., 3] > 0).sum() for p in pile.pieces)) == (
        TORN,
        pytest.approx(areas, rel=0.06),
    )


def test_the_progress_callback_can_cancel(strip_job):
    def cancel(stage, done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_pile([strip_job[0]], cancel)
