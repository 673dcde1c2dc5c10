"""The lines of text, the seam network and the page's rectangle, by which torn and cut pieces are matched."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import MM, Paper
from reseam.evidence.tears import lines
from reseam.evidence.tears.network import UNKNOWN_WEAR, seam_network
from reseam.evidence.tears.rectangles import FULL_PAGE_ODDS, Rectangles
from reseam.evidence.tears.seam import FEATURE_COUNT, room_for, weighed
from reseam.evidence.tears.text_orientation import print_of
from reseam.evidence.tears.tracing import torn
from reseam.scans.lift.straighten import whole_file
from training.simulate.cells import in_cells
from training.simulate.hands import SCISSORS

DPI = 150


@pytest.mark.parametrize("pitch_mm", [4, 7, 11])
def test_lines_have_their_pitch_and_show_where_they_run_into_the_rim(pitch_mm):
    heights_mm = (np.arange(400) - 199.5) * 25.4 / DPI
    in_a_line = np.cos(2 * np.pi * heights_mm / pitch_mm) > 0.5
    letters = np.random.default_rng(0).random(400) < 0.5
    pixels = np.where(np.outer(in_a_line, letters), 20, 245).astype(np.uint8)
    piece = whole_file("", np.dstack([pixels] * 3))
    outline = torn(Paper(piece, DPI), Networks())
    channels, pitch = lines.lines_along(print_of(piece, DPI, Networks()), outline)
    assert pitch == pytest.approx(pitch_mm, rel=0.03)
    on_a_side = np.abs(outline.normals.real) > 0.99
    wave = np.cos(2 * np.pi * outline.points.imag[on_a_side] / MM / pitch_mm)
    for channel in (lines.NEAR, lines.FAR, lines.CREST):
        assert np.corrcoef(wave, channels[on_a_side, channel])[0, 1] > 0.8


@given(st.integers(0, 10**6))
def test_the_kernel_weighs_a_seam_as_the_matrices_do(seed):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(1, FEATURE_COUNT)).astype(np.float32)
    wear = rng.normal(size=len(UNKNOWN_WEAR))
    values = room_for(1).values
    values[0, :FEATURE_COUNT] = features
    expected = seam_network().log_odds(features, wear)[0]
    assert weighed(*seam_network().for_kernel(wear), values) == pytest.approx(expected, rel=1e-3, abs=1e-2)


def test_a_group_looks_like_a_page_only_while_it_fills_its_rectangle():
    corners = np.array([0, 600, 600 + 800j, 800j])
    rim = np.concatenate(
        [[corner, (corner + after) / 2] for corner, after in zip(corners, np.roll(corners, -1), strict=True)]
    )
    triangles = [np.array([first, second, 300 + 400j]) for first, second in zip(rim, np.roll(rim, -1), strict=True)]
    rectangles = Rectangles(triangles)
    turns = np.full(8, np.exp(0.3j))
    assert rectangles.log_odds(np.arange(8), turns, np.zeros(8)) == pytest.approx(FULL_PAGE_ODDS)
    assert rectangles.log_odds(np.arange(8), turns, -600j * (np.arange(8) == 0)) < FULL_PAGE_ODDS / 2


def test_pieces_that_are_rectangles_themselves_gain_nothing_by_filling_one():
    squares = [np.array([0, 100, 100 + 100j, 100j]) + 100 * column for column in range(8)]
    assert Rectangles(squares).log_odds(np.arange(8), np.ones(8), np.zeros(8)) == 0


@given(st.integers(0, 10**6), st.booleans())
def test_the_simulated_cells_of_a_page_are_all_of_its_paper(seed, crossing):
    scraps = in_cells(np.full((120, 90, 3), 255, np.uint8), 25, 6, SCISSORS, crossing, np.random.default_rng(seed))
    assert sum(scrap.image[..., 3].sum() / 255 for scrap in scraps) == pytest.approx(120 * 90, rel=0.02)
