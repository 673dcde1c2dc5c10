"""Next-fit shelves. Plain NumPy, so that a redraw never waits for the compiler."""

import numpy as np
from numpy.typing import ArrayLike


def shelve(sizes: ArrayLike, width: float, *, keep_order: bool = False) -> np.ndarray:
    """The top left corner (x, y) for each (width, height). An item wider than `width` has a shelf to itself.

    The tallest come first, which is next-fit decreasing height (NFDH). With `keep_order` they lie in reading
    order, and an item's place depends only on those before it.
    """
    boxes = np.asarray(sizes, float).reshape(-1, 2)
    corners = np.zeros_like(boxes)
    if not len(boxes):
        return corners
    order = np.arange(len(boxes)) if keep_order else np.argsort(-boxes[:, 1], kind="stable")
    widths, heights = boxes[order].T
    lefts = np.concatenate([[0], np.cumsum(widths)])
    # For a shelf that begins with each item, the item that begins the next shelf.
    first_not_to_fit = np.searchsorted(lefts, lefts[:-1] + width, "right") - 1
    next_first = np.maximum(first_not_to_fit, np.arange(len(boxes)) + 1).tolist()
    firsts = [0]
    while next_first[firsts[-1]] < len(boxes):
        firsts.append(next_first[firsts[-1]])
    counts = np.diff([*firsts, len(boxes)])
    shelf_heights = np.maximum.reduceat(heights, firsts)
    tops = np.concatenate([[0], np.cumsum(shelf_heights)[:-1]])
    corners[order, 0] = lefts[:-1] - np.repeat(lefts[firsts], counts)
    corners[order, 1] = np.repeat(tops, counts)
    return corners
