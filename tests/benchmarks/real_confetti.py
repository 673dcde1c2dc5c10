"""A real cross-cut page by seed, in grey and incomplete: python -m tests.benchmarks.real_confetti CASE

The case must have a file for each piece.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from tests.benchmarks.answers import TrueJoin, write_answer
from tests.benchmarks.cases import measured, print_heading, print_row, total_of

MISSING = {"A third missing": 1 / 3, "Half missing": 1 / 2}


def write_variant(case, folder, missing=0.0, draw=0, grey=False):
    """A copy of the case without a random share of its pieces."""
    truth = json.loads((case / "truth.json").read_text(encoding="utf-8"))
    count = len(truth["pieces"])
    kept = np.sort(np.random.default_rng(draw).permutation(count)[round(missing * count) :]).tolist()
    (folder / "input").mkdir(parents=True)
    for number in kept:
        name = Path("input", truth["pieces"][number]["source"])
        if grey:
            Image.open(case / name).convert("LA").save(folder / name)
        else:
            shutil.copyfile(case / name, folder / name)
    joins = [TrueJoin(kept.index(a), kept.index(b), side) for a, b, side in truth["joins"] if {a, b} <= set(kept)]
    write_answer(folder, [truth["pieces"][number] for number in kept], joins)
    return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--draws", type=int, default=5, help="of the seed, and of the missing pieces")
    args = parser.parse_args()
    print_heading()
    for seed in range(args.draws):
        print_row(f"Seed {seed}", measured([args.case], ["--seed", str(seed)]))
    with tempfile.TemporaryDirectory() as scratch:
        print_row("In grey", measured([write_variant(args.case, Path(scratch, "grey"), grey=True)]))
        for name, share in MISSING.items():
            cases = [write_variant(args.case, Path(scratch, name, str(n)), share, n) for n in range(args.draws)]
            print_row(name, total_of([measured([case]) for case in cases]))


if __name__ == "__main__":
    main()
