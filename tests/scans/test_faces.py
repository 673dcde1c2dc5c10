"""Pairing the faces on the two scans of a sleeve."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

from reseam.case.pixel_check import comes_from
from reseam.scans.faces.pairing import pair_faces
from reseam.scans.pile import read_pile
from tests.two_faces import paired_pieces, write_two_faced
from training.scan_files import read_scan
from training.simulate.pages import prose_page
from training.simulate.pieces import laid, torn
from training.simulate.scanner import BLACK
from training.simulate.shredder import DIGITAL

SIZES = {"strips": ((84, 110), 150), "staggered": ((40, 90), 200), "torn": ((110, 150), 100)}


def sleeve(folder, cut, seed=0, **more):
    """The answer, and the faces as the import finds them before pairing."""
    job = write_two_faced(folder, cut, *SIZES[cut], seed, **more)
    return job, read_pile([folder], cut=cut).pieces


def paired(pieces, cut, settled=0):
    return pair_faces(pieces, [SIZES[cut][1]] * len(pieces), settled)


def unshared_paper(front, back):
    """The mean gap, in pixels, between a face's paper and the other's mirrored about the middle of its image."""
    height, width = max(front.height, back.height) + 2, max(front.width, back.width) + 2
    masks = []
    for mask in (front.image[..., 3], back.image[:, ::-1, 3]):
        matrix = np.array([[1, 0, (width - mask.shape[1]) / 2], [0, 1, (height - mask.shape[0]) / 2]])
        masks.append(cv2.warpAffine(np.ascontiguousarray(mask), matrix, (width, height)) / 255)
    return np.abs(masks[0] - masks[1]).sum() / (2 * (front.height + front.paper_width))


@pytest.mark.parametrize(("cut", "degrees"), [("strips", 183), ("staggered", 270), ("torn", 58), ("torn", 1.5)])
def test_the_faces_of_a_turned_sleeve_are_paired_mirror_each_other_and_keep_the_scans_pixels(tmp_path, cut, degrees):
    job, pieces = sleeve(tmp_path, cut, degrees=degrees)
    faces, origins, notices = paired(pieces, cut)
    assert all(front == back for front, back in paired_pieces(job, faces))
    assert (sorted(origins), notices) == (list(range(len(pieces))), [])
    assert max(map(unshared_paper, faces[::2], faces[1::2])) < 1
    for face, origin in list(zip(faces, origins, strict=True))[1:12:2]:
        assert comes_from(face, read_scan(tmp_path / face.source), SIZES[cut][1])
        assert abs(face.image[..., 3].sum() / pieces[origin].image[..., 3].sum() - 1) < 0.01


@pytest.mark.parametrize("cut", SIZES)
def test_a_face_without_a_partner_is_named_and_kept(tmp_path, cut):
    job, pieces = sleeve(tmp_path, cut, 3, unseen=0.15)
    faces, _, notices = paired(pieces, cut)
    seen = np.bincount([face.piece for face in job.faces])
    assert all(a == b or None in (a, b) for a, b in paired_pieces(job, faces))
    lone = [faces[number ^ 1] for number, face in enumerate(faces) if not face.scanned]
    assert len(lone) == (seen == 1).sum() > 0
    assert all(any(note.source == face.source and str(face.at) in note.cause for note in notices) for face in lone)


def test_ragged_strips_in_an_even_row_are_told_apart_though_one_is_missing_at_each_end(tmp_path):
    job, pieces = sleeve(tmp_path, "strips", tilt=0, jitter_mm=0, curl_mm=0, degrees=180)
    faces = paired(pieces[1:-1], "strips").faces
    assert sorted(front == back for front, back in paired_pieces(job, faces)) == [False] * 2 + [True] * 10


def test_straight_strips_in_an_even_row_are_paired_as_a_book_turns_and_doubted(tmp_path):
    even = {"tilt": 0, "jitter_mm": 0, "curl_mm": 0, "slip_mm": 0, "degrees": 0}
    job, pieces = sleeve(tmp_path, "strips", shredder=DIGITAL, **even)
    faces, _, notices = paired(pieces, "strips")
    assert all(front == back for front, back in paired_pieces(job, faces))
    assert ["more than one way" in notice.cause for notice in notices] == [True]


def test_strips_on_black_that_slip_are_paired(tmp_path):
    job, pieces = sleeve(tmp_path, "strips", backing=BLACK, slip_mm=1.2, gap_mm=8)
    assert all(front == back for front, back in paired_pieces(job, paired(pieces, "strips").faces))


def test_a_piece_that_has_moved_far_is_paired_by_its_outline_and_doubted(tmp_path):
    job, pieces = sleeve(tmp_path, "torn")
    moved = replace(pieces[0], outline=pieces[0].outline + 300)
    faces, _, notices = paired([moved, *pieces[1:]], "torn")
    assert all(front == back for front, back in paired_pieces(job, faces))
    assert ["only its outline" in notice.cause for notice in notices] == [True]


@pytest.mark.parametrize("cut", ["strips", "torn"])
def test_scans_of_different_sleeves_are_not_paired_without_a_doubt(tmp_path, cut):
    fronts, backs = (sleeve(tmp_path / str(seed), cut, seed)[1] for seed in (1, 2))
    pieces = [p for p in fronts if p.source == "sleeve-1_front.jpg"]
    pieces += [p for p in backs if p.source == "sleeve-1_back.jpg"]
    faces, _, notices = paired(pieces, cut)
    assert len(faces) == 2 * len(pieces) or any("check that its faces" in notice.cause for notice in notices)


@pytest.mark.parametrize("late", ["front", "back"])
def test_a_later_scan_fills_the_stand_ins_and_leaves_the_settled_faces_alone(tmp_path, late):
    job, pieces = sleeve(tmp_path, "torn", size_mm=(210, 90))
    later = [piece for piece in pieces if piece.source == f"sleeve-1_{late}.jpg"]
    before = paired([piece for piece in pieces if piece not in later], "torn").faces
    faces, _, notices = paired([*before, *later], "torn", len(before))
    assert all(old is new for old, new in zip(before, faces, strict=True) if old.scanned)
    assert all(front == back for front, back in paired_pieces(job, faces))
    assert max(map(unshared_paper, faces[::2], faces[1::2])) < 1
    assert not notices


def test_the_pages_of_two_files_pair_by_their_numbers(tmp_path):
    job, pieces = sleeve(tmp_path, "torn", size_mm=(210, 90))
    paged = [replace(p, source=f"all{p.source[8:-4]}.pdf", sheet=int(p.source[7])) for p in pieces]
    faces = [pieces[origin] for origin in paired(paged, "torn").origins]
    assert len({piece.sheet for piece in paged}) > 1
    assert len(faces) == len(pieces)
    assert all(front == back for front, back in paired_pieces(job, faces))


def test_a_torn_face_with_a_file_to_itself_is_turned_to_mirror_the_other(tmp_path):
    rng = np.random.default_rng(0)
    for number, scrap in enumerate(torn(prose_page(rng, 100, (80, 90)), 100, rng, 2)):
        for name, image in (("a", scrap.image), ("b", laid(scrap.image[:, ::-1].copy(), 0, 70 * number).image)):
            Image.fromarray(image).save(tmp_path / f"{number}{name}.png", dpi=(100, 100))
    faces = paired(read_pile([tmp_path], cut="torn").pieces, "torn").faces
    assert max(map(unshared_paper, faces[::2], faces[1::2])) < 1
