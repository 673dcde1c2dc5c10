"""Generates a pile of each cut, solves it with the defaults and scores it: python -m tests.benchmarks.generated"""

import argparse
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.benchmarks.cases import commit, measured, print_heading, print_row
from tests.benchmarks.generated_cases import DPI, write_both_faces, write_cells, write_free, write_strips
from training.simulate.hands import Hands, parted
from training.simulate.notes import notes_page
from training.simulate.pages import A4, prose_page, random_page
from training.simulate.pieces import staggered

A5, A6 = (148.0, 210.0), (105.0, 148.0)


class GeneratedPile(NamedTuple):
    write: Callable[[Path, np.random.Generator], None]
    options: tuple[str, ...] = ()  # for `reseam solve`


def strips(case: Path, rng: np.random.Generator) -> None:
    pages = [typeset(rng, DPI) for typeset in (prose_page, random_page, random_page, notes_page)]
    write_strips(case, pages, rng)


def grid(case: Path, rng: np.random.Generator) -> None:
    write_cells(case, [random_page(rng, DPI)], 12, 12, rng)


def shreds(case: Path, rng: np.random.Generator, missing: float = 0) -> None:
    write_free(case, [random_page(rng, DPI, A5)], lambda page: staggered(page, DPI, rng), rng, missing)


def tears(case: Path, rng: np.random.Generator) -> None:
    pages = [typeset(rng, DPI) for typeset in (prose_page, random_page, notes_page)]
    write_free(case, pages, lambda page: parted(page, DPI, 16, Hands(lip_mm=0.8), rng), rng)


def two_faced(cut: str, page_mm: tuple[float, float]) -> GeneratedPile:
    return GeneratedPile(lambda case, rng: write_both_faces(case, cut, page_mm, rng), ("--duplex",))


PILES = {
    "strips": GeneratedPile(strips),
    "grid": GeneratedPile(grid),
    "staggered": GeneratedPile(shreds),
    "staggered-third-missing": GeneratedPile(partial(shreds, missing=1 / 3)),
    "torn": GeneratedPile(tears),
    "two-faced-strips": two_faced("strips", A4),
    "two-faced-staggered": two_faced("staggered", A6),
    "two-faced-torn": two_faced("torn", A4),
}


def write_case(name: str, seed: int, case: Path) -> None:
    """A pile depends on its name and the seed alone, and so not on which others are written."""
    PILES[name].write(case, np.random.default_rng([seed, zlib.crc32(name.encode())]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PILES, default=list(PILES), metavar="PILE", help=", ".join(PILES))
    parser.add_argument("--seed", type=int, default=0, help="of the pages and their cuts; the search keeps its own")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the cases into this new folder")
    args = parser.parse_args()
    if args.keep and args.keep.exists():
        parser.error(f"{args.keep} exists already")
    print(f"Commit {commit()}, seed {args.seed}\n")
    print_heading()
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.only:
            case = (args.keep or Path(scratch)) / name
            write_case(name, args.seed, case)
            print_row(name, measured([case], PILES[name].options))


if __name__ == "__main__":
    main()
