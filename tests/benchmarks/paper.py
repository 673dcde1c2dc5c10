"""Rebuilds the experiment of Prandtstetter and Raidl with cost c2: python -m tests.benchmarks.paper"""

import argparse
import re
import time
from collections import defaultdict
from itertools import product

import numpy as np

from reseam.evidence.grid.evidence import GridScores
from reseam.evidence.tables.pixel_costs import pixel_gains
from reseam.model.cells import Cell, seams_of
from reseam.model.constraints import Constraints
from reseam.model.piece import CROSSCUT, Pile
from reseam.model.rules import Orient
from reseam.scans.lift.straighten import whole_file
from reseam.search.grid import aco, auto, vns
from reseam.search.grid.choices import NO_TRAIL
from reseam.search.grid.constructions import greedy_matching, row_building
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.layouts import layout_cost
from reseam.search.grid.lp_constructions import multiple_paths, perfect_matching
from reseam.search.grid.prim import prim
from reseam.search.grid.problem import pose_problem
from reseam.search.grid.units import units_of
from tests.jobs import finished
from training.simulate import sample
from training.simulate.pages import prose_page, random_page

CONSTRUCTIONS = {
    "Greedy matching": lambda units, tables, rng: greedy_matching(units, tables, NO_TRAIL, 0),
    "Perfect matching": lambda units, tables, rng: finished(perfect_matching(units, tables)),
    "Row building": lambda units, tables, rng: row_building(units, tables, NO_TRAIL, 0),
    "Multiple paths": lambda units, tables, rng: finished(multiple_paths(units, tables, rng)),
    "Prim-based": lambda units, tables, rng: prim(units, tables, NO_TRAIL, 0),
}


def published_aco(*constructions):
    params = aco.GridAcoParams(constructions=constructions, repair=False)
    return lambda best, rng: aco.aco(best, aco.Colony(params), rng)


SEARCHES = {
    "VNS as published": lambda best, rng: vns.vns(best, rng, vns.GridVnsParams(repair=False)),
    "ACO as published, greedy matching": published_aco(greedy_matching),
    "ACO as published, row building": published_aco(row_building),
    "ACO as published, Prim-based": published_aco(prim),
    "ACO as published, all three": published_aco(*aco.CONSTRUCTIONS),
    "`--solver vns`": lambda best, rng: vns.vns(best, rng, vns.GridVnsParams()),
    "`--solver aco`": lambda best, rng: aco.aco(best, aco.Colony(aco.GridAcoParams()), rng),
    "Auto": lambda best, rng: auto.rebuild(best, rng, auto.RebuildParams()),
}


def pages():
    rng = np.random.default_rng(1)
    return [*map(sample.typeset, sample.DOCUMENTS), prose_page(rng, sample.DPI), random_page(rng, sample.DPI)]


def instance(page, rows, cols, rng):
    """Cuts a page, and gives the problem and its true cells.

    As in the paper, blank shreds are left out and every shred's orientation is known.
    """
    height, width = page.shape[0] // rows, page.shape[1] // cols
    cuts = [(r, c, page[r * height : (r + 1) * height, c * width : (c + 1) * width]) for r, c in np.ndindex(rows, cols)]
    cuts = [cuts[n] for n in rng.permutation(len(cuts)) if cuts[n][2].min() < 128]
    pile = Pile(
        tuple(whole_file("shred", np.dstack([cut] * 3)) for _, _, cut in cuts), sample.DPI, False, {}, (), CROSSCUT
    )
    gain, blank_cost = pixel_gains(pile.pieces, "c2", 2)
    scores = GridScores(gain, gain, 0 * gain[0], np.zeros(len(cuts)), blank_cost=blank_cost)
    known = Constraints(tuple(Orient(piece, 0) for piece in range(len(cuts))))
    return pose_problem(pile, scores, known), tuple(Cell(n, False, r, c) for n, (r, c, _) in enumerate(cuts))


def run(name, problem, seconds):
    """The layout that the construction or search of this name reaches on the problem within the seconds."""
    best, rng = Incumbent(problem, ()), np.random.default_rng(0)
    if name in CONSTRUCTIONS:
        return CONSTRUCTIONS[name](units_of(problem, best.layout), problem.tables, rng)
    deadline, steps = time.monotonic() + seconds, SEARCHES[name](best, rng)
    while time.monotonic() < deadline:
        next(steps)
    steps.close()
    return best.layout


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for each search on each instance")
    parser.add_argument("--all-cuts", action="store_true", help="the paper's nine cuts, not only the square ones")
    parser.add_argument("--only", default="", help="methods whose name matches this pattern")
    args = parser.parse_args()
    cuts = list(product((9, 12, 15), repeat=2)) if args.all_cuts else [(9, 9), (12, 12), (15, 15)]
    instances = [instance(page, *cut, np.random.default_rng(0)) for page in pages() for cut in cuts]
    print(f"| Method | Mean gap | Worst gap | Joins found | At or below the true cost, of {len(instances)} |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name in (name for name in (*CONSTRUCTIONS, *SEARCHES) if re.search(args.only, name)):
        run(name, instances[0][0], 0.001)
        figures = defaultdict(list)
        for problem, true in instances:
            layout, seams = run(name, problem, args.seconds), seams_of([true])
            cost, aim = (
                problem.unjoined_cost + layout_cost(x, problem.tables) for x in (layout, problem.layout_of([true]))
            )
            figures["gap"].append(cost / aim - 1)
            figures["found"].append(len(seams_of(problem.decode(layout)) & seams) / len(seams))
        gaps, found = np.array(figures["gap"]), np.mean(figures["found"])
        print(f"| {name} | {gaps.mean():+.1%} | {gaps.max():+.1%} | {found:.1%} | {(gaps <= 0).sum()} |", flush=True)


if __name__ == "__main__":
    main()
