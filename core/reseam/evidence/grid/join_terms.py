"""The terms of the logistic model of a grid's confidences. A blank seam may be sure all the same, if loops hold it."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.confidence import Terms
from reseam.evidence.tables.links import OPEN
from reseam.model.kernels import kernel

_NEVER_GIVEN_UP = 1e6  # stands for infinite log-odds where inf - inf could arise


class GridConfidenceParams(NamedTuple):
    """The shape of the terms. A change means fitting the weights again."""

    firm: float = 30.0  # log-odds beyond which more makes no difference; a locked join has these
    knee: float = 2.0  # log-odds; terms go through arcsinh(x / knee), and so grow logarithmically beyond it
    least_flow: float = 0.02  # nats; an arc with less capacity left is saturated, and a cut's log is offset by this
    cut_unit: float = 10.0  # nats to one unit of the term that is linear in the cut


GRID_CONFIDENCE = GridConfidenceParams()


def join_terms(odds: np.ndarray, merge_penalty: float, partner: np.ndarray, joins: np.ndarray) -> Terms:
    """For the `joins`, which are rows of axis, edge and edge.

    `odds` are those of `Scores`, with -inf where a rule excludes a pair, and so for a locked join. `partner` is by axis
    and edge.
    """
    params = GRID_CONFIDENCE
    axes, a, b = joins.T
    own = odds[axes, a, b]
    unlocked, margin = np.isfinite(own), np.full(len(joins), params.firm)
    for axis in (0, 1):
        chosen = unlocked & (axes == axis)
        margin[chosen] = _margins(odds[axis] - merge_penalty, partner[axis], a[chosen])
    own, swaps = np.where(unlocked, own, params.firm), _swap_margins(odds, partner)
    cut_by_odds = least_cuts(len(swaps), a // 2, b // 2, np.maximum(own.astype(float), 0.0))
    cut_by_margin = least_cuts(len(swaps), a // 2, b // 2, np.logaddexp(0, margin))
    log_odds = {
        "own": own,
        "margin": margin,  # over the other partners of its two edges
        "cut": cut_by_odds - merge_penalty,  # between its two pieces, with each seam's log-odds as its capacity
        "swap": np.minimum(swaps[a // 2], swaps[b // 2]),  # the lesser margin of its two pieces over changing places
    }
    damped = np.arcsinh(np.clip(list(log_odds.values()), -params.firm, params.firm) / params.knee)
    return dict(zip(log_odds, damped, strict=True)) | {
        "least": damped.min(axis=0),
        "log_cut_by_margin": np.log(cut_by_margin + params.least_flow),
        "cut_by_margin": cut_by_margin / params.cut_unit,
        "constant": np.ones(len(joins)),
    }


def _margins(odds: np.ndarray, partner: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """As `strips.confidence.margins`, on the dense table of one axis."""
    joined = partner != OPEN
    current = np.where(joined, odds[np.arange(len(partner)), partner], 0)
    current[np.isneginf(current)] = np.inf  # locked, and so never given up
    alternatives = [np.zeros((len(edges), 1), odds.dtype)]  # both edges open
    for own, other in ((edges, partner[edges]), (partner[edges], edges)):
        # The two edges that an exchange leaves over may join. That is seen from both ends, so it counts half.
        leftovers = odds[other][:, partner]
        exchange = odds[own] - current + np.where(joined, np.logaddexp(0, leftovers - np.log(2)), 0)
        exchange[np.arange(len(edges)), other] = -np.inf
        alternatives.append(exchange)
    table = np.hstack(alternatives)
    top = table.max(axis=1, initial=0)
    return odds[edges, partner[edges]] - (top + np.log(np.exp(table - top[:, None]).sum(axis=1)))


def _swap_margins(odds: np.ndarray, partner: np.ndarray) -> np.ndarray:
    """For each piece, the log-odds against its turning in place or changing places with any other piece."""
    count, firm = partner.shape[1] // 2, GRID_CONFIDENCE.firm
    fits = np.zeros((2, count, count), np.float32)  # turned or not, place, piece: the sum of the seams it would make
    for axis in (0, 1):
        for side in (0, 1):
            met = partner[axis, side::2]
            for turn in (0, 1):
                fits[turn, met != OPEN] += odds[axis, met[met != OPEN], side ^ turn :: 2]
    current = np.nan_to_num(fits[0].diagonal(), neginf=_NEVER_GIVEN_UP)
    gains = fits + fits.transpose(0, 2, 1) - current[:, None] - current
    gains[0, range(count), range(count)] = -np.inf
    return -np.log(np.exp(np.clip(gains, -2 * firm, firm)).sum(axis=(0, 2)))


@kernel
def least_cuts(count: int, a: np.ndarray, b: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """For each seam, the minimum cut between its two pieces, capped at `firm`: an Edmonds-Karp maximum flow.

    The graph has `count` pieces, and seam i links a[i] with b[i]. No piece has more than four seams.

    This runs after every edit. On 225 to 900 pieces, SciPy's `maximum_flow` for each seam takes 20 to 40 times as long,
    and on 225 networkx's Gomory-Hu tree 110 times: neither can stop at the cap.
    """
    # Arc 2i runs from a[i] to b[i], and arc 2i + 1 back.
    heads, arcs, degree = np.column_stack((b, a)).ravel(), np.zeros((count, 4), np.int64), np.zeros(count, np.int64)
    for arc in range(len(heads)):
        tail = heads[arc ^ 1]
        arcs[tail, degree[tail]] = arc
        degree[tail] += 1
    cuts, full = np.zeros(len(a)), np.repeat(capacity, 2)
    for seam in range(len(a)):
        residual = full.copy()
        while cuts[seam] < GRID_CONFIDENCE.firm:
            came_by, queue = np.full(count, -1), [a[seam]]
            for piece in queue:
                for arc in arcs[piece, : degree[piece]]:
                    if residual[arc] > GRID_CONFIDENCE.least_flow and came_by[heads[arc]] < 0 and heads[arc] != a[seam]:
                        came_by[heads[arc]] = arc
                        queue.append(heads[arc])
                if came_by[b[seam]] >= 0:
                    break
            if came_by[b[seam]] < 0:
                break
            path = [came_by[b[seam]]]
            while heads[path[-1] ^ 1] != a[seam]:
                path.append(came_by[heads[path[-1] ^ 1]])
            flow = min([residual[arc] for arc in path])
            for arc in path:
                residual[arc] -= flow
                residual[arc ^ 1] += flow
            cuts[seam] += flow
    return np.minimum(cuts, GRID_CONFIDENCE.firm)
