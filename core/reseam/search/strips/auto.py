"""The strips' default search: the Lagrangian heuristic for a good order at once, and then the exact method."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from reseam.model.cells import Block
from reseam.search.step import Step, Steps
from reseam.search.strips.bounds import MOST_LINKS, exact, lagrangian
from reseam.search.strips.graph import Graph

FIRST_ROUNDS, ALL_ROUNDS = 8, 300
PATIENCE = 1000


def proving(
    graph: Graph, start: np.ndarray, decode: Callable[[np.ndarray], tuple[Block, ...]], tell: Callable[[int], None]
) -> Steps:
    """From each edge's partner. It ends when the gap has closed, and `tell` hears of each bound on the gain."""
    # The analyst's order comes first, so that it stays wherever another is no better.
    best = graph.greedy(np.flatnonzero(graph.chosen_in(start)))
    most = int(graph.gains[graph.chosen_in(best)].sum())
    yield Step(0, graph.cost(most), decode(best))
    findings = chain(lagrangian(graph, FIRST_ROUNDS if len(graph.gains) <= MOST_LINKS else ALL_ROUNDS), exact(graph))
    for iteration, (bound, partner) in enumerate(findings, 1):
        tell(bound)
        gain = int(graph.gains[graph.chosen_in(partner)].sum())
        yield Step(iteration, graph.cost(max(gain, most)), decode(partner) if gain > most else None)
        if (most := max(gain, most)) >= bound:
            return
