"""Runs the methods in turn on budgets of work, so that one mask always gives one blanket."""

import numpy as np

from reseam.packing.blanket.annealing import anneal
from reseam.packing.blanket.exact import branch_and_price
from reseam.packing.blanket.gains import Box, coarsened, gains_of, objective, to_finer_raster
from reseam.packing.blanket.greedy import fast, split_and_fit
from reseam.packing.parameters import DEFAULT_PACKING, BlanketParams


def blanket(
    mask: np.ndarray, most: int, rectangle_cost: int = 0, params: BlanketParams = DEFAULT_PACKING.blanket
) -> list[Box]:
    """At most `most` rectangles that match the mask. Each must cover `rectangle_cost` more cells of it than outside it.

    The best of the two greedy heuristics and branch-and-price is annealed, unless it is proven optimal.
    """
    gains, xs, ys = coarsened(gains_of(mask))

    def value(boxes: list[Box]) -> int:
        return objective(gains, boxes, rectangle_cost)

    best = max(fast(gains, most, rectangle_cost), split_and_fit(gains, most, rectangle_cost), key=value)
    is_one_rectangle = len(best) <= 1 and objective(gains, best) >= mask.sum()
    if not is_one_rectangle:
        coarse, coarse_xs, coarse_ys = coarsened(gains, params.exact_side)
        start = fast(coarse, most, rectangle_cost)
        found, proven = branch_and_price(coarse, most, rectangle_cost, start, solves=params.exact_solves)
        best = max(best, to_finer_raster(found, coarse_xs, coarse_ys), key=value)
        if not proven or coarse.shape != gains.shape:
            best = anneal(gains, most, rectangle_cost, best, params.annealing)
    return to_finer_raster(best, xs, ys)
