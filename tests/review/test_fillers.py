"""A page has three pieces removed. The gaps lie where they were, and each ranks first for its own."""

import shutil
from contextlib import closing
from itertools import count

import pytest

import reseam
from reseam import edits
from reseam.case.case import Case
from reseam.export.gaps import gaps_of
from reseam.review.fillers import fillers
from tests.jobs import CASES, needs_cases


def three_apart(page):
    """Those with the most neighbours, of which no two touch."""
    around = {
        n: {j["a"] + j["b"] - n for j in page["joins"] if n in (j["a"], j["b"])} for n in range(len(page["pieces"]))
    }
    chosen = []
    for number in sorted(around, key=lambda n: -len(around[n])):
        chosen += [number] * all(number not in around[other] for other in chosen)
    return [page["pieces"][number] for number in chosen[:3]]


def briefly():
    """The first steps put the page together."""
    steps = count()
    return lambda: next(steps) > 30


def check(folder, tmp_path):
    removed = three_apart(whole := reseam.solve(folder, stop=briefly()).layout()["pages"][0])
    shutil.copytree(folder, tmp_path / "scans", ignore=lambda *given: [entry["source"] for entry in removed])
    holed = reseam.solve(tmp_path / "scans", case=tmp_path / "job.reseam", stop=briefly(), gaps=20).layout()["pages"][0]
    before = {entry["source"]: complex(entry["x"], entry["y"]) for entry in whole["pieces"]}
    moves = sorted(
        (complex(e["x"], e["y"]) - before[e["source"]] for e in holed["pieces"] if e["source"] in before), key=abs
    )
    with closing(Case.open(tmp_path / "job.reseam")) as case:
        case.add_scans([folder / entry["source"] for entry in removed])
        engine, page = case.engine, case.engine.arrange(case.state).pages[0]
        assert [gap.mm[2] for gap in gaps_of(engine.pile, page, 20)] == pytest.approx(
            [g["width_mm"] for g in holed["gaps"]], abs=2
        )
        for entry in removed:
            at = before[entry["source"]] + moves[len(moves) // 2]
            (gap,) = (
                g
                for g in gaps_of(engine.pile, page, 20)
                if 0 < at.real - g.x < g.width and 0 < at.imag - g.y < g.height
            )
            best = fillers(engine, case.state, page, gap)[0].target
            assert engine.pile.pieces[best.guest].source == entry["source"]
            assert any(
                len(cells) > len(page.placements) for cells in edits.join(engine, case.state, [best.guest], best).pages
            )


def test_a_simulated_grid(grid_job, tmp_path):
    check(grid_job[0], tmp_path)


@needs_cases
def test_a_public_torn_page(tmp_path):
    check(next(CASES.glob("torn/letter*")) / "input", tmp_path)
