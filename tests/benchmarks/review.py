"""Answers that a simulated analyst needs until every inked join is right: python -m tests.benchmarks.review"""

import argparse
import json

import cv2
import numpy as np

from reseam.model.cells import Cell, seam
from reseam.model.edges import Side
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from reseam.search.guidance.holding import held_after_edit
from reseam.search.guidance.runs import Run
from reseam.search.stop import after_iterations, after_seconds
from tests.benchmarks.confetti import true_state
from tests.jobs import CASES
from tests.review.oracle import CellAnalyst, PoseAnalyst, faults_by_answer

WAIT_SECONDS = 0.7  # as the panel gives the engine after an answer
ITERATIONS = 1  # the same for a shredder's pieces, whose search shows nothing sooner
SETS = ("crosscut-contest", "crosscut-real", "crosscut-grid", "confetti")


def truth_of(pile, cases):
    """The true seams, and the pieces that have ink."""
    seams, inked = set(), set()
    for case in cases:
        truth, cells = json.loads((case / "truth.json").read_text()), []
        for entry in truth["pieces"]:
            outline = np.array(entry.get("outline", [(0, 0), (9999, 0), (9999, 9999), (0, 9999)]), np.int32)
            (piece,) = (
                number
                for number, piece in enumerate(pile.pieces)
                if piece.source == entry["source"] and cv2.pointPolygonTest(outline, piece.at, False) > 0
            )
            cells.append(Cell(piece, bool(entry.get("turned"))))
            inked |= set() if entry.get("blank") else {piece}
        seams |= {
            seam(cells[a], cells[b], Side.RIGHT if side == "right" else Side.BOTTOM) for a, b, side in truth["joins"]
        }
    return seams, inked


def prepared(cases):
    """The engine, the state that it finds alone, the analyst, and the search that follows each answer."""
    engine = engine_for(read_pile([case / "input" for case in cases]))
    start, posed = engine.search(engine.unsorted()), cases[0].parent.name == "confetti"

    def search(state, changed):
        run = Run(engine, state, held=held_after_edit(state))
        if posed:
            return run.search(after_iterations(ITERATIONS))
        return run.search(after_seconds(WAIT_SECONDS)) if changed else state

    if posed:
        return engine, start, PoseAnalyst(engine, *true_state(engine.pile, cases[0])[:2]), search
    return engine, start, CellAnalyst(engine, start, *truth_of(engine.pile, cases)), search


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random-runs", type=int, default=3)
    parser.add_argument("--most", type=int, default=300, help="answers after which a run is given up")
    parser.add_argument("--only", nargs="+", default=[""], help="piles whose name holds one of these")
    args = parser.parse_args()
    piles = {"sheets, mixed": sorted(CASES.glob("sheets/*"))}
    piles |= {f"{name}/{case.name}": [case] for name in SETS for case in sorted(CASES.glob(f"{name}/*"))}
    print("| Pile | Joins missing or false | Answers | In random order |\n| --- | ---: | ---: | ---: |")
    for name, cases in (pile for pile in piles.items() if any(part in pile[0] for part in args.only)):
        given, orders = prepared(cases), [None, *map(np.random.default_rng, range(args.random_runs))]
        runs = [faults_by_answer(*given, rng, args.most) for rng in orders]
        ranked, *random = (f"{len(run) - 1}{f' ({run[-1]} left)' * bool(run[-1])}" for run in runs)
        print(f"| {name} | {runs[0][0]} | {ranked} | {', '.join(random)} |", flush=True)


if __name__ == "__main__":
    main()
