"""The strips' default search: the Lagrangian heuristic for a good order at once, and then the exact method."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from reseam.model.cells import Block, groups_of_cells
from reseam.model.checked import Checked, Count
from reseam.search.step import Step, Steps
from reseam.search.strips.bounds import MOST_EXACT_LINKS, exact, lagrangian
from reseam.search.strips.graph import Graph


@dataclass(frozen=True)
class BoundingParams(Checked):
    """One iteration is a subgradient step, or a solve of the exact method."""

    rounds_before_exact: Count = 8  # subgradient steps, if the exact method follows
    rounds_alone: Count = 300  # subgradient steps, if the graph is too large for it
    patience: Count = 1000  # iterations without a gain before the search ends


def search_and_bound(
    graph: Graph,
    start: np.ndarray,
    decode: Callable[[np.ndarray], tuple[Block, ...]],
    on_bound: Callable[[int], None],
    params: BoundingParams,
) -> Steps:
    """Searches from `start`, which holds each edge's partner, until the best gain meets the upper bound.

    `decode` turns partners into pages, and `on_bound` is called with each bound on the gain.
    """
    # The analyst's order comes first, so that it stays wherever another is no better.
    best = graph.greedy(np.flatnonzero(graph.chosen_in(start)))
    best_gain = graph.gain_of(best)
    yield Step(0, graph.cost(best_gain), groups_of_cells(decode(best)))
    rounds = params.rounds_before_exact if len(graph.gains) <= MOST_EXACT_LINKS else params.rounds_alone
    findings = chain(lagrangian(graph, rounds), exact(graph))
    for iteration, (bound, partner) in enumerate(findings, 1):
        on_bound(bound)
        gain = graph.gain_of(partner)
        pages = groups_of_cells(decode(partner)) if gain > best_gain else None
        best_gain = max(gain, best_gain)
        yield Step(iteration, graph.cost(best_gain), pages)
        if best_gain >= bound:
            return
