"""Traces the two long edges of an upright strip, to a fraction of a pixel."""

import cv2
import numpy as np
from scipy.ndimage import binary_dilation, grey_opening, label, median_filter

# What tells ink at an edge from a dent, on a black or grey backing. Lengths are in strip widths.
INK_NOTCHES = ((0.2, 0.025), (0.6, 0.05), (8.0, 0.22))  # the length and the least depth of each size
LEAST_NOTCH_PIXELS = 1.5  # of depth
LEAST_NOTCH_STEP = 0.035  # across two rows, where a notch begins abruptly
MOST_BUMP = 0.15  # by which the edge may usually run inside its outermost bumps
STRIP_WIDTH_PERCENTILE = 75  # of the rows' widths, that is the strip's


def trace(coverage: np.ndarray, hides_ink: bool) -> tuple[np.ndarray, np.ndarray]:
    """x of the left and right edge in each row. Rows without paper are bridged."""
    size = coverage.shape[1]
    left, right = _inset(coverage), _inset(cv2.flip(coverage, 1))
    seen = np.flatnonzero(~np.isnan(left))
    if not len(seen):
        return np.zeros(len(left)), np.full(len(left), float(size))
    if hides_ink:
        width = float(np.percentile(size - (left + right)[seen], STRIP_WIDTH_PERCENTILE))
        left, right = (_under_ink(np.nan_to_num(side, nan=size), width) for side in (left, right))
        seen = np.flatnonzero(left + right < size)
    rows = np.arange(len(left))
    left, right = (np.interp(rows, seen, side[seen]) for side in (left, right))
    return left, size - right


def _inset(coverage: np.ndarray) -> np.ndarray:
    """Distance from the left border to where coverage first crosses a half; NaN where it never does."""
    first = (coverage >= 128).argmax(axis=1)
    rows = np.arange(len(first))
    inner = coverage[rows, first].astype(float)
    outer = coverage[rows, first - 1] * (first > 0)
    return np.where(inner >= 128, first + 0.5 - (inner - 127.5) / np.maximum(inner - outer, 1), np.nan)


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """The median within `reach` of each value. SciPy is quick only if the window is shorter than its input."""
    return median_filter(np.pad(values, reach, mode="symmetric"), 2 * reach + 1)[reach : reach + len(values)]


def _under_ink(inset: np.ndarray, width: float) -> np.ndarray:
    """The edge, interpolated across the dents that a grey opening finds and that begin abruptly. A tear slopes."""
    rows = np.arange(len(inset))
    for length, depth in INK_NOTCHES:
        level = grey_opening(inset, max(3, round(length * width)) | 1, mode="nearest")
        if length > 1:
            # Over such a length the outermost bumps are no guide to where the edge usually runs.
            level = np.minimum(_running_median(inset, round(2 * length * width) // 2), level + MOST_BUMP * width)
        excess = inset - level
        least = max(depth * width, LEAST_NOTCH_PIXELS)
        dents, count = label(excess > least / 2)
        step = np.abs(inset[np.minimum(rows + 1, rows[-1])] - inset[np.maximum(rows - 1, 0)])
        abrupt = np.bincount(dents, step > max(least, LEAST_NOTCH_STEP * width), count + 1) > 0
        abrupt[0] = False
        inked = binary_dilation(abrupt[dents])
        if inked.any() and not inked.all():
            inset = np.minimum(inset, np.interp(rows, rows[~inked], inset[~inked]))
    return inset
