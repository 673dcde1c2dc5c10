"""The terms of the logistic model of a grid's confidences. A blank seam may be sure all the same, if loops hold it."""

import numpy as np

from reseam.evidence.confidence import Terms
from reseam.evidence.edge_numbers import opposite_edge, piece_of
from reseam.evidence.grid.least_cuts import FIRM_ODDS, LEAST_FLOW, least_cuts
from reseam.evidence.tables.links import OPEN

# These shape the terms, so a change means fitting the weights again.
TERM_KNEE = 2.0  # log-odds; terms go through arcsinh(x / knee), and so grow logarithmically beyond it
CUT_UNIT = 10.0  # nats to one unit of the term that is linear in the cut

_NEVER_GIVEN_UP = 1e6  # stands for infinite log-odds where inf - inf could arise


def join_terms(odds: np.ndarray, merge_penalty: float, partner: np.ndarray, joins: np.ndarray) -> Terms:
    """For the `joins`, which are rows of axis, edge and edge.

    `odds` are those of `Scores`, with -inf where a rule excludes a pair, and so for a locked join. `partner` is by axis
    and edge.
    """
    axes, a, b = joins.T
    own = odds[axes, a, b]
    unlocked = np.isfinite(own)
    margin = np.full(len(joins), FIRM_ODDS)
    for axis in (0, 1):
        chosen = unlocked & (axes == axis)
        margin[chosen] = _margins(odds[axis] - merge_penalty, partner[axis], a[chosen])
    own = np.where(unlocked, own, FIRM_ODDS)
    swaps = _swap_margins(odds, partner)
    first, second = piece_of(a), piece_of(b)
    cut_by_odds = least_cuts(len(swaps), first, second, np.maximum(own.astype(float), 0.0))
    cut_by_margin = least_cuts(len(swaps), first, second, np.logaddexp(0, margin))
    log_odds = {
        "own": own,
        "margin": margin,  # over the other partners of its two edges
        "cut": cut_by_odds - merge_penalty,  # between its two pieces, with each seam's log-odds as its capacity
        "swap": np.minimum(swaps[first], swaps[second]),  # the lesser margin of its two pieces over changing places
    }
    damped = np.arcsinh(np.clip(list(log_odds.values()), -FIRM_ODDS, FIRM_ODDS) / TERM_KNEE)
    return dict(zip(log_odds, damped, strict=True)) | {
        "least": damped.min(axis=0),
        "log_cut_by_margin": np.log(cut_by_margin + LEAST_FLOW),
        "cut_by_margin": cut_by_margin / CUT_UNIT,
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
    log_of_sum = top + np.log(np.exp(table - top[:, None]).sum(axis=1))
    return odds[edges, partner[edges]] - log_of_sum


def _swap_margins(odds: np.ndarray, partner: np.ndarray) -> np.ndarray:
    """For each piece, the log-odds against its turning in place or changing places with any other piece."""
    count = partner.shape[1] // 2
    fits = np.zeros((2, count, count), np.float32)  # turned or not, place, piece: the sum of the seams it would make
    for axis in (0, 1):
        for side in (0, 1):
            met = partner[axis, side::2]
            joined = met != OPEN
            fits[0, joined] += odds[axis, met[joined], side::2]
            fits[1, joined] += odds[axis, met[joined], opposite_edge(side) :: 2]
    current = np.nan_to_num(fits[0].diagonal(), neginf=_NEVER_GIVEN_UP)
    gains = fits + fits.transpose(0, 2, 1) - current[:, None] - current
    gains[0, range(count), range(count)] = -np.inf
    odds_of_swaps = np.exp(np.clip(gains, -2 * FIRM_ODDS, FIRM_ODDS))
    return -np.log(odds_of_swaps.sum(axis=(0, 2)))
