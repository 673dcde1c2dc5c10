from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.packing.blanket import exact
from reseam.packing.blanket.annealing import anneal
from reseam.packing.blanket.combined import blanket
from reseam.packing.blanket.exact import branch_and_price
from reseam.packing.blanket.gains import gains_of
from reseam.packing.blanket.greedy import fast, split_and_fit
from reseam.packing.parameters import AnnealingParams, BlanketParams
from tests.packing.instances import blots, brute_force, mismatch

# These rasters are tiny, and fewer moves only make the tests stricter.
SHORT = BlanketParams(annealing=AnnealingParams(moves=20_000))
HEURISTICS = [split_and_fit, fast, pytest.param(partial(anneal, params=SHORT.annealing), id="anneal")]
SMALL = st.tuples(st.integers(0, 10_000), st.integers(1, 6), st.integers(1, 6)).map(
    lambda drawn: np.random.default_rng(drawn[0]).random(drawn[1:]) < 0.6
)


@given(SMALL, st.integers(1, 4))
def test_branch_and_price_equals_brute_force(mask, most):
    boxes, proven = branch_and_price(gains_of(mask), most)
    assert proven
    assert (
        mismatch(mask, boxes, most)
        == mismatch(mask, blanket(mask, most, params=SHORT), most)
        == brute_force(mask, most)
    )


def test_it_still_does_where_it_must_branch(monkeypatch):
    fix, depths = exact._Master.fix, []
    monkeypatch.setattr(exact._Master, "fix", lambda master, fixed: (depths.append(len(fixed)), fix(master, fixed)))
    for seed in range(60):
        mask, depths[:] = np.random.default_rng(seed).random((8, 8)) < 0.7, []
        boxes, _ = branch_and_price(gains_of(mask), 3)
        if max(depths):
            assert mismatch(mask, boxes, 3) == brute_force(mask, 3)
            return
    pytest.fail("no mask needed a branch")


@pytest.mark.parametrize("method", HEURISTICS)
@given(mask=SMALL, most=st.integers(1, 6))
def test_a_heuristic_gives_a_blanket_that_is_better_than_none(method, mask, most):
    assert mismatch(mask, method(gains_of(mask), most), most) < max(mask.sum(), 1)


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_finds_plain_rectangles(method):
    mask = np.zeros((20, 24), bool)
    mask[2:9, 3:8] = mask[12:20, 10:24] = True
    assert sorted(method(gains_of(mask), 2)) == [(3, 2, 8, 9), (10, 12, 24, 20)]


def test_with_no_budget_the_start_is_returned_unproven():
    gains = gains_of(blots(np.random.default_rng(0), 20, 20))
    start = fast(gains, 5)
    assert branch_and_price(gains, 5, 0, start, solves=0) == (start, False)


def test_annealing_without_moves_returns_its_start():
    gains, start = gains_of(blots(np.random.default_rng(0), 20, 20)), [(0, 0, 1, 1)]
    assert anneal(gains, 3, 0, start, AnnealingParams(moves=0)) == start != anneal(gains, 3, 0, start, SHORT.annealing)


def test_a_parameter_that_no_solver_could_use_is_refused():
    with pytest.raises(ValueError, match=r"AnnealingParams\.stages"):
        AnnealingParams(stages=0)
