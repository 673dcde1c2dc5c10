"""What each kind of evidence adds for a shredder's pieces: python -m tests.benchmarks.ablation PAGE..."""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from reseam.evidence.shreds import code_bias, stagger, surface
from reseam.evidence.shreds import codes as shred_codes
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from reseam.search.lattice import problem, rounds
from reseam.search.stop import after_iterations
from tests.benchmarks.confetti import ranks, settled, share_found, true_state
from tests.benchmarks.real_confetti import DARPA, written_by_group, written_pieces
from tests.jobs import CASES

ITERATIONS, DARPA_ITERATIONS, DARPA_SEEDS = 5, 8, 2


def with_params(module, **values):
    return patch.object(module, "PARAMS", replace(module.PARAMS, **values))


def silent_ends(features, make=problem._lattice):
    made = make(features)
    return made._replace(end_codes=np.zeros_like(made.end_codes))


def no_biases(edges, *_):
    return [np.zeros(len(edge)) for edge in edges]


WITHOUT = {
    "Nothing": [],
    "`outlines.onnx`": [with_params(shred_codes, outline_weight=0)],
    "`shred_sides.onnx`": [with_params(shred_codes, side_ink_weight=0)],
    "The waves of a side": [with_params(shred_codes, wave_weight=0)],
    "Paper and pen": [with_params(surface, weight=0)],
    "The ends' ink, shape and lines": [patch.object(problem, "_lattice", silent_ends)],
    "The pile's own zero": [patch.object(code_bias, name, no_biases) for name in ("biases", "level_biases")],
    "The stagger": [with_params(stagger, irregular_share=1)],
    "The period": [with_params(problem, regular_share=1)],
    "Candidates from cells": [with_params(rounds, first_fill=-1)],
}


def page_figures(pile, case):
    engine, (truth, wanted, _) = engine_for(pile), true_state(pile, case)
    found = share_found(engine, engine.search(engine.unsorted(), after_iterations(ITERATIONS)), truth, wanted)
    return f"{(ranks(settled(engine, truth), wanted) == 0).mean():.0%} | {found:.0%}"


def darpa_figures(pile):
    engine, written = engine_for(pile), written_pieces(pile)
    states = (engine.search(engine.unsorted(), after_iterations(DARPA_ITERATIONS), s) for s in range(DARPA_SEEDS))
    return ", ".join(str(written_by_group(state, written)[0]) for state in states)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", help="names in `confetti`")
    cases = [CASES / "confetti" / name for name in parser.parse_args().pages]
    piles, darpa = [read_pile([case / "input"]) for case in cases], read_pile([DARPA])
    columns = "".join(f" `{case.name}`: first | Found |" for case in cases) + " `darpa-1` |"
    print(f"| Left out |{columns}\n| --- |{' ---: |' * columns.count('|')}")
    for name, patches in WITHOUT.items():
        with ExitStack() as stack:
            for one in patches:
                stack.enter_context(one)
            print(f"| {name} | {' | '.join([*map(page_figures, piles, cases), darpa_figures(darpa)])} |", flush=True)


if __name__ == "__main__":
    main()
