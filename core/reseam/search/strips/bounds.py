"""Upper bounds on the gain of any order of strips (thesis, section 4.2.8). Each method also finds orders on its way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

from reseam.evidence.tables.links import OPEN
from reseam.model.kernels import bare
from reseam.search.strips.graph import Graph

# Pairs of an upper bound on the gain and a solution that obeys every rule, as each edge's partner.
Findings = Iterator[tuple[int, np.ndarray]]


@dataclass(frozen=True)
class LagrangianParams:
    """The subgradient method, with Polyak's step length."""

    first_step: float = 1.0  # the factor on that length at the start
    step_decay: float = 0.85  # by which the factor shrinks whenever a step does not lower the bound


@dataclass(frozen=True)
class ExactParams:
    """The limits of the exact method. HiGHS cannot be stopped within one solve."""

    most_links: int = 40_000  # a larger graph is not tried
    first_seconds: float = 1.0  # for one solve; doubled whenever that was not enough
    most_seconds: float = 2.0  # for one solve


LAGRANGIAN, EXACT = LagrangianParams(), ExactParams()
MOST_LINKS = EXACT.most_links


def lagrangian(graph: Graph, rounds: int) -> Findings:
    """Lagrangian relaxation of the rule that an edge has one partner, with so many subgradient steps.

    What is left is a maximum spanning forest over the units. Each step's solution takes the links greedily by their
    gain less their two edges' multipliers.
    """
    ends, multipliers = graph.ends, np.zeros(len(graph.other_end))
    step_size, best, bound = LAGRANGIAN.first_step, 0, graph.floor // 2
    np.maximum.at(multipliers, ends, graph.gains[:, None] / 2)
    for _ in range(rounds):
        net = graph.gains - multipliers[ends].sum(axis=1)
        order = np.argsort(-net, kind="stable")
        forest = order[: int((net > 0).sum())].copy()
        forest = forest[: _forest(graph.unit[ends], forest, np.arange(len(multipliers) // 2))]
        value = net[forest].sum() + multipliers.sum()
        partner = graph.greedy(order)
        best = max(best, int(graph.gains[graph.chosen_in(partner)].sum()))
        step_size *= 1 if value < bound else LAGRANGIAN.step_decay
        bound = min(bound, int(value + 1e-3))  # gains are whole, and rounding must not lower the bound
        yield bound, partner
        subgradient = np.bincount(ends[forest].ravel(), minlength=len(multipliers)) - 1.0
        subgradient[(multipliers <= 0) & (subgradient < 0)] = 0
        multipliers = np.maximum(
            multipliers + step_size * (value - best) / max(subgradient @ subgradient, 1) * subgradient, 0
        )


@bare
def _forest(units: np.ndarray, links: np.ndarray, parent: np.ndarray) -> int:
    """Kruskal's algorithm on `links` in the order given. It moves those that it keeps to the front, and counts them.

    `units` holds the two ends of every link, and `parent` is a fresh union-find array. With SciPy's
    `minimum_spanning_tree` this takes 7 to 120 times as long (10,000 to 100 strips), and it runs after every edit.
    """
    count = 0
    for place in range(len(links)):
        a, b = units[links[place], 0], units[links[place], 1]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        if a != b:
            parent[a], links[count] = b, links[place]
            count += 1
    return count


def exact(graph: Graph) -> Findings:
    """Cutting planes: HiGHS finds the best matching of edges, and each cycle in it gets a subtour elimination cut.

    It ends when a matching needs no cut or time runs out, and yields nothing for a graph with too many links.
    """
    count, seconds, bound = len(graph.gains), EXACT.first_seconds, graph.floor // 2
    rows = [
        coo_array(
            (np.ones(2 * count), (graph.ends.ravel(), np.repeat(np.arange(count), 2))), (len(graph.other_end), count)
        )
    ]
    most = [1] * len(graph.other_end)
    while 0 < count <= EXACT.most_links and seconds <= EXACT.most_seconds:
        rules, options = LinearConstraint(vstack(rows), ub=most), {"time_limit": seconds, "mip_rel_gap": 0}
        result = milp(-graph.gains, integrality=np.ones(count), bounds=Bounds(0, 1), constraints=rules, options=options)
        chosen = np.zeros(count, bool) if result.x is None else result.x > 0.5
        if result.success:
            bound = min(bound, int(graph.gains[chosen].sum()))
        yield bound, graph.greedy(np.lexsort((-graph.gains, ~chosen)))
        cuts = list(_cuts(graph, np.flatnonzero(chosen)))
        if result.success and not cuts:
            return
        seconds *= 1 if result.success else 2
        for links, limit in cuts:
            rows.append(coo_array((np.ones(len(links)), (np.zeros(len(links), int), links)), (1, count)))
            most.append(limit)


def _cuts(graph: Graph, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """The cuts that the `chosen` links violate, each as some links and how many of them may be taken.

    They are all links among the strips of a cycle, or the path between two strips that are fixed opposite ways.
    """
    partner, link_at = np.full(len(graph.other_end), OPEN), np.zeros(len(graph.other_end), int)
    partner[graph.ends[chosen]], link_at[graph.ends[chosen]] = graph.ends[chosen, ::-1], chosen[:, None]
    following, other_end, facing, seen = partner.tolist(), graph.other_end.tolist(), graph.facing.tolist(), set()
    linked = graph.ends[chosen].ravel().tolist()
    for first in [edge for edge in linked if following[other_end[edge]] == OPEN] + linked:
        walk, edge, fixed = list[int](), first, None
        while edge not in seen and following[edge] != OPEN:
            fixed = (len(walk), facing[edge]) if facing[edge] else fixed
            seen |= {edge, following[edge]}
            walk.append(edge)
            edge = other_end[following[edge]]
            if fixed and facing[edge] == -fixed[1]:
                yield link_at[walk[fixed[0] :]], len(walk) - fixed[0] - 1
        if walk and edge == first:
            yield np.flatnonzero(np.isin(graph.unit[graph.ends], graph.unit[walk]).all(axis=1)), len(walk) - 1
