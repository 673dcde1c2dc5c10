"""Independent runs of the search, each on resampled evidence. How often they agree on a join says how firm it is."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.edge_numbers import side_overleaf
from reseam.evidence.parameters import ShredEvidenceParams
from reseam.evidence.shreds.evidence import agreement
from reseam.search.lattice.auto import Auto
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.fillers import Fillers
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.parameters import AnnealingParams, AntParams, LatticeParams
from reseam.search.lattice.problem import Problem
from reseam.search.lattice.rounds import search
from reseam.search.lattice.tally import Tally
from reseam.search.nodes import nodes_per_scrap

FEWEST_RUNS = 2
RESAMPLED_ROWS = 5  # the sigma of a stretch with one weight, in code rows
ENOUGH_AGREEMENT = 0.93  # as `agreement` gives it; further runs would tell nothing new


class Run(NamedTuple):
    firm: Layout  # what its walkers agree on
    shares: Candidates  # each join with its share of their layouts


def run(problem: Problem, start: Layout, sweeps: int, iterations: int, seed: int, report: Callable[[], object]) -> Run:
    """`report` is called now and then, and may raise to cancel."""
    strategy = Auto(problem, start, LatticeParams(AnnealingParams(sweeps), AntParams(sweeps)))
    with closing(search(strategy, np.random.default_rng(seed))) as steps:
        while True:
            report()
            iteration, result = next(steps)
            if result and iteration == iterations:
                return Run(result.layout, strategy.tally.shares)


def shares_of_runs(
    problem: Problem, start: Layout, params: ShredEvidenceParams, report: Callable[[int, int], object]
) -> Candidates:
    """Each join with its mean share of the runs' layouts. `report` hears how many are done, and how many at most."""
    affordable = int(params.run_work / max(int(start.in_play.sum()), 1))
    most = min(max(affordable, FEWEST_RUNS), params.most_runs)
    tally = Tally(problem.lattice.ways)
    for number in range(most):
        own = _resampled(problem, params.resampling, np.random.default_rng(number))
        found = run(own, start, params.sweeps, params.run_iterations, number + 1, partial(report, number, most))
        tally.add_shares(found.shares)
        if number + 1 >= FEWEST_RUNS and agreement(tally.shares.score) > ENOUGH_AGREEMENT:
            break
    return tally.shares


def _resampled(problem: Problem, spread: float, rng: np.random.Generator) -> Problem:
    """Each stretch of a side gets a random weight, as in a bootstrap. A join that rests on one lucky stroke may go."""
    lattice = problem.lattice
    waves = gaussian_filter1d(rng.normal(size=lattice.start[-1]), RESAMPLED_ROWS)
    weights = np.split(1 + spread * waves / waves.std(), lattice.start[1:-1])
    if lattice.ways == nodes_per_scrap(duplex=True):  # overleaf it is the same side, and runs the other way
        weights = [
            own if side < side_overleaf(side) else weights[side_overleaf(side)][::-1]
            for side, own in enumerate(weights)
        ]

    def weighed(codes: np.ndarray, by_side: list[np.ndarray]) -> np.ndarray:
        return codes * np.concatenate(by_side, dtype=np.float32).repeat(lattice.channels)

    facing = weighed(lattice.facing, [own[::-1] for own in weights])
    lattice = lattice._replace(codes=weighed(lattice.codes, weights), facing=facing)
    return replace(problem, lattice=lattice, fillers=Fillers(lattice))
