"""Pieces as hands and phones give them: warped, at a slant, blank, and at a resolution that nobody knows."""

from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.case.case import Case
from reseam.evidence.sources import Job
from reseam.evidence.tears.reading import tear_words
from reseam.evidence.tears.source import hand_evidence
from reseam.scans.pile import read_pile
from reseam_app.cli import main
from tests.jobs import judged_freely
from training.simulate.camera import Camera, seen
from training.simulate.hands import SCISSORS, Hands, parted
from training.simulate.pages import prose_page
from training.simulate.pieces import Scrap, write_scraps

DPI = 130
CELL = 520  # pixels of the table for each piece


def photo(scraps, slant):
    """Of nine pieces on a green table. Its far side is narrower than the near one, by twice this share."""
    table = np.full((3 * CELL, 3 * CELL, 3), (30, 120, 70), np.uint8)
    for number, scrap in enumerate(scraps):
        height, width = scrap.image.shape[:2]
        top, left = number // 3 * CELL + (CELL - height) // 2, number % 3 * CELL + (CELL - width) // 2
        np.copyto(
            table[top : top + height, left : left + width], scrap.image[..., :3], where=scrap.image[..., 3:] > 127
        )
    square = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * len(table)
    slanted = np.float32([(slant, 0), (1 - slant, 0), (1, 1), (0, 1)]) * len(table)
    matrix = cv2.getPerspectiveTransform(square, slanted)
    return cv2.warpPerspective(table, matrix, table.shape[:2], borderMode=cv2.BORDER_REPLICATE)


@pytest.mark.parametrize("slant", [0, 0.05])
def test_a_tilt_is_taken_out_only_if_there_is_one_and_the_case_says_so_and_verifies(tmp_path, slant):
    rng = np.random.default_rng(1)
    scraps = parted(prose_page(rng, DPI, (120, 130)), DPI, 9, Hands(), rng)
    Image.fromarray(photo(scraps, slant)).save(tmp_path / "table.png")
    layout = reseam.solve(tmp_path / "table.png", case=tmp_path / "job.reseam").layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [9]
    with closing(Case.open(tmp_path / "job.reseam")) as case:
        pile = case.engine.pile
        assert {bool(piece.rectification) for piece in pile.pieces} == {bool(slant)}
        assert any("tilt" in notice.cause for notice in pile.notices) == bool(slant)
        found = np.sort([np.count_nonzero(piece.image[..., 3]) for piece in pile.pieces])
    true = np.sort([np.count_nonzero(scrap.image[..., 3] > 127) for scrap in scraps])
    assert np.ptp(np.log(found / true)) < 0.13  # the slant alone would make it 0.2
    assert main(["verify", str(tmp_path / "job.reseam")]) == 0


@pytest.mark.parametrize("dpi", [100, 220])
def test_warped_pieces_with_straight_cuts_come_together_at_a_wrong_resolution(tmp_path, dpi):
    rng = np.random.default_rng(2)
    scraps = parted(prose_page(rng, 150, (130, 170)), 150, 6, SCISSORS, rng)
    camera = Camera(scale=0.015, stretch=0.005, curl=0.004, lost_mm=0.2)
    views = [seen(scrap, 150, 350, camera, rng) for scrap in scraps]
    padded = [np.pad(view.image, ((4, 4), (4, 4), (0, 0))) for view in views]
    placed = [
        Scrap(image, scrap.turn, view.on_page[0, 0] - scrap.turn * (4 + 4j))
        for image, scrap, view in zip(padded, scraps, views, strict=True)
    ]
    truth = write_scraps(tmp_path, [placed], dpi, rng)
    layout = reseam.solve(tmp_path, cut="torn", dpi=dpi).layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [6]
    assert all(true for true, _ in judged_freely(layout, truth, 40))


def test_three_odd_outlines_need_no_ink(tmp_path):
    rng = np.random.default_rng(3)
    zigzag = Hands(roughness=0, fray_mm=0, swerve=0.1, kinked=True)
    truth = write_scraps(tmp_path, [parted(np.full((700, 500), 230, np.uint8), 100, 3, zigzag, rng)], 100, rng)
    layout = reseam.solve(tmp_path, cut="torn").layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [3]
    assert all(true for true, _ in judged_freely(layout, truth, 15))


def test_the_words_say_which_way_is_up_where_the_network_does_not(tmp_path):
    rng = np.random.default_rng(4)
    truth = write_scraps(tmp_path, [parted(prose_page(rng, 200, (120, 120)), 200, 4, Hands(), rng)], 200, rng)
    job = Job(read_pile([tmp_path], cut="torn"))
    plain = hand_evidence(job)
    read = tear_words(job, replace(plain, up=0 * plain.up))
    on_page = read.up * [truth[piece.source].turn for piece in job.pile.pieces]
    assert (on_page.imag < -1).all()
