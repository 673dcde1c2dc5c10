"""Reads a single scan, for the training code and the tests."""

from pathlib import Path

from reseam.scans.decode.scan import Scan, decode_scan
from reseam.scans.files.listing import read_bytes


def read_scan(path: Path, sheet: int = 0) -> Scan:
    return decode_scan(read_bytes(path), sheet)
