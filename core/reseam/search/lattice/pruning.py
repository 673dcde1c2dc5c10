"""Parts groups where only unlikely joins hold them, since a missing join is the lesser harm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reseam.search.free.assembly import Assembly


@dataclass(frozen=True)
class PruningParams:
    """What a join needs to hold a group together.

    least_confidence: between two written pieces.
    least_for_blank: with a blank piece. Nothing is read on it, and reading cannot tell that it is of another page.
    rounds: what is left of a group may hold less well.
    """

    least_confidence: float = 0.5
    least_for_blank: float = 0.9
    rounds: int = 2


PARAMS = PruningParams()


def prune(
    assembly: Assembly, confidences: Callable[[Assembly], np.ndarray], blank: np.ndarray
) -> dict[tuple[int, ...], float]:
    """`confidences` gives one for each contact, and `blank` marks pieces. Returns the last that it gave, by pair."""
    for _ in range(PARAMS.rounds):
        met, rated = assembly.contacts, confidences(assembly)
        least = np.where(blank[met["a"]] | blank[met["b"]], PARAMS.least_for_blank, PARAMS.least_confidence)
        assembly.regroup(met[rated >= least])
    pairs = zip(met["a"].tolist(), met["b"].tolist(), strict=True)
    return dict(zip(pairs, rated.tolist(), strict=True))
