"""A search of free poses raises an objective, and shows a cost that counts down from this ceiling."""

import numpy as np

JOINS_PER_PIECE = 3


def objective_ceiling(candidate_scores: np.ndarray, pieces: int) -> np.floating:
    """What the best candidates would gain if all could be made."""
    best_first = np.sort(candidate_scores)[::-1]
    return best_first[: JOINS_PER_PIECE * pieces].clip(0).sum()
