"""What the order of an undisturbed stack says. Each tear halves all pieces, and one half goes on top of the other."""

import numpy as np

MOST_TEARS = 7  # that a page is taken to have had


def stack_hint(count: int, corners: int, log_odds: float) -> np.ndarray:
    """Takes the numbers of pieces and of corner pieces. Gives `log_odds` for neighbours, by two places in the stack."""
    hint = np.zeros((count, count), np.float32)
    possible = [tears for tears in range(1, MOST_TEARS + 1) if count % 2**tears == 0]
    if not possible:
        return hint
    tears = min(possible, key=lambda tears: abs(count / 2**tears - max(corners / 4, 1)))
    pages, order = count >> tears, np.arange(count)
    places = np.zeros((2, count), int)
    for tear in range(tears):
        places[tear % 2] = 2 * places[tear % 2] + (order // pages >> tear & 1)
    steps = np.abs(places[:, :, None] - places[:, None]).sum(axis=0)
    hint[(steps == 1) & (order[:, None] % pages == order % pages)] = log_odds
    # If a half was flipped as it was put on top, the last tear's partners lie at opposite places.
    hint[order, order[::-1]] = np.maximum(hint[order, order[::-1]], log_odds / 2)
    return hint
