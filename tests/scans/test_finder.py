"""The network's view, what is made of it, and the files that need none."""

from collections import Counter

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.model.piece import NOT_PAPER
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.lift.finds import lifted
from reseam.scans.segment import by_network, network
from reseam.scans.segment.finder import restored, segment
from reseam.scans.segment.labels import labels_of
from reseam.scans.segment.network import Prediction
from reseam.scans.segment.network_input import BACKING, CLASSES, CLUTTER, PAPER, RIM
from reseam.scans.segment.refine import refined
from reseam.scans.segment.regions import Region
from reseam.scans.segment.slices import slices_of
from tests.benchmarks.scenes import tally
from tests.textures import SCRAPS, checked_cloth, grey_cloth, scraps_on, wood
from training.scenes.scene import random_scene
from training.scenes.unseen_prints import unseen_library
from training.simulate.pages import prose_page
from training.simulate.scanner import BLUE


def odds_of(classes):
    return np.eye(len(CLASSES), dtype=np.float32)[classes].transpose(2, 0, 1).copy()


def seeing(monkeypatch, odds):
    """In place of the network."""
    monkeypatch.setattr(by_network, "predict", lambda pixels, examples: Prediction(odds, labels_of(odds)))


def test_most_pieces_of_scenes_of_unseen_kinds_come_whole():
    library, total = unseen_library(np.random.default_rng(0), 1), Counter()
    for seed in range(8):
        scene = random_scene(np.random.default_rng(seed), (600, 800), library, unseen=True)
        total += tally(scene.owners, find_pieces("", Scan(scene.pixels, None, None), as_laid=True))
    assert total["whole"] > 0.8 * total["pieces"] > 20


def test_glare_on_wood_is_no_paper_and_does_not_join_the_pieces_beside_it():
    pixels, mask = scraps_on(wood)
    ys, xs = np.indices(mask.shape)
    glare = 0.85 / (1 + ((xs - 500) ** 2 + (ys - 420) ** 2) / 130**2) ** 2
    lit = (pixels + (255 - pixels) * glare[..., None]).astype(np.uint8)
    areas = [np.count_nonzero(p.image[..., 3]) for p in find_pieces("", Scan(lit, None, 150), as_laid=True).pieces]
    assert sorted(areas) == pytest.approx(sorted(cv2.contourArea(np.array(each)) for each in SCRAPS), rel=0.03)


def test_black_shapes_on_white_are_pieces():
    pixels = cv2.fillPoly(np.full((900, 1000, 3), 255, np.uint8), list(map(np.array, SCRAPS)), (0, 0, 0))
    assert len(find_pieces("", Scan(pixels, None, None)).pieces) == 3


def test_a_rim_parts_two_things_and_a_doubtful_band_does_not():
    classes = np.full((40, 100), BACKING)
    classes[10:30, 10:90], classes[10:30, 29:31] = PAPER, RIM
    odds = odds_of(classes)
    odds[PAPER, 10:30, 60:64], odds[BACKING, 10:30, 60:64] = 0.6, 0.4
    labels = labels_of(odds)
    assert ((labels > 0) == (classes != BACKING)).all()
    assert labels[20, 20] != labels[20, 40] == labels[20, 80]


@pytest.mark.parametrize("shift", [-9, 7])
def test_an_outline_moves_onto_the_papers_edge_and_not_onto_print_beside_it(shift):
    pixels, true = np.full((480, 640, 3), 120, np.uint8), np.zeros((480, 640), np.uint8)
    xs = np.arange(100, 540)
    edge = np.column_stack([xs, 100 + 5 * np.sin(xs / 9)]).astype(np.int32)
    cv2.fillPoly(true, [np.vstack([edge, [(540, 380), (100, 380)]])], (1,))
    pixels[true > 0], pixels[370:375, 150:500] = 235, 10
    classes = np.full((60, 80), BACKING)
    classes[round((100 + shift) / 8) : round((380 + shift) / 8), 12:68] = PAPER
    odds = odds_of(classes)
    (region,) = refined(Prediction(odds, labels_of(odds)), cv2.GaussianBlur(pixels, (0, 0), 0.8), [1]).values()
    found = np.zeros_like(true)
    found[region.window] = region.mask
    assert (found != true)[:, 130:510].sum() < 0.6 * 2 * 380


def test_what_the_network_doubts_is_shown_and_what_it_takes_for_clutter_goes_aside(monkeypatch):
    pixels, classes = grey_cloth(600, 800, 150).astype(np.uint8), np.full((60, 80), BACKING)
    for window, sort in ((np.s_[10:30, 10:40], PAPER), (np.s_[42:49, 10:40], CLUTTER), (np.s_[:, 76:], CLUTTER)):
        classes[window] = sort
    pixels[cv2.resize(classes.astype(np.uint8), (800, 600), interpolation=cv2.INTER_NEAREST) != BACKING] = 240
    odds = odds_of(classes)
    odds[PAPER, 20:40, 50:70], odds[BACKING, 20:40, 50:70] = 0.4, 0.6
    seeing(monkeypatch, odds)
    finds = find_pieces("", Scan(pixels, None, 150))
    reasons = {round(piece.at[1] / 50) * 50: finds.aside.get(number) for number, piece in enumerate(finds.pieces)}
    assert reasons == {200: None, 450: NOT_PAPER}
    assert finds.unsure[0].mean(axis=0) == pytest.approx((600, 300), abs=15)
    assert any("in doubt around" in doubt for doubt in finds.doubts)


@pytest.mark.parametrize("as_laid", [False, True])
def test_a_coloured_picture_on_a_white_lid_keeps_the_colours_of_its_rim(as_laid, monkeypatch):
    pixels, classes = np.full((600, 800, 3), 254, np.uint8), np.full((60, 80), BACKING)
    sky, shade = (110, 135, 185), (95, 95, 95)
    classes[10:40, 10:50] = PAPER
    pixels[100:400, 100:500] = sky
    pixels[100:173, 100:500] = shade
    seeing(monkeypatch, odds_of(classes))
    assert not segment(Scan(pixels, None, 300)).tint.hides_ink
    (piece,) = find_pieces("", Scan(pixels, None, 300), as_laid=as_laid).pieces
    colours = piece.image[piece.image[..., 3] > 0][:, :3]
    assert set(map(tuple, np.unique(colours, axis=0).tolist())) - {(254, 254, 254)} == {sky, shade}


def test_plain_card_and_alpha_need_no_network_and_a_cut_out_keeps_all_that_is_opaque(monkeypatch):
    monkeypatch.setattr(network, "open_network", lambda file: pytest.fail("the network was run"))
    pixels = scraps_on(lambda *size: np.full((*size[:2], 3), BLUE))[0]
    assert len(find_pieces("", Scan(pixels, None, 150)).pieces) == 3
    # A dark wedge that fills its file, which a search for a margin or a backing would cut into.
    alpha = cv2.fillPoly(np.zeros((200, 190), np.uint8), [np.array([(0, 0), (189, 20), (150, 199), (0, 150)])], (255,))
    finds = find_pieces("", Scan(np.full((200, 190, 3), 30, np.uint8), alpha, 400), as_laid=True)
    assert ([np.count_nonzero(p.image[..., 3]) for p in finds.pieces], finds.doubts) == (
        [pytest.approx(np.count_nonzero(alpha), rel=0.01)],
        [],
    )


@pytest.mark.parametrize("surface", [grey_cloth, lambda *size: np.full((*size[:2], 3), BLUE)], ids=["network", "card"])
def test_the_masks_that_are_kept_give_the_same_pieces(surface):
    found = segment(scan := Scan(scraps_on(surface)[0], None, 150))
    first, again = (lifted("", scan, each, (), False).pieces for each in (found, restored(found.kept(), scan)))
    assert all(np.array_equal(a.image, b.image) for a, b in zip(first, again, strict=True))
    assert len(first) == 3


@given(st.integers(0, 2**32 - 1), st.integers(1, 40), st.integers(1, 40))
def test_a_packed_region_is_the_same_when_unpacked(seed, rows, columns):
    mask = np.random.default_rng(seed).integers(2, size=(rows, columns), dtype=np.uint8)
    again = Region(3, 5, mask).packed().unpacked()
    assert (again.x, again.y, again.mask.tolist()) == (3, 5, mask.tolist())


def picture(seed, shape=(360, 640)):
    rng = np.random.default_rng(seed)
    layers = (cv2.resize(rng.normal(0, 40, (n, n, 3)), shape[::-1], interpolation=cv2.INTER_CUBIC) for n in (5, 20, 90))
    return np.clip(128 + sum(layers), 0, 255).astype(np.uint8)


def shuffled(pixels, columns, rows=1):
    tiles = [tile for band in np.array_split(pixels, rows) for tile in np.split(band, columns, axis=1)]
    tiles = [tiles[n] for n in np.random.default_rng(0).permutation(len(tiles))]
    return np.vstack([np.hstack(tiles[n : n + columns]) for n in range(0, len(tiles), columns)])


def as_jpeg(pixels, quality):
    return cv2.imdecode(cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_COLOR)


@pytest.mark.parametrize(
    ("content", "columns", "rows"), [("picture", 20, 1), ("picture", 1, 9), ("picture", 8, 6), ("text", 20, 1)]
)
def test_shuffled_slices_without_gaps_are_cut_at_their_seams(content, columns, rows):
    text = cv2.cvtColor(prose_page(np.random.default_rng(0), 150)[60:420, 100:740], cv2.COLOR_GRAY2RGB)
    pixels = as_jpeg(shuffled(picture(0) if content == "picture" else text, columns, rows), 90)
    pieces = find_pieces("", Scan(pixels, None, None)).pieces
    assert [(piece.width, piece.height) for piece in pieces] == [(640 // columns, 360 // rows)] * (columns * rows)


def test_the_blocks_of_a_jpeg_lines_of_text_a_table_and_evenly_laid_strips_are_no_slices():
    table, laid = np.full((400, 640, 3), 250, np.uint8), picture(1)
    table[:, ::40] = table[::40] = 0
    laid[:, np.arange(640) % 64 < 14] = 255
    text = cv2.cvtColor(prose_page(np.random.default_rng(0), 200, (150, 220)), cv2.COLOR_GRAY2RGB)
    nearly_empty = np.random.default_rng(0).normal(40, 6, (400, 1200, 3)).clip(0, 255).astype(np.uint8)
    nearly_empty[:, 50:130], cloth = 240, scraps_on(checked_cloth)[0]
    for pixels in (
        as_jpeg(nearly_empty, 40),
        cloth,
        text,
        text[:700],
        as_jpeg(picture(0), 15),
        as_jpeg(scraps_on(wood)[0], 20),
        table,
        laid,
    ):
        assert slices_of(pixels) == []
