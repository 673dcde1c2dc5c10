"""Times the finding of pieces against the decoding of their files: python -m tests.benchmarks.finding CASE..."""

import argparse
import time
from pathlib import Path

import cv2

from reseam.model.progress import one_blas_thread
from reseam.scans.decode import decode_scan
from reseam.scans.finding import find_pieces
from reseam.scans.photos import view_of


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE", help="a folder with input/ in it")
    cv2.setNumThreads(1)
    print("| Case | Finding, in times the decoding |\n| --- | ---: |")
    for case in parser.parse_args().cases:
        decoding = finding = 0.0
        for file in sorted((case / "input").iterdir()):
            data, began = file.read_bytes(), time.process_time()
            scan, decoded = decode_scan(data), time.process_time()
            with one_blas_thread():
                find_pieces(file.name, view_of(scan).scan)
            decoding, finding = decoding + decoded - began, finding + time.process_time() - decoded
        print(f"| `{case.parent.name}/{case.name}` | {finding / decoding:.1f} |")


if __name__ == "__main__":
    main()
