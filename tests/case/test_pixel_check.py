from dataclasses import replace

import cv2
import numpy as np
import pytest

from reseam.case import codec
from reseam.case.pixel_check import comes_from
from reseam.case.scan_positions import mapped_positions
from reseam.model.sampling import on_scan
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.lift.straighten import quarter_turned, whole_file
from reseam.scans.pile import read_pile
from reseam.scans.scale.resolution import at_one_resolution
from reseam.scans.segment.corrections import Background, Merge, Split
from training.scan_files import read_scan

DPI, ORANGE = 200, (240, 130, 40)


def with_digit(pixels, digit, x, y):
    """Nine points high, in strokes of one or two pixels."""
    pixels = pixels.copy()
    pixels[y - 10 : y + 10, x - 8 : x + 8, :3] = 255
    font = cv2.FONT_HERSHEY_SIMPLEX
    return cv2.putText(pixels, digit, (x - 6, y + 7), font, 0.6, (0, 0, 0, 255), 1)


def enlarged(piece, dpi):
    return at_one_resolution([piece, piece], [DPI, dpi], "strips")[0][0]


@pytest.fixture(scope="module")
def sheet():
    """A curled strip with an 8 on it, without any noise that would give a retouch away."""
    pixels, rows = np.full((700, 500, 3), ORANGE, np.uint8), np.arange(40, 660)
    left = 200 + 0.05 * rows + ((rows - 350) / 90) ** 2
    border = np.concatenate([np.column_stack([left, rows]), np.column_stack([left + 56, rows])[::-1]])
    cv2.fillPoly(pixels, [border.astype(np.int32)], (255, 255, 255))
    return Scan(with_digit(pixels, "8", 245, 350), None, DPI)


@pytest.mark.parametrize("job", ["strip_job", "grid_job", "staggered_job", "torn_job"])
def test_each_piece_comes_from_its_scan_by_its_map_and_without_one(job, request):
    folder = request.getfixturevalue(job)[0]
    pile = read_pile([folder])
    scans = {file.source: read_scan(file.path) for file in pile.files}
    assert all(mapped_positions(piece) and comes_from(piece, scans[piece.source], pile.dpi) for piece in pile.pieces)
    assert all(comes_from(replace(piece, sampling=None), scans[piece.source], pile.dpi) for piece in pile.pieces)


def test_the_maps_of_faces_that_were_turned_to_mirror_each_other_hold(sleeve_job):
    pile = read_pile([sleeve_job[0]], duplex=True)
    scans = {file.source: read_scan(file.path) for file in pile.files}
    assert all(mapped_positions(piece) and comes_from(piece, scans[piece.source], pile.dpi) for piece in pile.pieces)


def test_a_map_is_stored_with_its_piece(sheet):
    (piece,) = find_pieces("sheet", sheet).pieces
    assert np.array_equal(codec.unpack_piece(codec.pack_piece(piece)).sampling, piece.sampling)
    assert codec.unpack_piece(codec.pack_piece(replace(piece, sampling=None))).sampling is None


@pytest.mark.parametrize(
    "rows", [[0, 1, 3, 3, 4], [0, 1, 1, 3, 4], [4, 3, 2, 1, 0]], ids=["skips", "repeats", "mirrors"]
)
def test_a_map_that_moves_lines_of_print_vouches_for_nothing(rows):
    pixels = np.random.default_rng(0).integers(0, 256, (100, 80, 3), np.uint8)
    piece = whole_file("piece", pixels)
    sampling = np.linspace(*piece.sampling, 5)[rows]
    places = on_scan(sampling, 80, 100, np.arange(80) + 0.5 + 1j * (np.arange(100)[:, None] + 0.5))
    image = piece.image[np.rint(places.imag).astype(int).clip(0, 99), np.rint(places.real).astype(int)]
    assert not comes_from(replace(piece, image=image, sampling=sampling), Scan(pixels, None, DPI), DPI)


def test_a_piece_with_the_pixels_of_another_does_not(strip_job):
    a, b = find_pieces("sheet", scan := read_scan(strip_job[0] / "sheet-01.jpg")).pieces[2:4]
    image = cv2.resize(b.image, (a.width, a.height), interpolation=cv2.INTER_NEAREST)
    assert not comes_from(replace(a, image=image), scan, DPI)


@pytest.mark.parametrize("dpi", [200, 240, 300, 600])
def test_pieces_may_be_enlarged_and_quarter_turned(sheet, dpi):
    cropped = quarter_turned(whole_file("sheet", sheet.pixels[300:400, 220:270]))
    assert comes_from(enlarged(cropped, dpi), Scan(sheet.pixels[300:400, 220:270], None, DPI), dpi)
    for as_laid in (False, True):
        (piece,) = find_pieces("sheet", sheet, as_laid=as_laid).pieces
        assert mapped_positions(enlarged(piece, dpi))
        assert all(comes_from(enlarged(each, dpi), sheet, dpi) for each in (piece, replace(piece, sampling=None)))


def test_pieces_that_were_corrected_in_the_preview_come_from_their_scan(strip_job):
    scan = read_scan(strip_job[0] / "sheet-01.jpg")
    a, b, *_, last = find_pieces("sheet", scan).pieces
    x, y = last.at
    split = Split(((x - 40, y - 30), (x, y), (x + 40, y - 10)))
    fixes = [Background(tuple(scan.pixels[a.at[1], (a.at[0] + b.at[0]) // 2].tolist())), Merge((a.at, b.at)), split]
    pieces = find_pieces("sheet", scan, fixes).pieces
    assert max(piece.width for piece in pieces) > 2 * a.paper_width
    assert all(comes_from(piece, scan, DPI) for piece in pieces)


@pytest.mark.parametrize(("digit", "as_laid"), [("3", False), (" ", True)])
def test_one_changed_or_erased_digit_is_found(sheet, digit, as_laid):
    (forged,) = find_pieces("sheet", Scan(with_digit(sheet.pixels, digit, 245, 350), None, DPI), as_laid=as_laid).pieces
    assert not comes_from(forged, sheet, DPI)


def test_a_dot_on_the_rim_and_a_hole_in_the_paper_are_found(sheet):
    (piece,) = find_pieces("sheet", sheet).pieces
    dotted, holed, edge = piece.image.copy(), piece.image.copy(), int(piece.left[320])
    dotted[320:323, edge + 2 : edge + 5, :3] = 0
    holed[piece.height // 2 - 12 : piece.height // 2 + 12, 18:-18, 3] = 0
    assert not any(comes_from(replace(piece, image=image), sheet, DPI) for image in (dotted, holed))


def painted(colour, rows=9, columns=9):
    def paint(image, y, x):
        image[y : y + rows, x : x + columns, :3] = colour

    return paint


@pytest.mark.parametrize(
    ("forge", "y"),
    [(painted(240), 20), (painted((255, 235, 255)), 20), (painted((255, 200, 255)), 20), (painted(0, 20, 1), 50)],
    ids=["a faint mark", "a faint tint", "a tint off the rim", "a light hairline painted out"],
)
def test_a_slight_retouch_is_found(forge, y):
    pixels = np.full((100, 80, 3), 255, np.uint8)
    pixels[45:75, 30:50], pixels[50:70, 40] = 0, 255
    piece = whole_file("piece", pixels.copy())
    assert comes_from(piece, Scan(pixels, None, DPI), DPI)
    forge(image := piece.image.copy(), y, 40)
    assert not comes_from(replace(piece, image=image), Scan(pixels, None, DPI), DPI)


def test_a_stroke_cannot_be_drawn_out_by_a_few_pixels():
    pixels = np.full((100, 80, 3), 255, np.uint8)
    pixels[20:80, 20:30] = pixels[20:80, 50:60] = 0
    image = (piece := whole_file("piece", pixels.copy())).image.copy()
    image[40, 30:34, :3] = 0
    assert not comes_from(replace(piece, image=image), Scan(pixels, None, DPI), DPI)


def test_a_crumb_that_straightening_bent_far_comes_from_its_scan():
    rng, pixels = np.random.default_rng(0), np.full((500, 500, 3), ORANGE, np.uint8)
    hook = np.array([(281, 262), (282, 241), (264, 199), (225, 155), (195, 183)])
    paper = cv2.polylines(np.zeros((500, 500), np.uint8), [hook], False, (1,), 12) > 0
    pixels[paper] = cv2.blur(rng.integers(170, 256, (500, 500), np.uint8), (2, 2))[paper, None]
    (piece,) = find_pieces("sheet", scan := Scan(pixels, None, DPI), [Background(ORANGE)]).pieces
    assert comes_from(piece, scan, DPI)
    assert comes_from(replace(piece, sampling=None), scan, DPI)
