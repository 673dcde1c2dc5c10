"""The paper's general variable neighbourhood search (section 6)."""

from dataclasses import dataclass

import numpy as np

from reseam.model.checked import Checked, Count
from reseam.search.grid.choices import NO_TRAIL
from reseam.search.grid.descent import LEVEL, NEIGHBOURHOODS, descend, new_progress, position_count
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.matrix import from_matrix, to_matrix
from reseam.search.grid.moves import shake
from reseam.search.grid.prim import prim
from reseam.search.grid.units import units_of
from reseam.search.seeds import kernel_seed
from reseam.search.step import Steps

# Work is counted in seams looked at.
SLICE_WORK = 1_500_000  # between two chances to stop
LEVEL_WORK = 6_000_000  # after which one of N4 to N7 is left; the next descent begins elsewhere


@dataclass(frozen=True)
class GridVnsParams(Checked):
    """One iteration is a shake and a descent."""

    patience: Count = 25  # iterations without a gain before the search ends
    shaking_levels: Count = 5  # level i makes i² random shifts, as in the paper
    repair: bool = True  # whether each descent ends with `Incumbent.repaired`, which the paper does not have


def vns(best: Incumbent, rng: np.random.Generator, params: GridVnsParams) -> Steps:
    """Improves `best` without end, and yields after each slice of work. One descent starts from the Prim heuristic."""
    tables = best.problem.tables
    prim_iteration = 1 if params.repair else 0
    shaking = 0
    yield best.step()
    while best.problem.items:
        before = best.cost
        # The analyst's layout comes first, so that it stays wherever a fresh start is no better.
        if params.repair and best.iteration == 0:
            best.offer(best.repaired(best.layout, rng))
            yield best.step()
        start = best.layout
        if best.iteration == prim_iteration:
            start = prim(units_of(best.problem, best.layout), tables, NO_TRAIL, kernel_seed(rng))
        matrix = to_matrix(start, tables)
        shake(matrix, tables, shaking**2, kernel_seed(rng))
        progress = new_progress(position=int(rng.integers(position_count(matrix))))
        while progress[LEVEL] < NEIGHBOURHOODS:
            descend(matrix, tables, progress, NEIGHBOURHOODS, SLICE_WORK, LEVEL_WORK)
            best.offer(from_matrix(matrix, tables))
            yield best.step()
        if params.repair:
            best.offer(best.repaired(from_matrix(matrix, tables), rng))
        best.iteration += 1
        shaking = 1 if best.cost < before else shaking % params.shaking_levels + 1
        yield best.step()
