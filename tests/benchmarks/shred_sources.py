"""What each source adds for a shredder's sides: python -m tests.benchmarks.shred_sources CASE

It prints how often the true side seam is the first choice of its half of a side, with one source left out.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from reseam.evidence.parameters import EvidenceParams, ShredEvidenceParams
from reseam.evidence.shreds.reading import ShredReading
from reseam.evidence.sources import Job
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_with
from reseam.search.lattice.learning import refitted
from tests.benchmarks.confetti import ranks, settled, true_state

LEFT_OUT = {
    "the ink network": ("side_ink_weight",),
    "the outline network": ("outline_weight",),
    "the shape network": ("shape_weight",),
    "the waves": ("wave_weight",),
    "all that sees the shape": ("outline_weight", "shape_weight", "wave_weight"),
}


def evidences(pile):
    """The first has all. The next lacks what the short search learns, and so do the others."""
    reading = ShredReading(Job(pile))
    yield "All", refitted(reading, Job(pile))
    yield "Without the paper's surface and the stagger of firm joins", reading.evidence
    yield "Nor any stagger", replace(reading.evidence, stagger=np.zeros(1))
    for name, weights in LEFT_OUT.items():
        params = EvidenceParams(shreds=ShredEvidenceParams(**dict.fromkeys(weights, 0)))
        yield f"Nor {name}", ShredReading(Job(pile, params=params)).evidence


def main():
    case = Path(sys.argv[1])
    pile = read_pile([case / "input"])
    truth, wanted, _ = true_state(pile, case)
    print("| Evidence | Candidate | First |\n| --- | ---: | ---: |")
    for name, evidence in evidences(pile):
        rank = ranks(settled(engine_with(pile, evidence), truth), wanted)
        print(f"| {name} | {(rank >= 0).mean():.0%} | {(rank == 0).mean():.0%} |", flush=True)


if __name__ == "__main__":
    main()
