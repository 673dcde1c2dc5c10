"""How probable a join is, given everything else that its two edges could do."""

import numpy as np

OPEN = -1
MOST = 0.9999  # only the analyst is ever certain


def margins(odds: np.ndarray, partner: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each of the joined `edges`, the log-odds that its partner is the true one.

    `odds` holds the log-odds of each pair against both edges being open, and -inf where a rule excludes
    it. A join competes with being open and with every exchange in which one of its edges takes another
    partner, so two look-alike strips get a half each, however well they fit.
    """
    joined = partner != OPEN
    held = np.where(joined, odds[np.arange(len(partner)), partner], 0)
    held[np.isneginf(held)] = np.inf  # locked, and so never given up
    rivals = [np.zeros((len(edges), 1), odds.dtype)]
    for own, other in ((edges, partner[edges]), (partner[edges], edges)):
        leftovers = odds[other][:, partner]
        # An exchange in which the two jilted edges join is seen from both sides; count half each time.
        exchange = odds[own] - held + np.where(joined, np.logaddexp(0, leftovers - np.log(2)), 0)
        exchange[np.arange(len(edges)), other] = -np.inf
        rivals.append(exchange)
    table = np.hstack(rivals)
    top = table.max(axis=1, initial=0)
    against = top + np.log(np.exp(table - top[:, None]).sum(axis=1))
    return odds[edges, partner[edges]] - against
