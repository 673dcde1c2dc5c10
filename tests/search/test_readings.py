"""A few pieces whose sizes leave their cut open."""

import numpy as np
import pytest

from reseam.model.piece import STRIPS, TORN
from reseam.model.progress import silent
from reseam.scans.kinds.classify import Kind
from reseam.scans.survey import survey
from reseam.search import readings
from tests.mixed_bins import DPI, strips, write_sheet
from training.simulate.pages import prose_page


@pytest.fixture(scope="module")
def hand_cut(tmp_path_factory):
    """One page in narrow and wide strips, which pass for those of two shredders."""
    folder, page = tmp_path_factory.mktemp("hand-cut"), prose_page(np.random.default_rng(0), DPI, (96, 200))
    cuts = np.cumsum([5, 11, 5, 5, 11, 11, 5, 11, 5, 11, 5]) * DPI / 25.4
    parts = [np.dstack([part] * 3 + [np.full_like(part, 255)]) for part in np.split(page, cuts.astype(int), axis=1)]
    write_sheet(folder / "a.jpg", strips=parts)
    return survey([folder])


def test_strips_of_two_widths_are_one_kind_if_they_join_each_other(hand_cut):
    assert set(hand_cut.kinds) == {Kind(STRIPS, 0), Kind(STRIPS, 1)}
    engine = readings.engine_for_survey(hand_cut, False, silent)
    assert (engine.pile.cut, engine.pile.kinds) == (STRIPS, ())
    assert ["more of them join as strips" in notice.cause for notice in engine.pile.notices] == [True]
    assert list(map(len, engine.search(engine.unsorted()).pages)) == [12]


def test_a_cut_that_was_asked_for_and_a_shredders_even_strips_are_not_tried(hand_cut, tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "_joined_share", lambda *given: pytest.fail("a reading was tried"))
    write_sheet(tmp_path / "a.jpg", strips=strips(0))
    assert readings.engine_for_survey(survey([tmp_path]), False, silent).pile.cut == STRIPS
    assert readings.engine_for_survey(hand_cut.cut_as(TORN), False, silent).pile.cut == TORN
