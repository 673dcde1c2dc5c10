"""What hangs together among pieces that are linked in pairs."""

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components


def components(count: int, pairs: ArrayLike) -> np.ndarray:
    """For each of so many pieces, a number that it shares with those that these pairs link it to."""
    _, labels = connected_components(_adjacency(count, pairs), directed=False)
    return labels.astype(np.int64)


def bridges(count: int, pairs: np.ndarray) -> np.ndarray:
    """Marks the pairs that lie on no loop. A pair that is listed twice is a loop."""
    if not len(pairs):
        return np.zeros(0, bool)
    # Most lie on a triangle. Contracting those leaves networkx, which is slow, a small graph with the same bridges.
    linked = _adjacency(count, pairs)
    linked = linked + linked.T
    on_triangles = np.column_stack((linked @ linked).multiply(linked).nonzero())
    ends = components(count, on_triangles)[pairs]
    between = np.flatnonzero(ends[:, 0] != ends[:, 1])
    graph = nx.MultiGraph(ends[between].tolist())
    found = set(map(frozenset, nx.bridges(graph)))
    marked = np.zeros(len(pairs), bool)
    marked[between] = [frozenset(pair) in found for pair in ends[between].tolist()]
    return marked


def _adjacency(count: int, pairs: ArrayLike) -> csr_array:
    links = np.array(pairs, np.int64).reshape(-1, 2)
    return coo_array((np.ones(len(links)), tuple(links.T)), (count, count)).tocsr()
