"""Separates strips that touch on the sheet."""

import cv2
import numpy as np
from scipy.ndimage import minimum_filter1d

from reseam.scans.backing import STRIP_ASPECT
from reseam.scans.regions import Region

TOO_WIDE = 1.7


def split_touching(regions: list[Region], coverage: np.ndarray) -> tuple[list[Region], int]:
    """The regions with each several-strips-wide one cut apart, and how many cuts that took."""
    strips = [region for region in regions if region.length >= STRIP_ASPECT * region.width]
    if len(strips) < 3:
        return regions, 0
    usual = float(np.median([region.width for region in strips]))
    parts: list[Region] = []
    for region in regions:
        rest = region
        while rest.width > TOO_WIDE * usual and rest.length >= 2 * STRIP_ASPECT * usual:
            halves = _peel(rest, coverage, usual)
            if halves is None:
                break
            parts.append(halves[0])
            rest = halves[1]
        parts.append(rest)
    return parts, len(parts) - len(regions)


def _peel(region: Region, coverage: np.ndarray, usual: float) -> tuple[Region, Region] | None:
    """Cuts along the path with the least paper, about a strip's width from the region's first side."""
    sideways = region.mask.shape[1] > region.mask.shape[0]
    mask, paper = region.mask, coverage[region.window] * region.mask / np.float32(255)
    if sideways:
        mask, paper = mask.T, paper.T
    columns = np.arange(mask.shape[1])
    expected = mask.argmax(axis=1)[:, None] + usual
    total = paper + np.abs(columns - expected) / usual
    for row in range(1, len(total)):
        total[row] += minimum_filter1d(total[row - 1], 3)
    path = [int(total[-1].argmin())]
    for costs in total[-2::-1]:
        start = max(path[-1] - 1, 0)
        path.append(start + int(costs[start : path[-1] + 2].argmin()))
    cut = np.array(path[::-1])
    # Without backing between them, this is one wide piece and not two strips.
    if (paper[np.arange(len(cut)), cut] < 0.5).mean() < 0.2:
        return None
    halves = []
    for half in (mask * (columns < cut[:, None]), mask * (columns > cut[:, None])):
        half = np.ascontiguousarray(half.T if sideways else half, np.uint8)
        x, y, width, height = cv2.boundingRect(half)
        if not width:
            return None
        halves.append(Region(region.x + x, region.y + y, half[y : y + height, x : x + width].copy()))
    return halves[0], halves[1]
