"""The paper's two constructions that need a linear programme (sections 4.1 and 4.3), solved by HiGHS.

Both consider only each edge's cheapest partners, which keeps a solve to a few hundredths of a second. They are
generators that yield between solves, so that a search can be stopped, and return a layout.
"""

from collections.abc import Generator

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from reseam.search.grid.constructions import broken_into_rows
from reseam.search.grid.problem import NONE, Tables
from reseam.search.grid.units import Units, in_rows

FORBIDDEN_COST = 1e7  # stands for an infinite one

# These limits keep each solve short, since it cannot be interrupted.
PARTNERS_PER_EDGE = 8  # the cheapest, which alone get a variable
MOST_CUT_ROUNDS = 30  # cycles that are left then open at their weakest seam
MOST_BRANCH_NODES = 50  # in one branch and bound
RELATIVE_GAP = 1e-3  # between solution and bound, at which that stops


def perfect_matching(units: Units, tables: Tables) -> Generator[None, None, np.ndarray]:
    """Section 4.1: pairs off the chains of units by a matching of least cost, round after round, until one is left."""
    heads = np.arange(len(units.entry))
    tails = heads.copy()
    following = np.full(len(units.entry), NONE)
    while len(heads) > 1:
        cost = np.minimum(units.cost[np.ix_(tails, heads)], FORBIDDEN_COST)
        a, b = _arcs(cost)
        once = LinearConstraint(_incidence(a, len(heads)) + _incidence(b, len(heads)), ub=1)
        # Every pair earns more than any costs, so as many are formed as can be.
        net_cost = cost[a, b] / (cost[a, b].max() + 1) - 2
        chosen = _rounded(a, b, cost[a, b], _solve(net_cost, [once], whole=False))
        a, b = a[chosen], b[chosen]
        following[tails[a]] = heads[b]
        tails[a] = tails[b]
        heads, tails = np.delete(heads, b), np.delete(tails, b)
        yield
    return in_rows(units, tables, broken_into_rows(units, heads[0], following))


def _rounded(a: np.ndarray, b: np.ndarray, cost: np.ndarray, shares: np.ndarray) -> list[int]:
    """The arcs of a matching, rounded greedily from each arc's share in the linear relaxation.

    The relaxation is whole but for odd cycles of halves. Branching on those takes seconds, and gains little.
    """
    chosen: list[int] = []
    matched: set[int] = set()
    for arc in np.lexsort((cost, -shares.round(3))).tolist():
        if matched.isdisjoint((a[arc], b[arc])):
            chosen.append(arc)
            matched |= {a[arc], b[arc]}
    return chosen


def multiple_paths(units: Units, tables: Tables, rng: np.random.Generator) -> Generator[None, None, np.ndarray]:
    """Section 4.3: covers the units with the cheapest set of rows, by an integer programme with cuts against cycles.

    An edge without a chosen arc meets the blank, so an arc costs what it adds to that. The rows come in random order.
    """
    added = np.minimum(units.cost[:-1, :-1] - units.cost[:-1, -1:] - units.cost[-1:, :-1], 0)
    following = yield from _cheapest_paths(added)
    firsts = sorted(set(range(len(added))) - set(following.values()))
    sequence = []
    for unit in rng.permutation(firsts).tolist():
        while unit != NONE:
            sequence.append(unit)
            unit = following.get(unit, NONE)
        sequence.append(NONE)
    return in_rows(units, tables, np.array(sequence))


def _cheapest_paths(cost: np.ndarray) -> Generator[None, None, dict[int, int]]:
    """Returns the unit that follows each, on paths of arcs that cost less than 0."""
    a, b = _arcs(cost)
    gaining = cost[a, b] < 0
    if not gaining.any():
        return {}
    a, b = a[gaining], b[gaining]
    rules = [LinearConstraint(_incidence(ends, len(cost)), ub=1) for ends in (a, b)]
    for _ in range(MOST_CUT_ROUNDS):
        chosen = _solve(cost[a, b], rules, whole=True) > 0.5
        paths = nx.DiGraph(zip(a[chosen].tolist(), b[chosen].tolist(), strict=True))
        cycles = list(nx.simple_cycles(paths))
        if not cycles:
            break
        inside = np.array([np.isin(a, cycle) & np.isin(b, cycle) for cycle in cycles], float)
        rules.append(LinearConstraint(inside, ub=[len(cycle) - 1 for cycle in cycles]))
        weakest = [max(paths.edges(cycle), key=lambda arc: cost[arc]) for cycle in cycles]
        paths.remove_edges_from(weakest)
        yield
    return dict(list(paths.edges))


def _arcs(cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The tails and heads of the cheapest arcs out of and into each unit."""
    count = len(cost)
    wanted = np.zeros(cost.shape, bool)
    # Ties go to the next units round, or all blank edges would ask for the same few partners.
    distance = (np.arange(count) - np.arange(count)[:, None] - 1) % count
    for axis in (0, 1):
        ranked = np.argsort(cost + distance / count, axis=axis)
        cheapest = ranked.take(range(min(PARTNERS_PER_EDGE, count)), axis)
        np.put_along_axis(wanted, cheapest, True, axis)
    np.fill_diagonal(wanted, False)
    a, b = np.nonzero(wanted)
    return a, b


def _incidence(ends: np.ndarray, count: int) -> coo_array:
    """Unit, arc: 1 where `ends` names that unit for the arc."""
    return coo_array((np.ones(len(ends)), (ends, np.arange(len(ends)))), (count, len(ends)))


def _solve(cost: np.ndarray, rules: list[LinearConstraint], whole: bool) -> np.ndarray:
    """The cheapest values from 0 to 1 under the rules, integers if `whole`. All are 0 if HiGHS finds none."""
    options = {"node_limit": MOST_BRANCH_NODES, "mip_rel_gap": RELATIVE_GAP}
    found = milp(cost, integrality=int(whole), bounds=Bounds(0, 1), constraints=rules, options=options).x
    return np.zeros(len(cost)) if found is None else found
