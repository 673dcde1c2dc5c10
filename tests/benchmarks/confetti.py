"""Where a shredder's true joins are lost: python -m tests.benchmarks.confetti CASE..."""

import argparse
import cmath
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from reseam.model.constraints import Constraints
from reseam.model.groups import PosedPiece
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.state import State
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.states import layout_of
from reseam.search.lattice.tally import joins_in, keys_of
from reseam.search.lattice.walker import Walker
from tests.benchmarks.answers import read_answer

SAME_OFFSET = 16  # in 300ths of an inch
COLUMNS = "Page | Pieces | Candidate | First | Objective of the truth | Of the result | Found | From the truth"


def true_state(pile, case):
    """The pieces in their true poses, the true joins between those that have ink, and the share of pieces found."""
    truth, poses, numbers = json.loads((case / "truth.json").read_text()), [Pose()] * len(pile.pieces), {}
    answer = read_answer([case])
    for entry, true in enumerate(truth["pieces"]):
        pose = true.get("pose")
        for number, piece in enumerate(pile.pieces):
            if pose and answer.pieces[entry].source == piece.source and answer.pieces[entry].covers(piece.at):
                on_page, turn = (cmath.rect(1, math.radians(pose["angle"] - back)) for back in (0, piece.angle))
                at = complex(pose["x"], pose["y"]) + (complex(*piece.at) - complex(*pose["at"])) * on_page
                middle = at + (complex(piece.width, piece.height) / 2 - complex(*piece.anchor)) * turn
                numbers[entry], poses[number] = number, Pose.of(np.sign(turn.real), middle * POSE_DPI / pile.dpi)
    inked = {entry for entry in numbers if not truth["pieces"][entry].get("blank")}
    joins = {tuple(sorted((numbers[a], numbers[b]))) for a, b, _ in truth["joins"] if {a, b} <= inked}
    page = tuple(PosedPiece(number, poses[number]) for number in numbers.values() if number not in pile.aside)
    return State((page,), Constraints()), joins, len(numbers) / len(truth["pieces"])


def settled(engine, state):
    """A walker at the state, whose candidates have their own evidence and owe nothing to the runs."""
    evidence = engine.evidence
    no_runs = {name: getattr(evidence, name)[:0] for name in ("run_joins", "run_poses", "run_shares")}
    problem = problem_of(replace(evidence, **no_runs), state.constraints)
    walker = Walker(problem, layout_of(engine, problem.lattice, state), np.random.default_rng(0))
    for _ in range(10):
        walker.restart(walker.layout)
    return walker


def ranks(walker, wanted):
    """For each wanted side seam, how many candidates beat it that want the same half of its side; -1 if it is none."""
    candidates, joins = walker.problem.candidates, joins_in(walker.layout, 2)
    keys, found = keys_of(candidates), []
    for key, a, b, across, down, _ in zip(keys_of(joins), *joins, strict=True):
        if across and (a // 2, b // 2) in wanted:
            same = (keys == key) & (np.abs(candidates.down - down) < SAME_OFFSET)
            # A candidate that names the piece second has it turned, or else on its other side.
            sign = np.where(candidates.first == a, 1, np.where(candidates.second % 2, 1, -1))
            rivals = (candidates.first == a) | (candidates.second // 2 == a // 2)
            rivals &= (sign * candidates.across == across) & (sign * candidates.down * down > 0)
            found.append((candidates.score[rivals] > candidates.score[same].max()).sum() if same.any() else -1)
    return np.array(found)


def share_found(engine, state, truth, wanted):
    made = {(join.a, join.b) for join in engine.arrange(state).joins} & wanted
    return sum(state.pose_on(*pair).near(truth.pose_on(*pair), 28, 6) for pair in made) / len(wanted)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE")
    print(f"| {COLUMNS} |\n| --- |{' ---: |' * COLUMNS.count('|')}")
    for case in parser.parse_args().cases:
        engine = engine_for(read_pile([case / "input"]))
        truth, wanted, pieces = true_state(engine.pile, case)
        found, kept = (engine.search(start) for start in (engine.unsorted(), engine.completed(truth)))
        true = settled(engine, truth)
        rank, shares = ranks(true, wanted), (share_found(engine, state, truth, wanted) for state in (found, kept))
        figures = [f"{share:.0%}" for share in (pieces, (rank >= 0).mean(), (rank == 0).mean())]
        figures += [f"{walker.objective:,.0f}" for walker in (true, settled(engine, found))]
        print(f"| `{case.name}` | {' | '.join([*figures, *(f'{share:.1%}' for share in shares)])} |", flush=True)


if __name__ == "__main__":
    main()
