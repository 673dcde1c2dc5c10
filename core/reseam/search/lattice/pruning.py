"""Parts groups where only unlikely joins hold them, since a missing join is the lesser harm."""

from collections.abc import Callable

import numpy as np

from reseam.search.free.assembly import Assembly

# The confidence that a join of two written pieces needs to hold a group together: the least at which no more than
# WRONG_SHARE of such joins are expected to be false.
LEAST_CONFIDENCE, MOST_NEEDED_CONFIDENCE = 0.5, 0.9
WRONG_SHARE = 0.03
# Nothing is read on a blank piece, and reading cannot tell that it is of another page.
LEAST_CONFIDENCE_WITH_BLANK = 0.65
PRUNING_ROUNDS = 2  # what is left of a group may hold less well


def prune(assembly: Assembly, confidences: Callable[[Assembly], np.ndarray], blank: np.ndarray) -> None:
    """`confidences` gives one for each contact, and `blank` marks pieces."""
    for number in range(PRUNING_ROUNDS):
        contacts = assembly.contacts
        rated = confidences(assembly)
        needed = np.full(len(rated), LEAST_CONFIDENCE)
        if number == 0:  # asking as much again would wear a good page away from its rim
            with_blank = blank[contacts["a"]] | blank[contacts["b"]]
            needed[:] = _needed_confidence(rated[~with_blank])
            needed[with_blank] = needed[with_blank].clip(LEAST_CONFIDENCE_WITH_BLANK)
        assembly.regroup(contacts[rated >= needed])
        if len(assembly.contacts) == len(contacts):
            return


def _needed_confidence(rated: np.ndarray) -> float:
    falling = np.sort(rated)[::-1]
    wrong_shares = np.cumsum(1 - falling) / np.arange(1, len(falling) + 1)
    least = falling[wrong_shares <= WRONG_SHARE].min(initial=MOST_NEEDED_CONFIDENCE)
    return max(float(least), LEAST_CONFIDENCE)
