"""Where a group comes apart at the least cost, so that some of its pieces are parted from some others."""

import math
from collections.abc import Collection, Iterable

import networkx as nx

LEAST_STRENGTH = 0.1  # of any link, so that a cut through fewer is preferred
STEPS_PER_LOG_ODDS = 100  # networkx finds a minimum cut reliably only on whole numbers

Link = tuple[int, int, float]  # two pieces, and the log-odds that hold them; infinite if they cannot part


def weakest_cut(links: Iterable[Link], ours: Collection[int], theirs: Collection[int]) -> set[int] | None:
    """The pieces that go with `theirs`. None if nothing can part them from `ours`."""
    graph = nx.Graph()
    graph.add_edges_from(("ours", piece) for piece in ours)  # an edge without a capacity has an infinite one
    graph.add_edges_from(("theirs", piece) for piece in theirs)
    for a, b, strength in links:
        known = graph.get_edge_data(a, b, {"capacity": 0}).get("capacity", math.inf)
        graph.add_edge(a, b)
        if math.inf in (known, strength):
            graph[a][b].pop("capacity", None)
        else:
            graph[a][b]["capacity"] = known + round(STEPS_PER_LOG_ODDS * max(strength, LEAST_STRENGTH))
    try:
        _, (_, their_side) = nx.minimum_cut(graph, "ours", "theirs")
    except nx.NetworkXUnbounded:
        return None
    return set(their_side) - {"theirs"}
