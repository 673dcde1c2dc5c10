import shutil
from contextlib import closing

import numpy as np
import pytest

import reseam
from reseam.case.case import Case
from reseam.search.engine import SOLVERS
from tests.jobs import judged, true_cells, write_grid
from training.simulate.pages import prose_page

pytestmark = pytest.mark.usefixtures("remembering")


def by_name(truth):
    return lambda entry: truth[entry["source"]]


def true_joins(layout, find):
    verdicts = [true for true, _ in judged(layout, find)]
    assert all(verdicts)
    return len(verdicts)


def test_the_package_offers_few_names():
    assert sorted(reseam.__all__) == ["InputError", "Result", "solve"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_mixed_strips_come_apart_into_upright_pages(strip_job, solver):
    layout, find = reseam.solve(strip_job[0], solver=solver).layout(), true_cells(strip_job[1])
    assert true_joins(layout, find) == 22
    assert all((90 < e["angle"] < 270) == find(e).turned for page in layout["pages"] for e in page["pieces"])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_grid_with_turned_pieces_is_restored(grid_job, solver):
    layout = reseam.solve(grid_job[0], solver=solver).layout()
    assert layout["cut"] == "crosscut"
    assert true_joins(layout, by_name(grid_job[1])) == 5 * 5 + 4 * 6


@pytest.mark.parametrize("score", ["c1", "c2"])
def test_the_pixel_costs_restore_clean_strips(tmp_path, score):
    rng = np.random.default_rng(0)
    truth = write_grid(tmp_path, [prose_page(rng, 200, (60, 200))], 1, 8, rng)
    assert true_joins(reseam.solve(tmp_path, score=score).layout(), by_name(truth)) == 7


def test_two_cross_cut_pages_with_pieces_missing_stay_apart(tmp_path):
    rng = np.random.default_rng(6)
    truth = write_grid(tmp_path, [prose_page(rng, 200, (100, 100)) for _ in range(2)], 5, 5, rng, missing=0.06)
    pages = reseam.solve(tmp_path).layout()["pages"]
    assert sum(len(page["pieces"]) for page in pages) == len(truth) < 50
    assert [len({truth[entry["source"]].page for entry in page["pieces"]}) for page in pages] == [1, 1]


def test_duplex_gives_a_page_for_each_face_also_where_a_scan_is_missing(duplex_job, tmp_path):
    folder = shutil.copytree(duplex_job[0], tmp_path / "scans")
    lost = next(name for name, cell in duplex_job[1].items() if (cell.row, cell.col) == (1, 1))
    (folder / lost).unlink()
    result = reseam.solve(folder, duplex=True)
    assert sorted(len(page["pieces"]) for page in result.layout()["pages"]) == [19, 20]
    assert true_joins(result.layout(), by_name(duplex_job[1])) == 2 * 31 - 4
    assert "its other face is missing" in result.warnings[0]


def test_duplex_strips_are_ordered_by_whichever_face_has_print(tmp_path):
    rng = np.random.default_rng(2)
    front, back = (prose_page(rng, 200, (84, 150)).copy() for _ in range(2))
    front[:, 420:] = back[:, 420:] = 255
    truth = write_grid(tmp_path, [front, back], 1, 12, rng, duplex=True)
    layout = reseam.solve(tmp_path, duplex=True).layout()
    assert layout["cut"] == "strips"
    assert true_joins(layout, by_name(truth)) == 22


@pytest.mark.parametrize(
    "options",
    [
        {"cut": "folded"},
        {"solver": "x"},
        {"seconds": 0},
        {"seed": -1},
        {"rows": 0},
        {"dpi": 0},
        {"dpi": float("nan")},
        {"dpi": "300"},
    ],
)
def test_bad_options_are_refused_by_name(strip_job, options):
    with pytest.raises(reseam.InputError, match=next(iter(options))):
        reseam.solve(strip_job[0], **options)


def test_the_order_of_a_stack_is_taken_for_a_case_that_exists(torn_engine, tmp_path):
    path = tmp_path / "job.reseam"
    Case.create(path, torn_engine).close()
    for _ in range(2):
        reseam.solve(path, stack=True, stop=lambda: True)
    with closing(Case.open(path)) as case:
        assert (torn_engine.evidence.pair_odds.any(), case.engine.evidence.pair_odds.any()) == (False, True)
        assert [entry.detail.get("stack") for entry in case.trail if entry.kind == "import"] == [None, True]
        assert not case.faults()


@pytest.mark.parametrize(
    "option", [{"dpi": 600}, {"background": "#e07828"}, {"stack": True}], ids=lambda o: next(iter(o))
)
def test_an_option_that_changes_nothing_in_a_case_is_named(option, strip_job, strip_engine, tmp_path):
    Case.create(tmp_path / "job.reseam", strip_engine).close()
    result = reseam.solve(strip_job[0] / "sheet-01.jpg", case=tmp_path / "job.reseam", stop=lambda: True, **option)
    assert sum(f"{next(iter(option))} is for" in warning for warning in result.warnings) == 1
