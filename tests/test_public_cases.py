"""Real paper of every cut. benchmarks/accuracy.py has larger piles."""

import networkx as nx
import pytest

import reseam
from tests.benchmarks.accuracy import LEAST_SURE_TRUE
from tests.benchmarks.answers import RIGHT, read_answer
from tests.benchmarks.scorer import score
from tests.jobs import CASES, needs_cases

pytestmark = needs_cases


def columns_of(answer):
    """By piece of one page, its column. A staggered piece's pose tells its strip, and in a grid the joins do."""
    if answer.pieces[0].pose:
        xs = [piece.pose.motion.to_page(piece.pose.middle).real for piece in answer.pieces]
        graph = nx.Graph((a, b) for a, b, _ in answer.joins if abs(xs[a] - xs[b]) < 30)
        strips = sorted(nx.connected_components(graph), key=lambda strip: xs[min(strip)])
        return {piece: column for column, strip in enumerate(strips) for piece in strip}
    rightwards = nx.DiGraph((a, b) for a, b, side in answer.joins if side == RIGHT)
    return {piece: column for column, some in enumerate(nx.topological_generations(rightwards)) for piece in some}


@pytest.mark.parametrize(
    ("pattern", "columns", "least_found", "most_wrong"),
    [
        ("sheets/letter*", None, 0.97, 0.03),
        ("strips-marques/D041", None, 0.95, 0.05),
        ("strips-turned/news*", None, 0.97, 0.03),
        ("crosscut-contest/*", range(8), 0.97, 0.03),
        ("crosscut-real/news*", range(4, 14), 0.85, 0.03),
        ("crosscut-staggered/form*", range(4, 14), 0.9, 0.05),
        ("torn/news*", None, 0.95, 0.02),
        ("photos/*letter*", None, 0.95, 0.03),
    ],
)
def test_a_real_page_comes_together(pattern, columns, least_found, most_wrong):
    """Of a page in many pieces, only some columns are given."""
    (case,) = CASES.glob(pattern)
    answer = read_answer([case])
    if columns:
        answer = answer.only([piece for piece, column in columns_of(answer).items() if column in columns])
    layout = reseam.solve(sorted({case / "input" / piece.source for piece in answer.pieces})).layout()
    result = score(layout, answer)
    assert result.lost == 0
    assert result.found >= least_found * result.true_joins > 10
    assert result.wrong <= most_wrong * result.made
    assert result.upright >= 0.99 * result.placed
    assert result.sure_true >= LEAST_SURE_TRUE * result.sure > 0


@pytest.mark.parametrize(
    ("case", "pieces"), [("picture-fragments", 9), ("torn-magazine-5", 5), ("scissors-photo-8", 8)]
)
def test_files_that_others_made_give_one_page(case, pieces):
    layout = reseam.solve(CASES / "wild" / case / "input").layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [pieces]
