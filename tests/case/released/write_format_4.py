"""Wrote the cases that are named *-format-4, as write_6b18b52.py wrote its own. They are never written again.

It runs on the first commit that has it, with that checkout's root folder on PYTHONPATH:

    python write_format_4.py duplex mixed
"""

import json
import lzma
import sys
import tempfile
from contextlib import chdir, closing

import describe
import numpy as np
from write_6b18b52 import CASES, FILE, HERE, Analyst, solve

from reseam.case import codec, migrations
from reseam.case.case import Case


def record(case):
    facts = {"opencv": describe.opencv_hash(), "contents": describe.contents(case)}
    facts["rules"] = migrations.state(codec.pack_state(case.state)).fields["rules"]
    facts["parked"] = sorted(case.desk.parked)
    facts["states"] = {f"{n} {step}": describe.exported(case) for n, step in enumerate(describe.history(case))}
    return json.dumps(facts, indent=1).encode()


def write(name):
    seed, ending = CASES[name]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        solve(name, np.random.default_rng(seed))
        with closing(Case.open(FILE, "Second examiner")) as case:
            Analyst(case).work(ending)
        (HERE / f"{name}-format-4.reseam.xz").write_bytes(lzma.compress(FILE.read_bytes()))
        with closing(Case.open(FILE)) as case:
            (HERE / f"{name}-format-4.json.xz").write_bytes(lzma.compress(record(case)))


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        write(argument)
