"""How firmly the seams of a grid hold two neighbours together, by all the loops that lead from one to the other."""

import numpy as np

from reseam.model.kernels import kernel

# These shape the terms of a grid's confidences, so a change means fitting their weights again.
FIRM_ODDS = 30.0  # log-odds beyond which more makes no difference; a locked join has these
LEAST_FLOW = 0.02  # nats; an arc with less capacity left is saturated

MOST_SEAMS = 4  # of one piece
_UNREACHED = -1


@kernel
def least_cuts(count: int, a: np.ndarray, b: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """For each seam, the minimum cut between its two pieces, capped at FIRM_ODDS: an Edmonds-Karp maximum flow.

    The graph has `count` pieces, and seam i links a[i] with b[i].

    This runs after every edit. On 225 to 900 pieces, SciPy's `maximum_flow` for each seam takes 20 to 40 times as long,
    and on 225 networkx's Gomory-Hu tree 110 times: neither can stop at the cap.
    """
    # Arc 2i runs from a[i] to b[i], and arc 2i + 1 back.
    tails = np.column_stack((a, b)).ravel()
    heads = np.column_stack((b, a)).ravel()
    arcs = np.zeros((count, MOST_SEAMS), np.int64)  # by piece, those that leave it
    degree = np.zeros(count, np.int64)
    for arc, tail in enumerate(tails):
        arcs[tail, degree[tail]] = arc
        degree[tail] += 1
    cuts = np.zeros(len(a))
    full = np.repeat(capacity, 2)
    for seam in range(len(a)):
        source, sink = a[seam], b[seam]
        residual = full.copy()
        while cuts[seam] < FIRM_ODDS:
            came_by = _breadth_first(arcs, degree, heads, residual, source, sink)
            if came_by[sink] == _UNREACHED:
                break
            path = [came_by[sink]]
            while tails[path[-1]] != source:
                path.append(came_by[tails[path[-1]]])
            flow = min([residual[arc] for arc in path])
            for arc in path:
                reverse_arc = arc ^ 1
                residual[arc] -= flow
                residual[reverse_arc] += flow
            cuts[seam] += flow
    return np.minimum(cuts, FIRM_ODDS)


@kernel
def _breadth_first(
    arcs: np.ndarray, degree: np.ndarray, heads: np.ndarray, residual: np.ndarray, source: int, sink: int
) -> np.ndarray:
    """By piece, the arc by which a search from the source came to it. The search stops at the sink."""
    came_by = np.full(len(arcs), _UNREACHED)
    queue = [source]
    for piece in queue:
        for arc in arcs[piece, : degree[piece]]:
            head = heads[arc]
            if residual[arc] > LEAST_FLOW and came_by[head] == _UNREACHED and head != source:
                came_by[head] = arc
                queue.append(head)
        if came_by[sink] != _UNREACHED:
            break
    return came_by
