"""What speaks for a seam between pieces that hands tore or cut, and how its partners are found."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.evidence.contact import contact
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import MM, Paper
from reseam.evidence.tears.colours import comparable
from reseam.evidence.tears.stretches import alike_stretches
from reseam.evidence.tears.text_orientation import print_of
from reseam.evidence.tears.tracing import torn
from reseam.export.layout import layout
from reseam.model.progress import silent
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from tests.jobs import judged_freely
from training.simulate.hands import Hands, parted
from training.simulate.pages import prose_page
from training.simulate.pieces import Scrap, write_scraps

DPI = 120


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """A white and a yellow copy of one page, torn alike, so that only colour tells their pieces apart."""
    folder, page = tmp_path_factory.mktemp("twins"), prose_page(np.random.default_rng(1), DPI, (120, 150))[..., None]
    copies = [(page * np.divide(paper, 255)).astype(np.uint8) for paper in ((250, 250, 250), (250, 235, 140))]
    pages = [parted(copy, DPI, 6, Hands(), np.random.default_rng(2)) for copy in copies]
    truth = write_scraps(folder, pages, DPI, np.random.default_rng(3))
    return engine_for(read_pile([folder], cut="torn")), truth


def test_colour_keeps_two_copies_apart_that_were_torn_together(twins):
    engine, truth = twins
    shown = layout(engine.pile, engine.arrange(engine.search(engine.unsorted())))
    assert [len(page["pieces"]) for page in shown["pages"]] == [6, 6]
    assert all(true for true, _ in judged_freely(shown, truth, 15))


def test_alike_stretches_are_between_an_asking_piece_and_another_and_hold_its_best_seam(twins):
    engine, best = twins[0], int(twins[0].candidate_joins.evidence.argmax())
    (a, b), pose = engine.candidate_joins.pieces[best], engine.candidate_joins.poses[best]
    found = alike_stretches(engine.evidence.shapes, np.array([a]), silent)
    assert set(found.pieces[:, 0]) == {a}
    assert a not in found.pieces[:, 1]
    assert (np.abs(found.poses[found.pieces[:, 1] == b] - pose) < (0.05, 2 * MM)).all(axis=1).any()


@given(st.integers(0, 10**6))
def test_a_rare_colour_counts_for_more_than_the_usual_one(seed):
    rng = np.random.default_rng(seed)
    colours = np.vstack([rng.normal((95, 0, 0), 1, (950, 3)), rng.normal((50, 60, 40), 1, (50, 3))])
    rarity = comparable(rng.permutation(colours))
    rare = rarity[:, 1] > 10
    assert rarity[rare, 3].min() > 2 * np.median(rarity[~rare, 3])


def test_two_blank_borders_gain_nothing_from_the_shadow_on_their_rims(tmp_path):
    square = np.pad(np.full((400, 300, 4), 255, np.uint8), ((1, 1), (1, 1), (0, 0)), constant_values=90)
    square[..., 3] = 255
    write_scraps(tmp_path, [[Scrap(np.pad(square, ((9, 9), (9, 9), (0, 0))), 1, 0j)] * 2], 200, None)
    (tmp_path / "0001.png").write_bytes((tmp_path / "0001.png").read_bytes() + b"\0")  # or it would be a copy
    evidence = engine_for(read_pile([tmp_path], cut="torn")).evidence
    shapes = evidence.shapes
    met = contact(shapes, 0, 1, 1 + 0j, complex(2 * shapes.half[0].real, 15 * MM))
    assert met.length > 80
    assert met.evidence < evidence.merge_penalty


def test_a_fibre_is_no_part_of_a_torn_outline():
    piece = whole_file("", np.full((500, 500, 3), 250, np.uint8))
    piece.image[..., 3] = cv2.line(
        cv2.circle(np.zeros((500, 500), np.uint8), (250, 250), 150, 255, -1), (250, 250), (490, 250), 255, 6
    )
    assert np.abs(torn(Paper(piece, 300), Networks()).points).max() < 150 + 1.5 * MM


@pytest.mark.parametrize("quarters", [0, 2, 3])
def test_white_print_on_a_dark_ground_tells_which_way_is_up(quarters):
    page = prose_page(np.random.default_rng(4), 200, (120, 120))[200:750, 200:750, None] / 255
    colours = (page * (40, 70, 150) + (1 - page) * 245).astype(np.uint8)
    piece = whole_file("", np.ascontiguousarray(np.rot90(colours, -quarters)))
    up = print_of(piece, 200, Networks()).up
    assert abs(np.angle(up / (-1j * 1j**quarters), deg=True)) < 2
