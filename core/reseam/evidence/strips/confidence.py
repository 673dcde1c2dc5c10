"""How probable a join of strips is, given everything else that its two edges could do."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from reseam.evidence.confidence import MOST
from reseam.evidence.edge_numbers import opposite_edge, piece_of
from reseam.evidence.tables.links import OPEN, Links
from reseam.model.kernels import bare, inner
from reseam.model.piece import WIDEST_PAPER_MM

# Which alternatives to a join are too unlikely to be worth summing.
WEAKEST_RIVAL_ODDS = -25.0  # the other half of an exchange cannot make up for a weaker pair
WEAKEST_LEFTOVER_ODDS = -9.0  # two edges that an exchange frees count as open if they fit worse
NEGLIGIBLE_BELOW_SUM = 14.0  # nats; an alternative this far below the sum so far is left out

TOO_WIDE_PRIOR_ODDS = -7.0  # that a page is truly wider than WIDEST_PAPER_MM
MOST_ODDS_IF_TOO_WIDE = 1.0  # of such a page's weakest join, however well it fits


def strip_confidences(
    odds: Links, partner: np.ndarray, pages: Sequence[np.ndarray], widths_mm: np.ndarray
) -> np.ndarray:
    """The probability of each join, page after page and from left to right.

    Each page is given as its strips' right-facing edges, and has two strips or more. `widths_mm` is by strip.
    For the rest see `margins`.
    """
    edges = np.concatenate([page[:-1] for page in pages] or [np.zeros(0, int)])
    outer_edges = np.array([(page[-1], opposite_edge(page[0])) for page in pages], int).reshape(-1, 2)
    # A page's two margins share their baselines and so may fit each other. Then the page may have been opened at the
    # wrong seam, and one more alternative to each of its joins is to join its outer edges instead.
    outer = np.repeat(odds.between(*outer_edges.T), [len(page) - 1 for page in pages])
    own = odds.between(edges, partner[edges])
    locked = np.isneginf(own)
    reopened = np.where(locked, 0, outer) - np.where(locked, 0, own)
    log_odds = -np.logaddexp(-margins(odds, partner, edges), reopened)
    start = 0
    for page in pages:
        joins = np.arange(start, start + len(page) - 1)
        start += len(joins)
        unlocked = joins[~locked[joins]]
        # A group that is wider than paper most likely has a false join, and that is then its weakest.
        if widths_mm[piece_of(page)].sum() > WIDEST_PAPER_MM and len(unlocked):
            weakest = unlocked[log_odds[unlocked].argmin()]
            log_odds[weakest] = min(log_odds[weakest] + TOO_WIDE_PRIOR_ODDS, MOST_ODDS_IF_TOO_WIDE)
    return np.minimum(expit(log_odds), MOST)


def margins(odds: Links, partner: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each of the joined `edges`, the log-odds that its partner is the true one.

    `odds` holds the log-odds of each pair against both edges being open, and -inf where a rule excludes it. `partner`
    is by edge. A join competes with being open and with every exchange in which one of its edges takes another
    partner, so two look-alike strips get a half each, however well they fit.
    """
    with_partner = odds.between(np.arange(len(partner)), np.maximum(partner, 0))
    current = np.where(partner == OPEN, 0, with_partner).astype(float)
    own = current[edges]
    alternatives = np.empty(len(edges))
    current[np.isneginf(current)] = np.inf  # locked, and so never given up
    _sum_alternatives(odds.start, odds.second, odds.values, partner, current, edges, alternatives)
    return own - alternatives


@inner
def _lookup(start: np.ndarray, others: np.ndarray, values: np.ndarray, a: int, b: int) -> float:
    """The entry (a, b) of the arrays of a `Links`, by binary search, or -inf."""
    low, high = start[a], start[a + 1]
    while low < high:
        middle = (low + high) // 2
        if others[middle] < b:
            low = middle + 1
        else:
            high = middle
    return values[low] if low < start[a + 1] and others[low] == b else -np.inf


@bare
def _sum_alternatives(
    start: np.ndarray,
    others: np.ndarray,
    values: np.ndarray,
    partner: np.ndarray,
    current: np.ndarray,
    edges: np.ndarray,
    out: np.ndarray,
) -> None:
    """Writes the log of the summed odds of each join's alternatives. `current` holds those of each edge's own join."""
    for number, edge in enumerate(edges):
        total = 0.0  # both edges open
        for end in range(2):
            own = partner[edge] if end else edge
            for place in range(start[own], start[own + 1]):
                rival = others[place]
                if rival == partner[own] or values[place] <= WEAKEST_RIVAL_ODDS:
                    continue
                exchange = values[place] - current[rival]
                if partner[rival] != OPEN:
                    # The two edges that are left over may join. That is seen from both ends, so it counts half.
                    leftover = _lookup(start, others, values, partner[own], partner[rival])
                    if leftover > WEAKEST_LEFTOVER_ODDS:
                        exchange += np.logaddexp(0, leftover - np.log(2))
                if exchange > total - NEGLIGIBLE_BELOW_SUM:
                    total = np.logaddexp(total, exchange)
        out[number] = total
