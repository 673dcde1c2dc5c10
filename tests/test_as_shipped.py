"""One page of each cut, from its files to its layout, with the default parameters and nothing replaced."""

import numpy as np
import pytest

import reseam
from reseam.model.progress import limit_cores
from tests.benchmarks.answers import read_answer
from tests.benchmarks.generated_cases import DPI, write_cells, write_free, write_strips
from tests.benchmarks.scorer import score
from training.simulate.hands import SCISSORS, Hands, parted
from training.simulate.pages import prose_page
from training.simulate.pieces import staggered


def strips(case, rng):
    write_strips(case, [prose_page(rng, DPI, (84, 140))], rng)


def grid(case, rng):
    write_cells(case, [prose_page(rng, DPI, (90, 110))], 5, 6, rng)


def shreds(case, rng):
    write_free(case, [prose_page(rng, DPI, (54, 100))], lambda page: staggered(page, DPI, rng), rng)


def tears(case, rng):
    write_free(case, [prose_page(rng, DPI, (110, 150))], lambda page: parted(page, DPI, 8, Hands(), rng), rng)


def scissor_cuts(case, rng):
    write_free(case, [prose_page(rng, DPI, (110, 150))], lambda page: parted(page, DPI, 6, SCISSORS, rng), rng)


@pytest.fixture
def cores(monkeypatch):
    """Sets their number, whatever the machine has."""
    monkeypatch.setattr("os.sched_getaffinity", lambda process: {0, 1}, raising=False)
    yield limit_cores
    limit_cores(0)


@pytest.mark.parametrize(
    ("write", "cut"),
    [(strips, "strips"), (grid, "crosscut"), (shreds, "staggered"), (tears, "torn"), (scissor_cuts, "torn")],
)
def test_a_page_comes_together_and_is_the_same_on_one_core_and_on_two(write, cut, cores, tmp_path):
    write(tmp_path, np.random.default_rng(0))
    layouts = []
    for count in (1, 2):
        cores(count)
        layouts.append(reseam.solve(tmp_path / "input").layout())
    assert layouts[0] == layouts[1]
    result = score(layouts[0], read_answer([tmp_path]))
    assert (layouts[0]["cut"], result.lost, result.sure_true) == (cut, 0, result.sure)
    assert result.found >= 0.9 * result.true_joins > 4
    assert result.wrong <= 0.05 * result.made
