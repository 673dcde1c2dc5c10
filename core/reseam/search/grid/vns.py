"""The paper's general variable neighbourhood search (section 6)."""

import numpy as np

from reseam.search.grid.board import board_of, layout_of
from reseam.search.grid.constructions import NO_TRAIL, prim
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.moves import NEIGHBOURHOODS, descend, shake
from reseam.search.grid.units import units_of
from reseam.search.step import Steps

PATIENCE = 25
SHAKES = 5
SLICE = 1_500_000  # seams looked at between two chances to stop
DEEPEST = 6_000_000  # seams after which one of N4 to N7 is left; the next descent looks elsewhere


def vns(best: Incumbent, rng: np.random.Generator, mend: bool = True) -> Steps:
    """Without `mend` it is the published method; with it, each descent ends by growing the pages again."""
    tables, shaking = best.problem.tables, 0
    yield best.step()
    while best.problem.items:
        before = best.cost
        # The analyst's layout comes first, so that it stays wherever a fresh start is no better.
        if mend and best.iteration == 0:
            best.offer(best.mended(best.layout, rng))
            yield best.step()
        fresh = best.iteration == int(mend)
        start = (
            prim(units_of(best.problem, best.layout), tables, NO_TRAIL, rng.integers(1 << 31)) if fresh else best.layout
        )
        board = board_of(start, tables)
        shake(board, tables, shaking**2, rng.integers(1 << 31))
        progress = np.array([0, rng.integers(board.size * len(board)), 0, 0])
        while progress[0] < NEIGHBOURHOODS:
            descend(board, tables, progress, NEIGHBOURHOODS, SLICE, DEEPEST)
            best.offer(layout_of(board, tables))
            yield best.step()
        if mend:
            best.offer(best.mended(layout_of(board, tables), rng))
        best.iteration += 1
        shaking = 1 if best.cost < before else shaking % SHAKES + 1
        yield best.step()
