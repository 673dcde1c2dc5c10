"""Holds whole public cases to their least accuracy, by their own judge: python -m tests.benchmarks.accuracy [TEXT]"""

import argparse
import re
import shlex
import subprocess
import sys

from tests.jobs import CASES

# The cases, and the judge's options for them.
RUNS = {
    "sheets/[fl]*": "--mix --min-found 97 --max-wrong 3",
    "strips-marques/D04[135]": "--mix --min-found 95",
    "strips-turned/[en]*": "--mix --min-found 97 --min-upright 99",
    "strips-digital/*": "--min-found 100",
    "sheets/news*": "--guided",
    "crosscut-contest/*": "--min-found 97",
    "crosscut-real/news*": "--min-found 90 --max-wrong 10",
    "crosscut-staggered/form*": "--min-found 90 --max-wrong 5",
    "confetti/hand-[14]": "--min-found 90 --max-wrong 3",
    "torn/[fn]*": "--mix --min-found 95 --max-wrong 2",
    "torn-lipped/*": "--min-found 90 --max-wrong 3",
    "scissors/*memo*": "--min-found 80 --max-wrong 5",
    "photos/*": "--min-found 95 --max-wrong 3",
}
LEAST_SURE_TRUE = 0.98


def judged(pattern, options):
    """Whether the command satisfies the judge and nearly all sure joins are true, and what the judge printed."""
    judge = [
        sys.executable,
        CASES.parent / "bin" / "judge.py",
        "--reseam",
        f"{shlex.quote(sys.executable)} -m reseam_app",
    ]
    run = subprocess.run([*judge, *sorted(CASES.glob(pattern)), *options.split()], capture_output=True, text=True)
    sure = re.findall(r"^all: .* sure (\d+)/(\d+)", run.stdout, re.MULTILINE)
    passed = run.returncode == 0 and all(int(true) >= LEAST_SURE_TRUE * int(count) for true, count in sure)
    return passed, run.stdout + run.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", metavar="TEXT", help="the runs whose pattern holds this")
    only, failures = parser.parse_args().only, 0
    for pattern, options in RUNS.items():
        if only in pattern:
            passed, printed = judged(pattern, options)
            print(f"{pattern} {options}: {'passed' if passed else 'FAILED'}\n{printed}", flush=True)
            failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
