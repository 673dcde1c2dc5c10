"""Times the finding of pieces against the decoding of their files: python -m tests.benchmarks.finding CASE..."""

import argparse
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

from reseam.model.progress import one_blas_thread
from reseam.scans.decode.scan import decode_scan
from reseam.scans.lift.finds import lifted
from reseam.scans.scale.photos import view_of
from reseam.scans.segment.finder import segment
from tests.forms import ON_SURFACES, write_form

RUNS = 3  # of which the quickest counts


def seconds_for(file):
    """To decode it, to find its pieces, and to lift each off the scan and straighten it."""
    data, began = file.read_bytes(), time.process_time()
    scan, decoded = decode_scan(data), time.process_time()
    with one_blas_thread():
        view = view_of(scan).scan
        found, segmented = segment(view), time.process_time()
        lifted(file.name, view, found, (), as_laid=False)
    return decoded - began, segmented - decoded, time.process_time() - segmented


def print_row(name, folder):
    runs = [[seconds_for(file) for file in sorted(folder.iterdir())] for _ in range(RUNS)]
    decoding, found, lifting = np.min(runs, axis=0).sum(axis=0)
    both = found + lifting
    print(f"| {name} | {found / decoding:.1f} | {both / decoding:.1f} | {both / len(runs[0]):.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE", help="a folder with input/ in it")
    parser.add_argument("--surfaces", action="store_true", help="also lay the first case's first sheet on harder ones")
    given = parser.parse_args()
    cv2.setNumThreads(1)
    print("| Case | Finding | With straightening | Seconds a file |\n| --- | ---: | ---: | ---: |")
    for case in given.cases:
        print_row(f"`{case.parent.name}/{case.name}`", case / "input")
    for name, form in ON_SURFACES.items() if given.surfaces else ():
        scan = decode_scan(min((given.cases[0] / "input").iterdir()).read_bytes())
        with tempfile.TemporaryDirectory() as folder:
            write_form(form, {"": scan.pixels}, scan.dpi, Path(folder))
            print_row(name, Path(folder))


if __name__ == "__main__":
    main()
