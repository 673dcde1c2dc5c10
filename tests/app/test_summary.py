"""The command, the window and the report all say what a run amounts to."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

import reseam
from reseam import edits
from reseam.model.outcome import Outcome
from reseam.search.cautions import cautions
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from reseam_app.cli import main
from training.simulate.pages import prose_page
from training.simulate.pieces import torn, write_scraps

HOPELESS = "0 assembled pages, 0 partial groups and 5 loose pieces"


@pytest.fixture(scope="module")
def strangers(tmp_path_factory):
    """One piece from each of five pages."""
    folder, rng = tmp_path_factory.mktemp("strangers"), np.random.default_rng(4)
    write_scraps(folder, [torn(prose_page(rng, 150, (80, 100)), 150, rng, 2)[:1] for _ in range(5)], 150, rng)
    return folder


def report_of(case, folder):
    assert main(["export", str(case), "--out", str(folder), "--with", "report"]) == 0
    pages = pypdfium2.PdfDocument((folder / "report.pdf").read_bytes())
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pages).split())


def test_a_hopeless_run_says_so_in_the_command_and_the_report(strangers, tmp_path, capsys):
    assert main(["solve", str(strangers), "--case", str(tmp_path / "job.reseam")]) == 0
    out, err = capsys.readouterr()
    assert out.startswith(HOPELESS)
    assert "Little was joined. Most likely the tears" in err
    report = report_of(tmp_path / "job.reseam", tmp_path / "out")
    assert HOPELESS in report
    assert "Little was joined" in report


def test_a_hopeless_run_says_so_in_the_window(strangers, analyst):
    analyst.drop(strangers)
    analyst.settle()
    assert analyst.window.banner.isVisible()
    assert "Little was joined" in analyst.window.banner.message.text()
    assert analyst.window.status.pile.text().startswith("0 assembled pages, 0 partial groups, 5 loose pieces")


def test_a_whole_page_is_one_and_half_of_it_is_a_partial_group(torn_job, tmp_path):
    folder, truth = torn_job
    for name in (name for name, scrap in truth.items() if scrap.page == 0):
        shutil.copy(folder / name, tmp_path)
    whole = reseam.solve(tmp_path)
    assert str(whole).startswith("1 assembled page, 0 partial groups and 0 loose pieces from 8 pieces")
    assert not any("Little" in caution for caution in whole.cautions)
    page = whole.layout()["pages"][0]["pieces"]
    for entry in sorted(page, key=lambda entry: entry["x"] + entry["y"])[:3]:
        (tmp_path / entry["source"]).unlink()
    assert str(reseam.solve(tmp_path)).startswith("0 assembled pages, 1 partial group and")


def test_a_false_lock_is_a_join_to_check_in_the_command_and_the_report(strip_job, tmp_path, capsys):
    row = reseam.solve(strip_job[0]).layout()["pages"][0]["pieces"]
    rules = {"lock": [{"a": row[1], "b": row[6], "side": "right"}]}
    rules["orient"] = [{"piece": entry, "angle": round(entry["angle"] / 180) % 2 * 180} for entry in (row[1], row[6])]
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    case = tmp_path / "job.reseam"
    assert main(["solve", str(strip_job[0]), "--constraints", str(tmp_path / "rules.json"), "--case", str(case)]) == 0
    out, err = capsys.readouterr()
    named = [f"{row[new]['label']} fits {row[own]['label']} far better" for own, new in ((1, 2), (6, 5))]
    assert "0 joins to check" not in out
    assert any(clause in err for clause in named)
    report = report_of(case, tmp_path / "out")
    assert any(f"confirmed, but {clause}" in report for clause in named)
    assert "only under the constraints" in report
    assert json.loads((tmp_path / "out" / "layout.json").read_text())["bound_under_constraints"]


def test_loose_shreds_are_a_failure_only_if_they_are_written_on(staggered_engine):
    engine = staggered_engine
    state = engine.search(engine.unsorted(), after_iterations(2))
    by_column = sorted(range(len(engine.pile.pieces)), key=lambda piece: state.pose_of(piece).x)
    loose = by_column[: len(by_column) * 6 // 10]
    for piece in loose:
        state = edits.move_apart(engine, state, [piece])
    pieces = list(engine.pile.pieces)
    for piece in loose:
        pieces[piece] = replace(pieces[piece], image=pieces[piece].image | np.array([255, 255, 255, 0], np.uint8))
    blanked = engine_with(replace(engine.pile, pieces=tuple(pieces)), engine.evidence)
    written, blank = (" ".join(cautions(e, Outcome(e.pile, engine.arrange(state)))) for e in (engine, blanked))
    assert "Little was joined" in written
    assert "Little was joined" not in blank
