"""One real case in every form: python -m tests.benchmarks.forms [CASE] [--only TEXT...]."""

import argparse
import runpy
import tempfile
import time
from pathlib import Path

import reseam
from tests.forms import FORMS, ON_SURFACES, Form, put_back, write_form
from tests.jobs import CASES
from training.scan_files import read_scan

LARGEST = {"Four times the dpi": Form(".jpg", scales=(4,), options={"quality": 90})}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=Path, default=next((CASES / "sheets").glob("letter-*")))
    parser.add_argument("--only", nargs="+", default=[""])
    args = parser.parse_args()
    judge = runpy.run_path(str(CASES.parent / "bin" / "judge.py"))
    truth = judge["read_truth"]([args.case])
    scans = {file.name: read_scan(file) for file in sorted((args.case / "input").iterdir())}
    sheets, dpi = {name: scan.pixels for name, scan in scans.items()}, next(iter(scans.values())).dpi
    for name, form in (FORMS | ON_SURFACES | LARGEST).items():
        if any(text in name for text in args.only):
            with tempfile.TemporaryDirectory() as folder:
                back, start = write_form(form, sheets, dpi, Path(folder)), time.perf_counter()
                try:
                    result = reseam.solve(folder)
                except reseam.InputError as error:
                    print(f"{name}: {error}")
                    continue
                tally = judge["score"](put_back(result.layout(), back), *truth)
                tally["seconds"] = time.perf_counter() - start
                print(judge["summary"](name, tally), *result.warnings, sep="\n    ", flush=True)


if __name__ == "__main__":
    main()
