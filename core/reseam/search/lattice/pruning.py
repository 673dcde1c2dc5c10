"""Parts groups where only unlikely joins hold them, since a missing join is the lesser harm."""

from collections.abc import Callable

import numpy as np

from reseam.search.free.assembly import Assembly

LEAST_CONFIDENCE = 0.5  # of a join between two written pieces, to hold a group together
# Nothing is read on a blank piece, and reading cannot tell that it is of another page.
LEAST_CONFIDENCE_WITH_BLANK = 0.9
PRUNING_ROUNDS = 2  # what is left of a group may hold less well


def prune(
    assembly: Assembly, confidences: Callable[[Assembly], np.ndarray], blank: np.ndarray
) -> dict[tuple[int, ...], float]:
    """`confidences` gives one for each contact, and `blank` marks pieces. Returns the last that it gave, by pair."""
    for _ in range(PRUNING_ROUNDS):
        contacts = assembly.contacts
        rated = confidences(assembly)
        with_blank = blank[contacts["a"]] | blank[contacts["b"]]
        least = np.where(with_blank, LEAST_CONFIDENCE_WITH_BLANK, LEAST_CONFIDENCE)
        assembly.regroup(contacts[rated >= least])
    pairs = zip(contacts["a"].tolist(), contacts["b"].tolist(), strict=True)
    return dict(zip(pairs, rated.tolist(), strict=True))
