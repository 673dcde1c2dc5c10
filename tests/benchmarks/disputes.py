"""How many true and false locks are flagged as against the evidence: python -m tests.benchmarks.disputes"""

import numpy as np

from reseam import edits
from reseam.model.cells import neighbours, seam
from reseam.model.edges import Side
from reseam.model.rules import Lock
from reseam.scans.pile import read_pile
from reseam.search.cells.view import blocks_in
from reseam.search.engines import engine_for
from reseam.search.stop import after_iterations
from tests.benchmarks.review import truth_of
from tests.jobs import CASES

PILES = ("sheets/*", "strips-digital/*", "crosscut-grid/letter*", "crosscut-real/form*")
FALSE_LOCKS = 50


def false_lock(engine, state, true, inked, rng):
    """The join of a random false lock between two inked pieces, after the search has built around it."""
    cells = [cell for page in blocks_in(state) for cell in page if cell.piece in inked]
    while True:
        a, b = (cells[n] for n in rng.choice(len(cells), 2, replace=False))
        if (met := seam(a, b, Side.RIGHT)) not in true:
            locked = engine.search(
                engine.obeying(state, state.constraints.adding([Lock.in_cells(met)])), after_iterations(2)
            )
            return next(join for join in engine.arrange(locked).joins if join.locked)


def main():
    print("| Pile | True locks flagged | False locks flagged | With a better neighbour |\n| --- | ---: | ---: | ---: |")
    for pattern in PILES:
        cases, rng = sorted(CASES.glob(pattern)), np.random.default_rng(0)
        engine = engine_for(read_pile([case / "input" for case in cases]))
        state, (true, inked) = engine.search(engine.unsorted()), truth_of(engine.pile, cases)
        found = true & {seam(*pair) for page in blocks_in(state) for pair in neighbours(page)}
        wrongly = sum(bool(join.dispute) for join in engine.arrange(edits.lock(engine, state, found)).joins)
        disputes = [false_lock(engine, state, true, inked, rng).dispute for _ in range(FALSE_LOCKS)]
        flagged, named = sum(map(bool, disputes)), sum(bool(dispute and dispute.better) for dispute in disputes)
        print(f"| `{pattern}` | {wrongly} of {len(found)} | {flagged} of {FALSE_LOCKS} | {named} |", flush=True)


if __name__ == "__main__":
    main()
