"""A first order for the VNS, from a linear assignment of edges to edges."""

import numpy as np
from networkx.utils import UnionFind
from scipy.optimize import linear_sum_assignment

from reseam.search.nodes import is_turned, piece_of, turned
from reseam.search.strips.problem import BLANK_NODES, Problem

RUNNERS_UP = 5  # the best partners of each node, which are tried after the assigned one


def assignment_start(problem: Problem) -> np.ndarray:
    """The order from the assigned joins and then the runners-up, each unless it closes a cycle or breaks a rule."""
    # A set of `readings` holds the nodes of one page read one way. Those that a rule demands, or rules out, are with
    # one of two further nodes.
    readings = UnionFind()
    demanded, ruled_out = problem.blank, turned(problem.blank)
    for node in np.flatnonzero(problem.fixed).tolist():
        readings.union(node, ruled_out if is_turned(node) else demanded)
    pages = UnionFind()  # of units
    after: dict[int, int] = {}
    for a, b in _candidates(problem.cost[:-BLANK_NODES, :-BLANK_NODES]):
        edges_free = a not in after and turned(b) not in after
        if edges_free and pages[piece_of(a)] != pages[piece_of(b)] and readings[a] != readings[turned(b)]:
            after[a] = b
            after[turned(b)] = turned(a)
            pages.union(piece_of(a), piece_of(b))
            readings.union(a, b)
            readings.union(turned(a), turned(b))

    runs_by_page: dict[int, list[list[int]]] = {}  # each page either way up, unless a rule forbids one
    for first in range(problem.blank):
        begins_a_page = turned(first) not in after
        if begins_a_page and readings[first] != readings[ruled_out]:
            runs_by_page.setdefault(pages[piece_of(first)], []).append(_run_from(first, after))
    nodes = []
    for runs in runs_by_page.values():
        nodes += min(runs, key=lambda run: problem.orientation_cost[run].sum())
    return problem.order_of(nodes)


def _run_from(first: int, after: dict[int, int]) -> list[int]:
    run = [first]
    while run[-1] in after:
        run.append(after[run[-1]])
    return run


def _candidates(cost: np.ndarray) -> list[tuple[int, int]]:
    """Pairs of nodes that gain something: those of the assignment and then the runners-up, each lot best first."""
    nodes, assigned = linear_sum_assignment(cost)
    runners_up = np.argpartition(cost, min(RUNNERS_UP, len(cost) - 1), axis=1)[:, :RUNNERS_UP]
    their_nodes = np.repeat(nodes, runners_up.shape[1])
    return _gaining(cost, nodes, assigned) + _gaining(cost, their_nodes, runners_up.ravel())


def _gaining(cost: np.ndarray, a: np.ndarray, b: np.ndarray) -> list[tuple[int, int]]:
    """Those of the pairs that gain something, the best first."""
    ranked = np.argsort(cost[a, b], kind="stable")[: np.count_nonzero(cost[a, b])]
    return list(zip(a[ranked].tolist(), b[ranked].tolist(), strict=True))
