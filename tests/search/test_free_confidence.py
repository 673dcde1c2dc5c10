"""A freely placed join is sure only where its evidence tells it from the others."""

from dataclasses import replace

import cv2
import numpy as np

import reseam
from reseam.evidence.confidence import confidence_model
from reseam.export.layout import layout as layout_of
from reseam.export.page_image import paper_mask
from reseam.model.arrangement import SURE
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from tests.jobs import judged_freely
from training.simulate.hands import SCISSORS, Hands, parted
from training.simulate.pages import prose_page
from training.simulate.pieces import Scrap, write_scraps


def write_parted(
    folder,
    hands,
    seed,
):
    rng = np.random.default_rng(seed)
    return write_scraps(folder, [parted(prose_page(rng, 150, (130, 170)), 150, 8, hands, rng)], 150, rng)


def test_straight_cuts_are_joined_by_their_print_and_are_sure_where_loops_bear_that_out(tmp_path):
    truth = write_parted(tmp_path / "scans", SCISSORS, 0)
    layout = reseam.solve(tmp_path / "scans", cut="torn").layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [8]
    judged = judged_freely(layout, truth, 20)
    assert all(true and confidence > 0.5 for true, confidence in judged)
    assert sum(confidence >= SURE for _, confidence in judged) >= 5


def test_tears_with_lips_come_together_and_no_paper_is_cut_off_the_page(tmp_path):
    truth = write_parted(tmp_path, Hands(lip_mm=0.5), 0)
    engine = engine_for(read_pile([tmp_path], cut="torn"))
    shown = engine.arrange(engine.search(engine.unsorted()))
    assert engine.evidence.inset > 0
    assert [len(page.placements) for page in shown.pages] == [8]
    assert all(true for true, _ in judged_freely(layout_of(engine.pile, shown), truth, 20))
    paper = paper_mask(engine.pile, shown.pages[0])
    assert not paper[[0, -1]].any()
    assert not paper[:, [0, -1]].any()


def test_the_same_page_torn_has_sure_joins(tmp_path):
    truth = write_parted(tmp_path, Hands(), 0)
    result = reseam.solve(tmp_path, cut="torn")
    sure = [true for true, confidence in judged_freely(result.layout(), truth, 20) if confidence >= SURE]
    assert len(sure) >= 8
    assert all(sure)
    assert not result.cautions


def test_blank_squares_fit_each_other_anywhere_and_so_are_not_joined(tmp_path):
    squares = [np.pad(np.full((300, 300, 4), 255 - shade, np.uint8), ((9, 9), (9, 9), (0, 0))) for shade in range(6)]
    write_scraps(tmp_path, [[Scrap(square, 1, 0j) for square in squares]], 150, None)
    engine = engine_for(replace(read_pile([tmp_path], cut="torn"), aside={}))
    assert len(engine.candidate_joins.evidence) > 6
    assert not engine.arrange(engine.search(engine.unsorted())).joins


def test_a_pile_unlike_the_fitted_ones_has_no_sure_join(tmp_path):
    truth = write_parted(tmp_path, Hands(), 0)
    result = reseam.solve(tmp_path, cut="torn", dpi=1200)  # which makes the pieces as small as a fingernail
    confidences = [confidence for _, confidence in judged_freely(result.layout(), truth, 20)]
    assert max(confidences) > 0.9
    assert max(confidences) < SURE
    assert any("its pieces are narrower" in caution for caution in result.cautions)


def test_more_pieces_than_were_fitted_on_are_unfamiliar_and_fewer_are_not():
    calibration = confidence_model("tears")
    usual = {trait: np.sqrt(least * most) for trait, (least, most) in calibration.ranges.items()}
    assert not calibration.unfamiliar(usual | {"pieces": 2})
    assert calibration.unfamiliar(usual | {"pieces": 4000}) == ["it has more pieces"]


def test_the_way_up_of_a_picture_is_called_a_guess(tmp_path, torn_job):
    rng = np.random.default_rng(0)
    picture = cv2.resize(rng.uniform(0, 255, (20, 20, 3)), (500, 500)).astype(np.uint8)
    write_scraps(tmp_path, [parted(picture, 100, 4, Hands(), rng)], 100, rng)
    said = [" ".join(reseam.solve(folder, seconds=0.01).cautions) for folder in (tmp_path, torn_job[0])]
    assert ["which way is up may be a guess" in each for each in said] == [True, False]
