"""Wrote ../guided-format-5.reseam.xz, which has every rule that came with that format. It is never written again.

It runs on the first commit that has it, with that checkout's root folder on PYTHONPATH.
"""

import json
import lzma
import tempfile
from contextlib import chdir, closing

import numpy as np
from write_6b18b52 import CASES, FILE, HERE, solve

from reseam import edits
from reseam.case import codec, migrations
from reseam.case.case import Case
from reseam.model.edges import Side
from reseam.model.rules import Declined, Missing


def work(case):
    engine, cells = case.engine, case.arrangement().pages[0].cells
    first, second, last = cells[0].piece, cells[1].piece, cells[-1]
    acts = {
        "Insert a Column": lambda state: edits.insert_column(engine, state, cells[2].edge(Side.RIGHT)),
        "Not in the Pile": lambda state: edits.with_rules(engine, state, [Missing(*last.edge(Side.RIGHT))]),
        "Ink Goes On Here": lambda state: edits.ink_goes_on(engine, state, first, 0j),
        "One Page": lambda state: edits.of_one_page(engine, state, [first, last.piece]),
        "Name Page": lambda state: edits.name_page(state, first, "Brief für Zoë"),
        "Refuse Proposal": lambda state: edits.with_rules(engine, state, [Declined((first, second))]),
    }
    for name, act in acts.items():
        case.edit(name, act(case.state), pieces=[first])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        solve("grid", np.random.default_rng(CASES["grid"][0]))
        with closing(Case.open(FILE, "Second examiner")) as case:
            work(case)
            state = migrations.state(codec.pack_state(case.state)).fields
        (HERE.parent / "guided-format-5.reseam.xz").write_bytes(lzma.compress(FILE.read_bytes()))
        (HERE.parent / "guided-format-5.json").write_text(json.dumps(state) + "\n")
