"""How much of a real cross-cut page comes together, by seed: python -m tests.benchmarks.real_confetti"""

import argparse

import numpy as np

from reseam.scans.ink import PRINT_DARKNESS, darkness
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from tests.jobs import CASES

DARPA = CASES / "unsolved" / "darpa-1" / "input"
WRITTEN = 111  # of its pieces, those with the most dark ink; the others show ruling, dirt or nothing


def written_pieces(pile):
    return set(np.argsort([-(darkness(piece) > PRINT_DARKNESS).sum() for piece in pile.pieces])[:WRITTEN].tolist())


def written_by_group(state, written):
    """The most first."""
    return sorted((sum(cell.piece in written for cell in page) for page in state.pages), reverse=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    engine = engine_for(read_pile([DARPA]))
    written = written_pieces(engine.pile)
    print("| Seed | Pieces in the largest group | Written ones | In the next group |\n| --- | ---: | ---: | ---: |")
    for seed in range(parser.parse_args().seeds):
        state = engine.search(engine.unsorted(), seed=seed)
        first, second = written_by_group(state, written)[:2]
        print(f"| {seed} | {max(map(len, state.pages))} | {first} | {second} |", flush=True)


if __name__ == "__main__":
    main()
