"""One case in every form: python -m tests.benchmarks.forms CASE [--only TEXT...]."""

import argparse
import tempfile
import time
from pathlib import Path

import reseam
from tests.benchmarks.answers import read_answer
from tests.benchmarks.scorer import score
from tests.forms import FORMS, ON_SURFACES, Form, put_back, write_form
from training.scan_files import read_scan

LARGEST = {"Four times the dpi": Form(".jpg", scales=(4,), options={"quality": 90})}


def outcome(form, scans, answer):
    """Rewrites the scans in this form and solves them. Gives the lines to print."""
    sheets = {name: scan.pixels for name, scan in scans.items()}
    dpi = next(iter(scans.values())).dpi
    with tempfile.TemporaryDirectory() as folder:
        to_original = write_form(form, sheets, dpi, Path(folder))
        start = time.perf_counter()
        try:
            result = reseam.solve(folder)
        except reseam.InputError as error:
            return [str(error)]
        seconds = time.perf_counter() - start
        layout = put_back(result.layout(), to_original)
        return [f"{score(layout, answer)}; {seconds:.1f} s", *result.warnings]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, metavar="CASE", help="of strips on coloured sheets")
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="forms whose name holds one of these")
    args = parser.parse_args()
    answer = read_answer([args.case])
    scans = {file.name: read_scan(file) for file in sorted((args.case / "input").iterdir())}
    for name, form in (FORMS | ON_SURFACES | LARGEST).items():
        if any(text in name for text in args.only):
            print(name, *outcome(form, scans, answer), sep="\n    ", flush=True)


if __name__ == "__main__":
    main()
