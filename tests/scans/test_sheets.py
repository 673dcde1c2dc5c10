"""Pieces that lie anyhow, and the analyst's corrections."""

import cv2
import numpy as np
import pytest

from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.segment.card import Backing
from reseam.scans.segment.corrections import Background, Drop, Merge, Split
from training.simulate.pages import prose_page
from training.simulate.scanner import BLACK, BLUE, ORANGE
from training.simulate.shredder import Shredder, shred

DPI = 200


@pytest.fixture(scope="module")
def strips():
    rng = np.random.default_rng(0)
    return shred(prose_page(rng, DPI, (60, 130)), DPI, Shredder(strip_mm=5), rng)


def laid(pieces, poses, backing, size=(2200, 2200)):
    sheet = np.full((*size, 3), backing, np.float32)
    for piece, (x, y, angle) in zip(pieces, poses, strict=False):
        matrix = cv2.getRotationMatrix2D((piece.shape[1] / 2, piece.shape[0] / 2), angle, 1)
        matrix[:, 2] += x - piece.shape[1] / 2, y - piece.shape[0] / 2
        moved = cv2.warpAffine(piece, matrix, size[::-1])
        sheet += (moved[..., :3] - sheet) * (moved[..., 3:] / np.float32(255))
    return Scan(sheet.astype(np.uint8), None, DPI)


def heights(finds):
    return sorted(piece.height for piece in finds.pieces)


@pytest.mark.parametrize("backing", [ORANGE, BLACK])
def test_strips_at_all_angles_on_one_sheet_come_whole_though_rules_cross_them(strips, backing):
    ruled = [strip.copy() for strip in strips[2:6]]
    for strip in ruled:
        strip[400:410, :, :3] = strip[800:860, :, :3] = 15
    finds = find_pieces("", laid(ruled, [(550, 550, 0), (1600, 550, 50), (550, 1600, 90), (1600, 1600, 155)], backing))
    assert heights(finds) == pytest.approx([len(strips[0])] * 4, abs=6)


def test_short_pieces_that_touch_at_a_corner_are_split_and_those_that_overlap_are_flagged(strips):
    pieces, width = [strip[:240] for strip in strips[1:11]], strips[1].shape[1]
    apart = [(100 + 120 * number, 200, 0) for number in range(6)]
    touching, crossing = [(300, 600, 0), (300 + width - 14, 832, 0)], [(700, 700, 0), (700, 700, 40)]
    finds = find_pieces("", laid(pieces, apart + touching + crossing, BLUE, (1100, 1000)))
    assert len(finds.pieces) == 9
    (flagged,) = finds.flagged
    assert cv2.pointPolygonTest(finds.pieces[flagged].outline, (700, 700), True) > -width
    assert ["cut apart in 1 place" in finds.doubts[0], "may be several" in finds.doubts[1]] == [True, True]


def test_two_shreds_in_one_file_that_touch_at_their_ends_are_parted():
    alpha = np.zeros((460, 230), np.uint8)
    alpha[10:440, 10:75] = alpha[10:450, 150:215] = alpha[390:412, 75:150] = 255
    assert len(find_pieces("", Scan(np.full((460, 230, 3), 240, np.uint8), alpha, 400)).pieces) == 2


def test_corrections_split_merge_and_drop(strips):
    scan, length = laid(strips[1:4], [(100, 550, 0), (300, 550, 0), (500, 550, 0)], BLUE, (1100, 600)), len(strips[0])
    split, scratch = Split(((50, 550), (150, 550))), Split(((250, 500), (300, 500)))
    assert heights(find_pieces("", scan, [split, scratch])) == pytest.approx([length / 2] * 2 + [length] * 2, abs=4)
    mended = find_pieces("", scan, [split, Merge(((100, 300), (100, 700))), Drop((500, 500))])
    assert heights(mended) == pytest.approx([length] * 2, abs=4)
    assert [round(piece.at[0], -2) for piece in mended.pieces] == [100, 300]
    # The merged piece's middle lies on the line that split it.
    assert len(find_pieces("", scan, [split, Merge(((100, 300), (100, 700))), Drop((100, 550))]).pieces) == 2


def test_pieces_on_a_very_pale_backing_are_found_whether_it_is_picked_or_not(strips):
    scan = laid(strips[1:4], [(100, 550, 0), (300, 550, 0), (500, 550, 0)], (229, 229, 229), (1100, 600))
    scan.pixels[:4], scan.pixels[-4:] = 255, 255  # a margin, so that the backing does not surround all
    for corrections in ([], [Background((229, 229, 229))]):
        assert heights(find_pieces("", scan, corrections)) == pytest.approx([len(strips[0])] * 3, abs=4)


def test_a_shadow_on_a_backing_that_is_burnt_out_in_red_is_no_ink_and_blue_pen_still_is():
    backing = Backing(np.array([255.0, 70, 190]), np.array([250.0, 250, 250]))
    # Red is far beyond white there, so a shadow takes only the other two down.
    swatches = {"backing": (255, 70, 190), "shadow": (250, 35, 95), "paper": (250, 250, 250), "pen": (40, 50, 190)}
    covered = [
        name for name, colour in swatches.items() if backing.coverage(np.full((9, 9, 3), colour, "u1")).min() > 127
    ]
    assert covered == ["paper", "pen"]
