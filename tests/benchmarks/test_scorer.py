"""The scorer, on layouts that are made from the answer and then spoilt in known ways."""

import cmath
import math

import networkx as nx
import numpy as np
import pytest

import reseam
from tests.benchmarks.answers import BELOW, RIGHT, TOUCHES, TrueJoin, read_answer, write_answer
from tests.benchmarks.generated_cases import DPI, write_both_faces, write_free, write_strips
from tests.benchmarks.scorer import Score, score
from training.simulate.hands import Hands, parted
from training.simulate.pages import prose_page

ROWS, COLS = 4, 5
GRID_JOINS = ROWS * (COLS - 1) + (ROWS - 1) * COLS


def grid_answer(folder, blank=()):
    """Piece n lies in row n // COLS, and its file shows it upside down if n is odd."""
    pieces = [{"source": f"{n}.png", "turned": n % 2 == 1, "blank": n in blank} for n in range(ROWS * COLS)]
    joins = [TrueJoin(n, n + 1, RIGHT) for n in range(ROWS * COLS) if n % COLS < COLS - 1]
    joins += [TrueJoin(n, n + COLS, BELOW) for n in range((ROWS - 1) * COLS)]
    write_answer(folder, pieces, joins)
    return read_answer([folder])


def grid_layout(order=range(ROWS * COLS), angle=0, joins=()):
    """The pieces in this order, row by row, each turned by `angle` from upright."""
    pieces = []
    for place, piece in enumerate(order):
        row, col = divmod(place, COLS)
        pose = {"x": 0, "y": 0, "angle": (180 * piece + angle) % 360, "row": row, "col": col}
        pieces.append({"source": f"scans/{piece}.png", "at": [5, 5]} | pose)
    listed = [{"a": a, "b": b, "confidence": confidence} for a, b, confidence in joins]
    return {"pages": [{"pieces": pieces, "joins": listed}], "aside": []}


def true_free_layout(answer):
    """A page for each true one, with all its joins."""
    pages = {}
    for number, piece in enumerate(answer.pieces):
        pages.setdefault(piece.page, []).append(number)
    return {"pages": [free_page(answer.only(numbers)) for numbers in pages.values()], "aside": []}


def free_page(answer):
    pieces = []
    for piece in answer.pieces:
        at = piece.pose.middle
        on_page = piece.pose.motion.to_page(at)
        pose = {"x": on_page.real, "y": on_page.imag, "angle": piece.angle}
        pieces.append({"source": piece.source, "at": [at.real, at.imag]} | pose)
    return {"pieces": pieces, "joins": [{"a": join.a, "b": join.b, "confidence": 1} for join in answer.joins]}


@pytest.fixture(scope="module")
def torn_case(tmp_path_factory):
    case, rng = tmp_path_factory.mktemp("torn"), np.random.default_rng(0)
    write_free(case, [prose_page(rng, DPI, (80, 100))], lambda page: parted(page, DPI, 8, Hands(), rng), rng)
    return case


def test_the_true_grid_has_every_join_and_no_wrong_one(tmp_path):
    counts = {"pieces": 20, "placed": 20, "upright": 20, "true_joins": GRID_JOINS, "found": GRID_JOINS}
    assert score(grid_layout(), grid_answer(tmp_path)) == Score(**counts, made=GRID_JOINS)


def test_a_shuffled_grid_scores_low(tmp_path):
    result = score(grid_layout(np.random.default_rng(0).permutation(20).tolist()), grid_answer(tmp_path))
    assert result.found_share < 0.2
    assert result.wrong_share > 0.8


def test_a_page_upside_down_keeps_its_joins_but_a_mirrored_one_does_not(tmp_path):
    answer, backwards = grid_answer(tmp_path), range(19, -1, -1)
    upside_down = score(grid_layout(backwards, angle=180), answer)
    assert (upside_down.found, upside_down.wrong, upside_down.upright) == (GRID_JOINS, 0, 0)
    assert score(grid_layout(backwards), answer).found == 0


def test_one_turned_piece_spoils_its_four_joins(tmp_path):
    layout = grid_layout()
    layout["pages"][0]["pieces"][6]["angle"] = 180
    result = score(layout, grid_answer(tmp_path))
    assert (result.found, result.wrong, result.upright) == (GRID_JOINS - 4, 4, 19)


def test_joins_are_counted_by_their_confidence(tmp_path):
    joins = [(0, 1, 0.99), (1, 2, 0.8), (2, 3, 1), (3, 4, 0.989), (5, 6, 0.79)]
    result = score(grid_layout([0, 1, 2, 4, 3, *range(5, 20)], joins=joins), grid_answer(tmp_path))
    assert (result.sure_true, result.sure, result.likely_true, result.likely) == (1, 2, 1, 2)


def test_a_blank_piece_may_lie_anywhere_but_must_be_listed(tmp_path):
    answer, layout = grid_answer(tmp_path, blank={0, 19}), grid_layout([19, *range(1, 19)])
    result = score(layout, answer)
    assert (result.found_share, result.wrong, result.placed, result.lost) == (1, 0, 18, 1)
    layout["aside"] = [{"source": name, "at": [5, 5]} for name in ("0.png", "7.png", "stain.png")]
    result = score(layout, answer)
    assert (result.lost, result.extra) == (0, 2)


def test_true_free_poses_score_in_full_however_the_page_is_turned(torn_case):
    answer = read_answer([torn_case])
    layout = true_free_layout(answer)
    for entry in layout["pages"][0]["pieces"]:
        moved = complex(entry["x"], entry["y"]) * cmath.rect(1, math.radians(40)) + 500
        entry.update(x=moved.real, y=moved.imag, angle=entry["angle"] + 40)
    result = score(layout, answer)
    assert (result.found_share, result.wrong, result.upright) == (1, 0, 8)
    assert nx.is_connected(nx.Graph((join.a, join.b) for join in answer.joins))


@pytest.mark.parametrize(("key", "change", "holds"), [("x", 15, True), ("x", 25, False), ("angle", 8, False)])
def test_a_free_piece_out_of_place_spoils_its_joins(torn_case, key, change, holds):
    answer = read_answer([torn_case])
    layout = true_free_layout(answer)
    layout["pages"][0]["pieces"][0][key] += change
    own = sum(0 in (join.a, join.b) for join in answer.joins)
    spoilt = 0 if holds else own
    result = score(layout, answer)
    assert own > 0
    assert (result.true_joins - result.found, result.wrong) == (spoilt, spoilt)


def test_in_a_mix_a_piece_of_another_page_is_wrong_in_the_very_same_place(tmp_path):
    cases = [tmp_path / name for name in "ab"]
    for case in cases:
        case.mkdir()
        poses = [{"at": [0, 0], "x": x, "y": 0, "angle": 0, "slack": 10} for x in (0, 100)]
        pieces = [{"source": f"{case.name}{n}.png", "pose": pose} for n, pose in enumerate(poses)]
        write_answer(case, pieces, [TrueJoin(0, 1, TOUCHES)])
    answer = read_answer(cases)
    layout = true_free_layout(answer)
    assert score(layout, answer).found == 2
    first, second = (page["pieces"] for page in layout["pages"])
    first[1], second[1] = second[1], first[1]
    result = score(layout, answer)
    assert (result.found, result.wrong) == (0, 2)


def test_each_side_of_a_two_faced_sheet_is_a_page(tmp_path):
    write_both_faces(tmp_path, "strips", (42, 120), np.random.default_rng(0))
    answer = read_answer([tmp_path])
    layout = true_free_layout(answer)
    assert (score(layout, answer).found, len(layout["pages"])) == (10, 2)
    del layout["pages"][1]
    result = score(layout, answer)
    assert (result.found_share, result.lost) == (0.5, 6)


def test_a_generated_answer_fits_what_reseam_exports(tmp_path):
    rng = np.random.default_rng(1)
    write_strips(tmp_path, [prose_page(rng, DPI, (56, 140))], rng)
    result = score(reseam.solve(tmp_path / "input").layout(), read_answer([tmp_path]))
    assert (result.found, result.true_joins, result.wrong, result.upright, result.extra) == (7, 7, 0, 8, 0)
