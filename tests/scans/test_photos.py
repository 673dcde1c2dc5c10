"""Photos: the perspective is taken out, the case records how, and places are still given in the file's own pixels."""

import json
from contextlib import closing

import cv2
import numpy as np
import pypdfium2
import pytest
from PIL import Image

import reseam
from reseam.case.case import Case
from reseam.case.checks import is_rectification
from reseam.case.verify import verify_file
from reseam.model.rectification import Rectification
from reseam.scans.decode.scan import Scan
from reseam.scans.pile import read_pile
from reseam.scans.scale.marked_sheet import MARKED_SHEETS
from reseam.scans.scale.photos import view_of
from reseam_app.cli import main
from training.simulate.pages import prose_page
from training.simulate.scanner import ORANGE, scan_sheet
from training.simulate.shredder import Shredder, shred

DPI = 150
PHOTO = (1700, 2300)  # width and height
STRIPS, STRIP_MM = 10, 190


def photographed(sheet, tilt=(0.22, -0.12, 0.08)):
    """As a pinhole camera sees it on a wooden table, and the homography to that."""
    rng, (height, width) = np.random.default_rng(0), sheet.shape[:2]
    focal, rotation = 0.62 * np.hypot(*PHOTO), cv2.Rodrigues(np.array(tilt))[0]
    camera = np.array([[focal, 0, PHOTO[0] / 2], [0, focal, PHOTO[1] / 2], [0, 0, 1]])
    shift = rotation @ (-width / 2, -height / 2, 0) + (0, 0, 1.05 * height)
    homography = camera @ np.column_stack([rotation[:, :2], shift])
    grain = cv2.resize(rng.normal(1, 0.07, (12, 300)), PHOTO)[..., None]
    table = (grain * (110, 70, 40)).astype(np.uint8)
    photo = cv2.warpPerspective(sheet, homography, PHOTO, table, borderMode=cv2.BORDER_TRANSPARENT)
    return (photo * np.linspace(1, 0.8, PHOTO[0])[:, None]).astype(np.uint8), homography


def with_strips(sheet, colour):
    """A page's strips in their order on the sheet, and a point in each."""
    rng = np.random.default_rng(1)
    strips = shred(prose_page(rng, DPI, (7 * STRIPS, STRIP_MM)), DPI, Shredder(), rng)
    lanes, points = scan_sheet(strips, DPI, colour, rng)
    sheet[300 : 300 + len(lanes), 200 : 200 + lanes.shape[1]] = lanes
    return sheet, np.add(points, (200, 300)).astype(float)


def printed(folder, paper):
    assert main(["backing", "--out", str(folder / "sheet.pdf"), "--paper", paper]) == 0
    with closing(pypdfium2.PdfDocument(folder / "sheet.pdf")) as document:
        return np.array(document[0].render(DPI / 72).to_pil().convert("RGB"))


@pytest.fixture(scope="module")
def photo_case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photo")
    sheet, points = with_strips(np.full((1754, 1240, 3), ORANGE, np.uint8), ORANGE)
    photo, homography = photographed(sheet)
    Image.fromarray(photo).save(folder / "photo.png")
    result = reseam.solve(folder / "photo.png", case=folder / "job.reseam")
    return folder, result, cv2.perspectiveTransform(points[None], homography)[0], photo


def test_a_photo_gives_its_strips_in_order_at_one_length_and_names_places_on_the_file(photo_case):
    _, result, points, _ = photo_case
    layout = result.layout()
    (page,) = layout["pages"]
    places = np.array([piece["at"] for piece in sorted(page["pieces"], key=lambda piece: piece["col"])])
    assert len(places) >= STRIPS - 1
    assert (np.diff(np.linalg.norm(places[:, None] - points, axis=2).argmin(axis=1)) == 1).all()
    assert np.linalg.norm(places[:, None] - points, axis=2).min(axis=1).max() < 15
    assert len(result.page_image(0)) / layout["dpi"] * 25.4 == pytest.approx(STRIP_MM, rel=0.02)
    assert layout["dpi_estimated"]
    assert "taken to be 210 × 297 mm" in result.warnings[0]


def test_the_case_of_a_photo_keeps_the_rectification_verifies_and_reports_it(photo_case, tmp_path):
    folder, _, _, photo = photo_case
    with closing(Case.open(folder / "job.reseam", "")) as case:
        assert {piece.rectification for piece in case.engine.pile.pieces} == {
            view_of(Scan(photo, None, None)).rectification
        }
    assert verify_file(folder / "job.reseam").head
    assert main(["export", str(folder / "job.reseam"), "--out", str(tmp_path), "--with", "report"]) == 0
    with closing(pypdfium2.PdfDocument(tmp_path / "report.pdf")) as report:
        assert "Rectified pictures" in "".join(page.get_textpage().get_text_range() for page in report)


def test_a_constraints_file_names_a_photos_pieces_by_the_files_pixels(photo_case, tmp_path):
    folder, _, points, _ = photo_case
    a, b = ({"source": "photo.png", "at": points[number].round().tolist()} for number in (6, 2))
    (tmp_path / "rules.json").write_text(json.dumps({"lock": [{"a": a, "b": b, "side": "right"}]}))
    pages = reseam.solve(folder / "photo.png", constraints=tmp_path / "rules.json").layout()["pages"]
    ((first, second),) = [[p["pieces"][j[end]]["at"] for end in "ab"] for p in pages for j in p["joins"] if j["locked"]]
    assert np.abs(np.sort([first, second], axis=0) - np.sort([a["at"], b["at"]], axis=0)).max() < 15


def test_every_pixel_of_a_view_is_one_of_the_photo(photo_case):
    photo = photo_case[3]
    view = view_of(Scan(photo, None, None)).scan.pixels
    assert np.isin(view[::3, ::3] @ (1 << 16, 1 << 8, 1), photo @ (1 << 16, 1 << 8, 1)).all()


@pytest.mark.parametrize(("paper", "turn"), [("a4", 0.05), ("letter", 3.1), ("a3", -0.06)])
def test_the_printed_sheet_gives_a_photo_true_millimetres(tmp_path, paper, turn):
    sheet = printed(tmp_path, paper)
    photo = photographed(with_strips(sheet, sheet[600, 600].tolist())[0], (0.15, 0.1, turn))[0]
    Image.fromarray(photo).save(tmp_path / "photo.png")
    pile = read_pile([tmp_path / "photo.png"])
    assert (len(pile.pieces), pile.dpi_estimated) == (STRIPS, False)
    assert [p.height / pile.dpi * 25.4 for p in pile.pieces] == pytest.approx([STRIP_MM] * STRIPS, abs=1.5)
    assert MARKED_SHEETS[paper].name in str(pile.notices[0])


def test_a_scan_of_the_printed_sheet_is_only_cropped(tmp_path):
    sheet = printed(tmp_path, "a4")
    sheet = with_strips(sheet, sheet[600, 600].tolist())[0]
    view = view_of(Scan(sheet, None, DPI))
    (left, top), (width, height) = map(int, view.rectification.corners[:2]), view.rectification.size
    assert np.array_equal(view.scan.pixels, sheet[top : top + height, left : left + width])
    assert view.scan.dpi == DPI


def test_a_flat_scan_and_a_photo_of_a_whole_page_or_of_one_picture_stay_as_they_are():
    card = np.pad(with_strips(np.full((1754, 1240, 3), ORANGE, np.uint8), ORANGE)[0], ((60, 60), (60, 60), (0, 0)))
    page = cv2.cvtColor(prose_page(np.random.default_rng(0), DPI), cv2.COLOR_GRAY2RGB)
    picture = np.full((1754, 1240, 3), (90, 160, 50), np.uint8)
    picture[200:900, 200:1000], picture[1000:1600, 200:1000] = 250, (60, 90, 220)
    for each in (card, photographed(page)[0], photographed(picture)[0]):
        assert view_of(Scan(each, None, None)).rectification is None


def test_the_backing_sheet_replaces_no_file(tmp_path, capsys):
    (tmp_path / "scan.pdf").write_bytes(b"evidence")
    assert main(["backing", "--out", str(tmp_path / "scan.pdf")]) == 2
    assert "scan.pdf: it exists already" in capsys.readouterr().err
    assert (tmp_path / "scan.pdf").read_bytes() == b"evidence"


def test_places_go_to_the_photo_and_back_and_its_turn_is_known():
    turned = Rectification((500, 100, 500, 399, 301, 399, 301, 100), (300, 200))
    assert turned.on_photo((10, 20)) == pytest.approx((480, 110))
    assert turned.in_view((480, 110)) == pytest.approx((10, 20))
    assert turned.turn_at((10, 20)) == pytest.approx(-90)


@pytest.mark.parametrize(
    ("corners", "size", "sound"),
    [
        ((0, 0, 9, 0, 9, 9, 0, 9), (10, 10), True),
        ((0, 0, 0, 9, 9, 9, 9, 0), (10, 10), False),
        ((0, 0, 9, 9, 9, 0, 0, 9), (10, 10), False),
        ((0, 0, 9, 0, 9, 9, 0, 9), (10**6, 10**6), False),
        ((0, 0, 9, 0, 9, 9), (10, 10), False),
    ],
)
def test_a_stored_rectification_may_not_mirror_fold_or_outgrow_a_scan(corners, size, sound):
    assert is_rectification((corners, size)) == sound
