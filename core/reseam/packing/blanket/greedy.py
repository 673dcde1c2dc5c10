"""The two greedy heuristics of the paper Rectangle Blanket Problem: split-and-fit (4.1) and FAST (4.2)."""

from functools import cache

import numpy as np

from reseam.packing.blanket.gains import Box, fit_edges, summed_area_table, total

SPLIT_PARTS = 8  # split-and-fit divides a side into so many equal parts, and tries each line between them


def split_and_fit(gains: np.ndarray, most: int, rectangle_cost: int = 0) -> list[Box]:
    """Splits the mask's bounding box into `most` parts, and shrinks each for as long as that gains."""
    table = summed_area_table(gains)

    @cache
    def shrunk(part: Box) -> tuple[int, Box]:
        """The best rectangle in the part, after what it gains."""
        left, top, right, bottom = part
        on_mask = gains[top:bottom, left:right] > 0
        xs = left + np.flatnonzero(on_mask.any(axis=0))
        ys = top + np.flatnonzero(on_mask.any(axis=1))
        if not len(xs):
            return 0, part
        tight = int(xs[0]), int(ys[0]), int(xs[-1]) + 1, int(ys[-1]) + 1
        box = fit_edges(table, tight, part)
        return max(total(table, box) - rectangle_cost, 0), box

    @cache
    def best_split(part: Box) -> tuple[int, tuple[Box, ...]]:
        """The best two halves of the part, after what they gain over the whole."""
        left, top, right, bottom = part
        value, _ = shrunk(part)
        halves = [((left, top, x, bottom), (x, top, right, bottom)) for x in _cuts(left, right)]
        halves += [((left, top, right, y), (left, y, right, bottom)) for y in _cuts(top, bottom)]
        return max(((shrunk(a)[0] + shrunk(b)[0] - value, (a, b)) for a, b in halves), default=(0, ()))

    parts: list[Box] = [(0, 0, gains.shape[1], gains.shape[0])]
    while len(parts) < most:
        part = max(parts, key=best_split)
        gain, halves = best_split(part)
        if gain <= 0:
            break
        parts.remove(part)
        parts += halves
    return [box for value, box in map(shrunk, parts[:most]) if value > 0]


def _cuts(low: int, high: int) -> set[int]:
    """Where a side from `low` to `high` may be split."""
    return {low + (high - low) * step // SPLIT_PARTS for step in range(1, SPLIT_PARTS)} - {low}


def fast(gains: np.ndarray, most: int, rectangle_cost: int = 0) -> list[Box]:
    """FAST: halves a window until it fits inside the mask, grows it while that gains, erases it and starts again."""
    left_over = gains.copy()
    taken = -int(np.abs(gains).sum()) - 1  # a loss that no rectangle could make up for
    boxes: list[Box] = []
    while len(boxes) < most and (left_over > 0).any():
        table = summed_area_table(left_over)
        box = fit_edges(table, _inside(left_over, table), (0, 0, gains.shape[1], gains.shape[0]))
        left, top, right, bottom = box
        window = left_over[top:bottom, left:right]
        if total(table, box) > rectangle_cost:
            boxes.append(box)
            window[:] = taken
        else:
            window[:] = -np.abs(window)
    return boxes


def _inside(gains: np.ndarray, table: np.ndarray) -> Box:
    """The best place inside the mask for a window, which is halved until it has one."""
    outside = summed_area_table(gains <= 0)
    height, width = gains.shape
    while True:
        misses = _window_sums(outside, width, height)
        if not misses.all():
            values = np.where(misses, 0, _window_sums(table, width, height))
            top, left = map(int, np.unravel_index(values.argmax(), values.shape))
            return left, top, left + width, top + height
        height, width = (height + 1) // 2, (width + 1) // 2


def _window_sums(table: np.ndarray, width: int, height: int) -> np.ndarray:
    """From a summed-area table, the sum inside a window of this size, by its top left cell."""
    return table[height:, width:] - table[:-height, width:] - table[height:, :-width] + table[:-height, :-width]
