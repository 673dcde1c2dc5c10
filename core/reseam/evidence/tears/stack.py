"""What the order of an undisturbed stack says. Each tear halves all pieces, and one half goes on top of the other."""

import numpy as np

MOST_TEARS = 7  # that a page is taken to have had
CORNERS_OF_A_PAGE = 4


def stack_hint(count: int, corners: int, log_odds: float) -> np.ndarray:
    """Takes the numbers of pieces and of corner pieces. Gives `log_odds` for neighbours, by two places in the stack."""
    hint = np.zeros((count, count), np.float32)
    possible = [tears for tears in range(1, MOST_TEARS + 1) if count % 2**tears == 0]
    if not possible:
        return hint
    pages_by_corners = max(corners / CORNERS_OF_A_PAGE, 1)
    tears = min(possible, key=lambda tears: abs(count / 2**tears - pages_by_corners))
    pages = count // 2**tears
    order = np.arange(count)
    place_on_page, page = np.divmod(order, pages)
    # The tears run across and down in turn. Each gives one binary digit of a piece's row or column on its page.
    cells = np.zeros((2, count), int)
    for tear in range(tears):
        axis = tear % 2
        half = place_on_page // 2**tear % 2
        cells[axis] = 2 * cells[axis] + half
    steps = np.abs(cells[:, :, None] - cells[:, None]).sum(axis=0)
    hint[(steps == 1) & (page[:, None] == page)] = log_odds
    # If a half was flipped as it was put on top, the last tear's partners lie at opposite places.
    hint[order, order[::-1]] = np.maximum(hint[order, order[::-1]], log_odds / 2)
    return hint
