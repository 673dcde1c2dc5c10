"""Upper bounds on the gain of any order of strips (thesis, section 4.2.8). Each method also finds orders on its way."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

from reseam.evidence.tables.links import OPEN
from reseam.model.kernels import bare
from reseam.search.strips.graph import Graph

# Pairs of an upper bound on the gain and a solution that obeys every rule, as each edge's partner.
Findings = Iterator[tuple[int, np.ndarray]]

STEP_DECAY = 0.85  # of the factor on Polyak's step length, whenever a subgradient step does not lower the bound

# The limits of the exact method. HiGHS cannot be stopped within one solve.
MOST_EXACT_LINKS = 40_000  # a larger graph is not tried
FIRST_SOLVE_SECONDS = 1.0  # doubled whenever that was not enough
MOST_SOLVE_SECONDS = 2.0


def lagrangian(graph: Graph, rounds: int) -> Findings:
    """Lagrangian relaxation of the rule that an edge has one partner, with so many subgradient steps.

    What is left is a maximum spanning forest over the units. Each step's solution takes the links greedily by their
    gain less their two edges' multipliers.
    """
    multipliers = np.zeros(graph.edge_count)
    np.maximum.at(multipliers, graph.ends, graph.gains[:, None] / 2)
    step_factor = 1.0
    best_gain = 0
    bound = graph.simple_bound
    for _ in range(rounds):
        net_gains = graph.gains - multipliers[graph.ends].sum(axis=1)
        order = np.argsort(-net_gains, kind="stable")
        forest = _spanning_forest(graph, order[net_gains[order] > 0])
        value = net_gains[forest].sum() + multipliers.sum()
        partner = graph.greedy(order)
        best_gain = max(best_gain, graph.gain_of(partner))
        if value >= bound:
            step_factor *= STEP_DECAY
        bound = min(bound, int(value + 1e-3))  # gains are whole, and rounding must not lower the bound
        yield bound, partner
        subgradient = np.bincount(graph.ends[forest].ravel(), minlength=graph.edge_count) - 1.0
        subgradient[(multipliers <= 0) & (subgradient < 0)] = 0
        step = step_factor * (value - best_gain) / max(subgradient @ subgradient, 1)
        multipliers = np.maximum(multipliers + step * subgradient, 0)


def _spanning_forest(graph: Graph, links: np.ndarray) -> np.ndarray:
    """Those of the links, taken in turn, that close no cycle of units."""
    links = links.copy()
    kept = _kruskal(graph.unit[graph.ends], links, np.arange(graph.edge_count // 2))
    return links[:kept]


@bare
def _kruskal(units: np.ndarray, links: np.ndarray, parent: np.ndarray) -> int:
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
            parent[a] = b
            links[count] = links[place]
            count += 1
    return count


def exact(graph: Graph) -> Findings:
    """Cutting planes: HiGHS finds the best matching of edges, and each cycle in it gets a subtour elimination cut.

    It ends when a matching needs no cut or time runs out, and yields nothing for a graph with too many links.
    """
    count = len(graph.gains)
    if not 0 < count <= MOST_EXACT_LINKS:
        return
    # Each row names links, and its limit says how many of them may be taken. The first allow one at each edge.
    links_at_edges = graph.ends.ravel(), np.repeat(np.arange(count), 2)
    rows = [coo_array((np.ones(2 * count), links_at_edges), shape=(graph.edge_count, count))]
    limits = [1] * graph.edge_count
    bound = graph.simple_bound
    seconds = FIRST_SOLVE_SECONDS
    while seconds <= MOST_SOLVE_SECONDS:
        rules = LinearConstraint(vstack(rows), ub=limits)
        options = {"time_limit": seconds, "mip_rel_gap": 0}
        result = milp(-graph.gains, integrality=np.ones(count), bounds=Bounds(0, 1), constraints=rules, options=options)
        chosen = np.zeros(count, bool) if result.x is None else result.x > 0.5
        if result.success:
            bound = min(bound, int(graph.gains[chosen].sum()))
        else:
            seconds *= 2
        chosen_first = np.lexsort((-graph.gains, ~chosen))
        yield bound, graph.greedy(chosen_first)
        cuts = list(_cuts(graph, np.flatnonzero(chosen)))
        if result.success and not cuts:
            return
        for links, limit in cuts:
            entries = np.zeros(len(links), int), links
            rows.append(coo_array((np.ones(len(links)), entries), shape=(1, count)))
            limits.append(limit)


def _cuts(graph: Graph, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """The cuts that the `chosen` links violate, each as some links and how many of them may be taken.

    They are all links among the strips of a cycle, or the path between two strips that are fixed opposite ways.
    """
    ends = graph.ends[chosen]
    partners = np.full(graph.edge_count, OPEN)
    partners[ends] = ends[:, ::-1]
    link_at = np.zeros(graph.edge_count, int)
    link_at[ends] = chosen[:, None]
    # Lists are faster to walk.
    partner, other_end, facing = partners.tolist(), graph.other_end.tolist(), graph.facing.tolist()
    linked = ends.ravel().tolist()
    path_starts = [edge for edge in linked if partner[other_end[edge]] == OPEN]
    seen = set()
    for first in path_starts + linked:  # what the paths leave are cycles
        walk: list[int] = []
        edge = first
        last_fixed = None  # its place in the walk
        while edge not in seen and partner[edge] != OPEN:
            if facing[edge]:
                last_fixed = len(walk)
            seen |= {edge, partner[edge]}
            walk.append(edge)
            edge = other_end[partner[edge]]
            if last_fixed is not None and facing[edge] == -facing[walk[last_fixed]]:
                path = link_at[walk[last_fixed:]]
                yield path, len(path) - 1
        if walk and edge == first:
            within_cycle = np.isin(graph.unit[graph.ends], graph.unit[walk]).all(axis=1)
            yield np.flatnonzero(within_cycle), len(walk) - 1
