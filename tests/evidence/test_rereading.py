"""Piles that the networks were not made for are read in other ways, and the others are left as they are."""

import cv2
import numpy as np
import pytest
from PIL import Image

from reseam.evidence.correlate import CODE_SIZE, SIGNS, correlate
from reseam.evidence.strips.evidence import StripScores
from reseam.evidence.strips.stretching import measured_stretch, stretched_scores
from reseam.evidence.tables.gradients import gradient_reading
from reseam.evidence.tables.overlaps import with_overlaps
from reseam.evidence.tables.rereading import by_colour_if_better
from reseam.model.arrangement import SURE
from reseam.model.piece import CROSSCUT, STRIPS, Pile
from reseam.model.progress import silent
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from training.simulate.hand_cuts import photographed_strips
from training.simulate.pages import prose_page


def picture(rows, columns, seed=0, contrast=45):
    """Coloured clouds, with detail of every size."""
    rng = np.random.default_rng(seed)
    layers = [cv2.resize(rng.normal(size=(n, n, 3)), (columns, rows), None, 0, 0, cv2.INTER_CUBIC) for n in (4, 12, 40)]
    return np.clip(110 + contrast * (layers[0] + layers[1] / 2 + layers[2] / 4), 0, 255).astype(np.uint8)


def text(dpi, size_mm):
    return cv2.cvtColor(prose_page(np.random.default_rng(0), dpi, size_mm), cv2.COLOR_GRAY2RGB)


def pile_of(images, dpi=150, cut=STRIPS):
    return Pile(tuple(whole_file("scan", np.ascontiguousarray(image)) for image in images), dpi, False, {}, cut=cut)


def solved(pile):
    engine = engine_for(pile)
    return engine.arrange(engine.search(engine.unsorted()))


def orders(arrangement):
    """Of each page, whichever way up it lies."""
    pages = [[cell.piece for cell in page.cells] for page in arrangement.pages]
    return [min(page, page[::-1]) for page in pages]


def no_scores(pile):
    odds = np.full((1, 2 * len(pile.pieces), 2 * len(pile.pieces)), -5, np.float32)
    return StripScores(odds, odds, np.zeros_like(odds[0]), np.zeros(len(pile.pieces)))


def seam_codes(shifts, rng):
    """The codes of two edges that fit, with the second so many rows lower in each row."""
    rows = np.arange(len(shifts))
    code = cv2.GaussianBlur(rng.normal(0, 0.3, (len(rows), 2 * CODE_SIZE)), (1, 5), 1).astype(np.float32)
    facing = code[np.clip(np.rint(rows + shifts).astype(int), 0, rows[-1])]
    first = np.stack([code[:, :CODE_SIZE], code[::-1, CODE_SIZE:]])
    second = np.stack([facing[::-1, CODE_SIZE:], facing[:, :CODE_SIZE]]) * SIGNS
    return [first, second]


def test_without_stretch_the_elastic_alignment_is_the_rigid_one():
    codes = seam_codes(np.full(200, 5), np.random.default_rng(0))
    (rigid, rigid_shifts), (scores, shifts) = correlate(codes), stretched_scores(codes, 0)
    assert scores[0, 1] == pytest.approx(rigid[0, 1], abs=0.5)
    assert shifts[0, 1] == pytest.approx(rigid_shifts[0, 1], abs=0.2)


@pytest.mark.parametrize("drift", [0, 10])
def test_only_seams_that_drift_are_measured_as_stretched(drift):
    rng = np.random.default_rng(0)
    first, second = seam_codes(np.linspace(0, drift, 400), rng)
    strangers = [seam_codes(np.zeros(400), rng)[0] for _ in range(2)]
    codes = [strangers[0], first, second, strangers[1]]
    assert bool(measured_stretch(codes, correlate(codes)[0])) == bool(drift)


def test_curled_strips_of_writing_make_their_page():
    strips = photographed_strips(text(200, (90, 200)), 8, np.random.default_rng(2))
    assert orders(solved(Pile(tuple(strips), 200, False, {}))) == [list(range(8))]


def test_photographed_strips_of_a_picture_make_it_again():
    strips = photographed_strips(picture(500, 600), 6, np.random.default_rng(0))
    assert orders(solved(Pile(tuple(strips), 150, False, {}))) == [list(range(6))]


def test_tiles_of_a_picture_make_it_again_and_stand_as_in_their_files():
    tiles = [tile for row in np.split(picture(200, 300), 4) for tile in np.split(row, 5, axis=1)]
    (page,) = solved(pile_of(tiles, cut=CROSSCUT)).pages
    assert [cell.piece for cell in page.cells] == list(range(20))
    assert (page.width, page.height) == (300, 200)


def test_slices_of_unrelated_pictures_have_no_sure_join():
    joins = solved(pile_of([picture(300, 300, seed)[:, :30] for seed in range(12)])).joins
    assert all(join.confidence < SURE for join in joins)


def test_a_drawn_border_does_not_hide_the_gradients():
    slices = [np.pad(part, ((0, 0), (1, 1), (0, 0))) for part in np.split(picture(200, 300), 10, axis=1)]
    odds = gradient_reading(pile_of(slices).pieces, 0).odds()
    assert odds[1:-1:2].argmax(axis=1).tolist() == list(range(2, 20, 2))


def test_writing_that_the_networks_settle_keeps_their_scores():
    pile = pile_of(np.array_split(text(100, (80, 80)), 8, axis=1))
    scores = no_scores(pile)
    rights = np.arange(1, 15, 2)
    scores.odds[0, rights, rights + 1] = scores.odds[0, rights + 1, rights] = 10
    assert by_colour_if_better(scores, pile, silent) is scores
    assert with_overlaps(scores, pile) is scores


def test_slices_that_overlap_are_laid_so_that_each_pixel_shows_once():
    page = text(120, (80, 120))
    starts = range(0, page.shape[1] - 40, 40)
    slices = [page[:, start : start + 41 + start % 7] for start in starts]
    arrangement = solved(pile_of(slices, 120))
    assert orders(arrangement) == [list(range(len(slices)))]
    assert arrangement.pages[0].width == starts[-1] + slices[-1].shape[1]


def test_files_of_one_length_and_many_widths_are_all_strips(tmp_path):
    for number, part in enumerate(np.split(picture(400, 400), [30, 65, 105, 130, 175, 265, 300, 350], axis=1)):
        Image.fromarray(part).save(tmp_path / f"{number}.png")
    pile = read_pile([tmp_path])
    assert (pile.cut, len(pile.pieces), pile.aside) == (STRIPS, 9, {})
    assert not any(piece.outlined for piece in pile.pieces)


def test_the_plain_tiles_of_a_calm_picture_are_not_blank(tmp_path):
    for row, band in enumerate(np.split(picture(240, 400, contrast=6), 4)):
        for column, tile in enumerate(np.split(band, 5, axis=1)):
            Image.fromarray(tile).save(tmp_path / f"{row}{column}.png")
    pile = read_pile([tmp_path])
    assert (len(pile.pieces), pile.aside) == (20, {})
