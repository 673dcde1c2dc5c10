"""Real paper of every cut, scored by the judge that comes with the cases. benchmarks/accuracy.py has larger piles."""

import runpy

import networkx as nx
import pytest

import reseam
from tests.benchmarks.accuracy import LEAST_SURE_TRUE
from tests.jobs import CASES, needs_cases

pytestmark = needs_cases


def columns_of(pieces, joins):
    """By piece of one page, its column. A staggered piece's pose tells its strip, and in a grid the joins do."""
    if "pose" in pieces[0]:
        graph = nx.Graph((a, b) for a, b, _ in joins if abs(pieces[a]["pose"]["x"] - pieces[b]["pose"]["x"]) < 30)
        strips = sorted(nx.connected_components(graph), key=lambda strip: pieces[min(strip)]["pose"]["x"])
        return {piece: column for column, strip in enumerate(strips) for piece in strip}
    rightwards = nx.DiGraph((a, b) for a, b, side in joins if side == "right")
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
    judge, (case,) = runpy.run_path(str(CASES.parent / "bin" / "judge.py")), CASES.glob(pattern)
    pieces, joins = judge["read_truth"]([case])
    if columns:
        kept = [piece for piece, column in columns_of(pieces, joins).items() if column in columns]
        joins = [(kept.index(a), kept.index(b), side) for a, b, side in joins if a in kept and b in kept]
        pieces = [pieces[piece] for piece in kept]
    layout = reseam.solve(sorted({case / "input" / piece["source"] for piece in pieces})).layout()
    tally = judge["score"](layout, pieces, joins)
    assert tally["lost"] == 0
    assert tally["found"] >= least_found * tally["joins"] > 10
    assert tally["wrong"] <= most_wrong * tally["claims"]
    assert tally["upright"] >= 0.99 * tally["shown"]
    assert tally["sure_true"] >= LEAST_SURE_TRUE * tally["sure"] > 0


@pytest.mark.parametrize(
    ("case", "pieces"), [("picture-fragments", 9), ("torn-magazine-5", 5), ("scissors-photo-8", 8)]
)
def test_files_that_others_made_give_one_page(case, pieces):
    layout = reseam.solve(CASES / "wild" / case / "input").layout()
    assert [len(page["pieces"]) for page in layout["pages"]] == [pieces]
