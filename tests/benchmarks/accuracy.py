"""Holds the outside sets to their least accuracy: python -m tests.benchmarks.accuracy [TEXT]"""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks.cases import measured, piles_of, solved, total_of
from tests.benchmarks.scorer import Score
from tests.jobs import CASES

LEAST_SURE_TRUE = 0.98


@dataclass(frozen=True)
class Demand:
    """The shares that the cases of a set must reach together."""

    least_found: float
    most_wrong: float = 1.0
    least_upright: float = 0.0
    mix: bool = False

    def met_by(self, score: Score) -> bool:
        return (
            score.lost == 0
            and score.found_share >= self.least_found
            and score.wrong_share <= self.most_wrong
            and score.upright_share >= self.least_upright
            and score.sure_true >= LEAST_SURE_TRUE * score.sure
        )


DEMANDS = {
    "sheets/[fl]*": Demand(0.97, most_wrong=0.03, mix=True),
    "strips-marques/D04[135]": Demand(0.95, mix=True),
    "strips-turned/[en]*": Demand(0.97, least_upright=0.99, mix=True),
    "strips-digital/*": Demand(1.0),
    "crosscut-contest/*": Demand(0.97),
    "crosscut-real/news*": Demand(0.9, most_wrong=0.1),
    "crosscut-staggered/form*": Demand(0.9, most_wrong=0.05),
    "confetti/hand-[14]": Demand(0.9, most_wrong=0.03),
    "torn/[fn]*": Demand(0.95, most_wrong=0.02, mix=True),
    "torn-lipped/*": Demand(0.9, most_wrong=0.03),
    "scissors/*memo*": Demand(0.8, most_wrong=0.05),
    "photos/*": Demand(0.95, most_wrong=0.03),
}
CONSTRAINED = "sheets/news*"  # a page of strips that all lie upright on their scans


def broken_constraints(cases: Sequence[Path]) -> list[str]:
    """Gives the engine three constraints against the page that it found. Names those that it then does not keep."""
    free, _ = solved(cases)
    largest = max(free["pages"], key=lambda page: len(page["pieces"]))
    strips = sorted(largest["pieces"], key=lambda entry: entry["col"])
    parted = {"a": strips[2], "b": strips[3], "side": "right"}
    forced = {"a": strips[5], "b": strips[9], "side": "right"}
    turned = {"piece": strips[12], "angle": 180}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "constraints.json")
        file.write_text(json.dumps({"forbid": [parted], "lock": [forced], "orient": [turned]}))
        layout, _ = solved(cases, ["--constraints", file])

    angles, joins = {}, set()
    for page in layout["pages"]:
        labels = [entry["label"] for entry in page["pieces"]]
        angles |= {entry["label"]: entry["angle"] for entry in page["pieces"]}
        joins |= {(labels[join["a"]], labels[join["b"]]) for join in page["joins"]}

    def upside_down(label: str) -> bool:
        return 90 < angles[label] < 270

    def joined(rule: dict) -> bool:
        a, b = rule["a"]["label"], rule["b"]["label"]
        if upside_down(a) != upside_down(b):
            return False
        return ((b, a) if upside_down(a) else (a, b)) in joins

    kept = {"forbid": not joined(parted), "lock": joined(forced), "orient": upside_down(turned["piece"]["label"])}
    return [name for name, held in kept.items() if not held]


def cases_like(pattern: str) -> list[Path]:
    if cases := sorted(CASES.glob(pattern)):
        return cases
    raise SystemExit(f"{CASES} has no {pattern}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", metavar="TEXT", help="the sets whose pattern holds this")
    only = parser.parse_args().only
    failed = False
    for pattern, demand in DEMANDS.items():
        if only in pattern:
            total = total_of([measured(pile) for pile in piles_of(cases_like(pattern), demand.mix)])
            passed = demand.met_by(total.score)
            print(f"{pattern} {'passed' if passed else 'FAILED'}: {total.score}", flush=True)
            failed |= not passed
    if only in CONSTRAINED:
        broken = broken_constraints(cases_like(CONSTRAINED))
        verdict = f"FAILED: {', '.join(broken)} not kept" if broken else "passed"
        print(f"{CONSTRAINED} with constraints {verdict}")
        failed |= bool(broken)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
