"""A first order, from an assignment of edges to edges."""

import numpy as np
from networkx.utils import UnionFind
from scipy.optimize import linear_sum_assignment

from reseam.search.strips.problem import Problem

RUNNERS_UP = 5


def assignment_start(problem: Problem) -> np.ndarray:
    """Takes the assigned joins and then the runners-up, best first, unless one closes a ring or breaks a rule."""
    cost, count = problem.cost[:-2, :-2], problem.blank
    after: dict[int, int] = {}
    # A set holds the nodes of one page read one way. The set `count` is what must stand as it is.
    facing, pages = UnionFind(), UnionFind()
    for node in np.flatnonzero(problem.fixed).tolist():
        facing.union(node, count + node % 2)
    for a, b in _candidates(cost):
        free = a not in after and b ^ 1 not in after and pages[a // 2] != pages[b // 2]
        if free and facing[a] != facing[b ^ 1]:
            after[a], after[b ^ 1] = b, a ^ 1
            pages.union(a // 2, b // 2)
            facing.union(a, b)
            facing.union(a ^ 1, b ^ 1)

    runs: dict[int, list[list[int]]] = {}
    for first in (node for node in range(count) if node ^ 1 not in after):
        run = [first]
        while run[-1] in after:
            run.append(after[run[-1]])
        if facing[first] != facing[count + 1]:
            runs.setdefault(pages[first // 2], []).append(run)
    return problem.order_of(node for ways in runs.values() for node in min(ways, key=lambda r: problem.lean[r].sum()))


def _candidates(cost: np.ndarray) -> list[tuple[int, int]]:
    nodes, assigned = linear_sum_assignment(cost)
    others = np.argpartition(cost, min(RUNNERS_UP, len(cost) - 1), axis=1)[:, :RUNNERS_UP]
    pairs: list[tuple[int, int]] = []
    for a, b in ((nodes, assigned), (np.repeat(nodes, others.shape[1]), others.ravel())):
        ranked = np.argsort(cost[a, b], kind="stable")[: np.count_nonzero(cost[a, b])]
        pairs += zip(a[ranked].tolist(), b[ranked].tolist(), strict=True)
    return pairs
