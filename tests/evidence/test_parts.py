import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.evidence.correlate import CODE_SIZE, SIGNS, correlate
from reseam.evidence.grid.least_cuts import FIRM_ODDS, least_cuts
from reseam.evidence.grid.line_pitch import LineProfileModel, LineSpacingModel
from reseam.evidence.grid.orientation_prior import with_pile_prior
from reseam.evidence.tables.pixel_costs import pixel_costs
from reseam.model.model_files import SHIPPED

seeds = st.integers(0, 2**32)


@given(seeds)
def test_c1_and_c2_follow_their_definitions(seed):
    a, b = np.random.default_rng(seed).integers(2, size=(2, 1, 40))
    means = [np.convolve(edge[0], [0.05, 0.1, 0.7, 0.1, 0.05], "valid") for edge in (a, b)]
    assert pixel_costs(a, b, "c1") == (a != b).sum()
    assert pixel_costs(a, b, "c2") == (np.abs(means[0] - means[1]).round(6) >= 0.1).sum()


@pytest.mark.parametrize("down", [-9, 0, 4])
def test_the_best_shift_says_how_far_down_the_neighbour_lies(down):
    seam = np.random.default_rng(0).normal(size=(140, CODE_SIZE)).astype(np.float32)
    mine, theirs = seam[20:120], seam[20 + down : 120 + down] * SIGNS
    scores, shifts = correlate([np.stack([mine, mine[::-1]]), np.stack([theirs[::-1], theirs])])
    assert shifts[0, 1] == shifts[1, 0] == pytest.approx(down, abs=0.1)
    assert scores[0, 1] == pytest.approx((mine[max(down, 0) : 100 + min(down, 0)] ** 2).sum(), rel=0.01)


@given(seeds)
def test_what_holds_a_seam_is_the_least_cut(seed):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    a, b = np.array(graph.edges).T.copy()
    capacity = np.random.default_rng(seed).integers(0, 14, len(a)).astype(float)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, capacity, strict=True)), "capacity")
    assert least_cuts(12, a, b, capacity).tolist() == [
        min(nx.minimum_cut_value(graph, *e), FIRM_ODDS) for e in graph.edges
    ]


def test_line_pitch_orders_rows_that_no_ink_connects():
    rows = ((np.arange(8 * 170) % 64 < 30) * 0.2).reshape(8, 170)
    edges = np.concatenate([rows[:, ::-1], rows])
    for model in (LineProfileModel(edges), LineSpacingModel(edges > 0)):
        assert sum(model.evidence(np.arange(7)))[:, 8:].argmax(axis=1).tolist() == list(range(1, 8))


def test_a_pile_laid_all_one_way_up_settles_its_doubtful_pieces():
    assert with_pile_prior(np.array([5.0] * 60 + [0.0]))[-1] > 3
    assert with_pile_prior(np.array([5.0, -5.0] * 30 + [0.0]))[-1] == pytest.approx(0, abs=0.01)


def test_the_models_stay_within_thirty_megabytes():
    assert 0 < sum(file.stat().st_size for file in SHIPPED.iterdir()) <= 30_000_000
