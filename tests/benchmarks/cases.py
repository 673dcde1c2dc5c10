"""Solves cases with `reseam solve`, and scores them: python -m tests.benchmarks.cases CASE... [--mix] [OPTION...]

Options that are not listed here, such as --duplex, go to `reseam solve`. answers.py describes a case.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.answers import read_answer
from tests.benchmarks.scorer import Score, score

COLUMNS = ("Pieces", "Found", "Wrong", "Upright", "Sure", "Lost", "Extra", "Time")


class Run(NamedTuple):
    score: Score
    seconds: float  # from the command to its PNGs


def solved(cases: Sequence[Path], options: Sequence[str | Path] = ()) -> tuple[dict, float]:
    """The layout.json of the cases as one pile, and the seconds that the command took."""
    with tempfile.TemporaryDirectory() as scratch:
        pile, out = Path(scratch, "pile"), Path(scratch, "out")
        _gather(cases, pile)
        command = [sys.executable, "-m", "reseam_app", "solve", pile, "--out", out, *options]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        return json.loads((out / "layout.json").read_text(encoding="utf-8")), seconds


def _gather(cases: Sequence[Path], pile: Path) -> None:
    """Copies the scans into one folder, so that nothing but their pixels tells which belong together."""
    pile.mkdir()
    for case in cases:
        for scan in (case / "input").iterdir():
            if (pile / scan.name).exists():
                raise SystemExit(f"{scan}: another case of the pile has a scan of this name")
            shutil.copyfile(scan, pile / scan.name)


def measured(cases: Sequence[Path], options: Sequence[str] = ()) -> Run:
    answer = read_answer(cases)
    layout, seconds = solved(cases, options)
    return Run(score(layout, answer), seconds)


def piles_of(cases: Sequence[Path], mix: bool) -> list[Sequence[Path]]:
    return [cases] if mix else [[case] for case in cases]


def total_of(runs: Sequence[Run]) -> Run:
    return Run(sum((run.score for run in runs), Score()), sum(run.seconds for run in runs))


def commit() -> str:
    command = ["git", "describe", "--always", "--dirty"]
    described = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)
    return described.stdout.strip() or "unknown"


def print_heading() -> None:
    print(f"| Pile | {' | '.join(COLUMNS)} |")
    print("| --- |" + " ---: |" * len(COLUMNS), flush=True)


def print_row(name: str, run: Run) -> None:
    counts = run.score
    shares = [f"{share:.1%}" for share in (counts.found_share, counts.wrong_share, counts.upright_share)]
    sure = f"{counts.sure_true} of {counts.sure}"
    cells = [name, counts.pieces, *shares, sure, counts.lost, counts.extra, f"{run.seconds:.0f} s"]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE")
    parser.add_argument("--mix", action="store_true", help="solve all as one pile")
    args, options = parser.parse_known_args()
    print(f"Commit {commit()}, options: {' '.join(options) or 'none'}\n")
    print_heading()
    runs = []
    for pile in piles_of(args.cases, args.mix):
        runs.append(measured(pile, options))
        print_row("mixed" if args.mix else pile[0].name, runs[-1])
    if len(runs) > 1:
        print_row("all", total_of(runs))


if __name__ == "__main__":
    main()
