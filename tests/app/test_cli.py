import io
import json
import shutil
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from reseam.case.case import Case
from reseam_app.cli import main
from reseam_app.cli.progress_bar import ProgressBar
from reseam_app.fault_log import LARGEST_LOG_BYTES, log_fault, log_file

pytestmark = pytest.mark.usefixtures("remembering")


def test_solve_writes_pages_without_importing_qt(strip_job, tmp_path):
    script = "import sys; from reseam_app.cli import main; sys.exit(main() or any('PySide' in m for m in sys.modules))"
    run = subprocess.run([sys.executable, "-c", script, "solve", strip_job[0], "--out", tmp_path], capture_output=True)
    assert run.returncode == 0, run.stderr
    layout = json.loads((tmp_path / "layout.json").read_text())
    assert layout["version"] == 1
    assert [(tmp_path / page["image"]).exists() for page in layout["pages"]] == [True, True]


def test_a_skipped_file_is_named_and_the_rest_is_solved(grid_job, tmp_path, capsys):
    (tmp_path / "broken.png").write_text("not an image")
    assert main(["solve", str(grid_job[0]), str(tmp_path / "broken.png"), "--out", str(tmp_path / "out")]) == 0
    assert "skipped broken.png" in capsys.readouterr().err


def test_unusable_input_exits_with_2_and_writes_nothing(tmp_path, capsys):
    assert main(["solve", str(tmp_path / "nowhere"), "--out", str(tmp_path / "out")]) == 2
    assert "nowhere: no such file or folder" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_constraints_overrule_the_engine(strip_job, tmp_path):
    def solved(*more):
        assert main(["solve", str(strip_job[0]), "--out", str(tmp_path), *more]) == 0
        return json.loads((tmp_path / "layout.json").read_text())["pages"]

    line = solved()[0]["pieces"]
    a, b, c, d = ({"source": line[col]["source"], "at": line[col]["at"]} for col in (1, 2, 8, 4))
    upright = [{"piece": piece, "angle": line[col]["angle"]} for piece, col in ((a, 1), (b, 2), (c, 8), (d, 4))]
    rules = {
        "orient": upright,
        "forbid": [{"a": a, "b": b, "side": "right"}],
        "lock": [{"a": c, "b": d, "side": "right"}],
    }
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    pages = solved("--constraints", str(tmp_path / "rules.json"))
    joins = {(p["pieces"][j["a"]]["label"], p["pieces"][j["b"]]["label"]): j for p in pages for j in p["joins"]}
    assert (line[1]["label"], line[2]["label"]) not in joins
    assert joins[line[8]["label"], line[4]["label"]]["locked"]


def test_ctrl_c_in_the_search_keeps_the_best_result_and_before_it_writes_nothing(
    grid_job, tmp_path, monkeypatch, capsys
):
    def interrupted_in(stage):
        pressed = []

        def report(bar, name, done, total):
            if name == stage and done and not pressed:
                pressed.append(signal.raise_signal(signal.SIGINT))

        monkeypatch.setattr(ProgressBar, "report", report)
        return main(["solve", str(grid_job[0]), "--out", str(tmp_path / stage)])

    assert interrupted_in("Reading scans") == 130
    assert not (tmp_path / "Reading scans").exists()
    assert interrupted_in("Searching") == 0
    assert "best result so far" in capsys.readouterr().err
    pages = json.loads((tmp_path / "Searching" / "layout.json").read_text())["pages"]
    assert sum(len(page["pieces"]) for page in pages) == 30 > len(pages)


def test_a_terminal_gets_a_progress_bar_and_a_pipe_none(strip_job, tmp_path, monkeypatch, capsys):
    assert main(["solve", str(strip_job[0]), "--out", str(tmp_path / "piped")]) == 0
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["solve", str(strip_job[0]), "--out", str(tmp_path / "watched")]) == 0
    assert "Reading scans [" in capsys.readouterr().err


def test_an_unexpected_error_names_its_log(strip_job, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("reseam.solve", lambda **options: 1 / 0)
    assert main(["solve", str(strip_job[0]), "--out", str(tmp_path)]) == 3
    assert str(log_file()) in capsys.readouterr().err
    assert "Traceback" in log_file().read_text()


def test_mount_takes_scans_singly_or_a_case_by_its_groups(grid_job, tmp_path, capsys):
    def items(given, out):
        assert main(["mount", str(given), "--out", str(out), "--paper", "letter", "--gap", "2", "--seconds", "1"]) == 0
        pieces = [piece for page in json.loads((out / "mount.json").read_text())["pages"] for piece in page["pieces"]]
        assert sorted(piece["source"] for piece in pieces) == sorted(grid_job[1])
        return {piece["item"] for piece in pieces}

    scans = shutil.copytree(grid_job[0], tmp_path / "scans")
    assert len(items(scans, scans / "sheets")) == 30
    assert main(["solve", str(scans), "--case", str(tmp_path / "job.reseam")]) == 0  # and its own output is no scan
    assert len(items(tmp_path / "job.reseam", tmp_path / "filed")) == 1
    assert main(["mount", str(scans), "--out", str(tmp_path / "no"), "--gap", "-1"]) == 2
    assert "gap must be" in capsys.readouterr().err


def test_a_path_that_the_console_cannot_show_is_printed_with_escapes(tmp_path, monkeypatch):
    def printed(*command):
        console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
        monkeypatch.setattr(sys, "stdout", console)
        monkeypatch.setattr(sys, "stderr", console)
        return main([*map(str, command)]), b"\\u8a3c\\u62e0" in console.buffer.getvalue()

    case = shutil.copy(Path(__file__).parents[1] / "case" / "format-1.reseam", tmp_path)
    with closing(Case.open(Path(case))) as opened:
        noted, out = opened.trail[-1].hash, tmp_path / "証拠"
    assert printed("mount", case, "--out", out, "--seconds", "0.1") == (0, True)
    assert printed("verify", case, "--expect", noted) == (0, True)
    assert printed("export", out / "none.reseam", "--out", out) == (2, True)
    assert printed("solve", out / "none", "--out", out) == (2, True)


def test_a_file_s_name_cannot_steer_the_terminal(tmp_path, capsys):
    assert main(["verify", str(tmp_path / "a\x1b[2K\rIntact.reseam")]) == 2
    assert "a\\x1b[2K\\rIntact.reseam" in capsys.readouterr().err


FORGED = "a\nIntact"


@pytest.mark.parametrize(
    "command",
    [
        ["verify", FORGED],
        ["verify", "job.reseam", FORGED],
        ["export", FORGED, "--out", "out"],
        ["find", "job.reseam", "--terms", FORGED],
        ["mount", FORGED, "--out", "out"],
        ["solve", FORGED, "--out", "out"],
        ["backing", "--out", f"{FORGED}/sheet.pdf"],
    ],
)
def test_a_line_break_in_a_name_forges_no_line(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with suppress(SystemExit):
        main(command)
    said = capsys.readouterr().err
    assert ("a\\nIntact" in said, FORGED in said) == (True, False)


def test_a_line_break_in_an_unexpected_error_forges_no_line_in_the_log(tmp_path, monkeypatch, capsys):
    def fail(**options):
        raise KeyError from OSError(FORGED)

    monkeypatch.setattr("reseam.solve", fail)
    assert main(["solve", str(tmp_path), "--out", str(tmp_path)]) == 3
    assert ("a\\nIntact" in log_file().read_text(), FORGED in log_file().read_text()) == (True, False)
    assert len(capsys.readouterr().err.splitlines()) == 3


def test_find_names_the_terms_without_a_hit(letter_case, tmp_path, capsys):
    (tmp_path / "terms.txt").write_text("Quimby\nxylophonist\n")
    assert main(["find", shutil.copy(letter_case, tmp_path), "--terms", str(tmp_path / "terms.txt")]) == 0
    assert [line for line in capsys.readouterr().err.splitlines() if "no hit" in line] == [
        "reseam: no hit for “xylophonist”"
    ]


def test_the_bar_shows_each_stage_on_stderr_alone_and_is_wiped(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with ProgressBar() as bar:
        bar.report("Reading {a}\n", 1, 4)
        bar.report("Searching", 7, 0)
        bar.report("Writing pages", 0, 0)
    said = capsys.readouterr()
    lines = [line.strip() for line in said.err.split("\r")]
    assert list(dict.fromkeys(filter(None, lines))) == [
        "Reading {a}\\n [######------------------] 1/4",
        "Searching ... 7",
        "Writing pages ...",
    ]
    assert (lines[-2:], "\n" in said.err, said.out) == (["", ""], False, "")


def test_a_full_log_begins_anew_and_is_kept_once():
    log_file().write_text(full := "x" * LARGEST_LOG_BYTES)
    log_fault(ValueError("the latest"))
    assert log_file().with_name("reseam.old.log").read_text() == full
    assert log_file().read_text().splitlines()[1] == "ValueError: the latest"


def test_a_log_that_cannot_be_written_leaves_the_details_in_the_message():
    log_file().mkdir()
    message = log_fault(ValueError("the cause"))
    log_file().chmod(0o700)
    assert "could not be written" in message
    assert "\nValueError: the cause" in message
