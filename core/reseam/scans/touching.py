"""Separates pieces that touch on the sheet where that is clear, and points out where it is not."""

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt, minimum_filter1d

from reseam.scans.backing import STRIP_ASPECT
from reseam.scans.regions import Region, components

TOO_WIDE = 1.7
TOO_LARGE = 1.5  # of the usual area
ENOUGH_TO_COMPARE = 5
# How narrow a neck must be, in the piece's greatest thickness: if it is too large as well, and if that is not known.
NECKS = ((0.25, 0.45, 0.65), (0.22,))


def split_touching(regions: list[Region], coverage: np.ndarray, hides_ink: bool) -> tuple[list[Region], int]:
    """The regions with those of several pieces cut apart, and how many cuts that took."""
    strips = [region for region in regions if region.length >= STRIP_ASPECT * region.width]
    parts = regions
    if len(strips) >= 3:
        usual = float(np.median([region.width for region in strips]))
        parts = [part for region in parts for part in _peeled(region, coverage, usual)]
    if largest := _usual_area(parts):
        parts = [p for r in parts for p in (_at_necks(r, NECKS[0], largest) if r.area > TOO_LARGE * largest else [r])]
    elif not hides_ink:  # on black, print at the rim makes necks too
        parts = [p for r in parts for p in (_at_necks(r, NECKS[1], 0) if _may_be_two(r) else [r])]
    return parts, len(parts) - len(regions)


def suspects(regions: list[Region]) -> list[Region]:
    """Those that are much larger than the others or, where each has its own size, pinched."""
    usual = _usual_area(regions)
    return [r for r in regions if (r.area > TOO_LARGE * usual if usual else _may_be_two(r) and r.length < 4 * r.width)]


def _usual_area(regions: list[Region]) -> float:
    """That of a whole piece, if a shredder made them all alike; otherwise 0."""
    areas = np.array([region.area for region in regions if region.length > 2.5 * region.width])
    if len(areas) < ENOUGH_TO_COMPARE or 2 * len(areas) < len(regions):
        return 0.0
    return float(np.percentile(areas, 65))


def _may_be_two(region: Region) -> bool:
    return region.area < 0.75 * cv2.contourArea(cv2.convexHull(region.contour)) and region.length < 20 * region.width


def _at_necks(region: Region, necks: tuple[float, ...], usual: float) -> list[Region]:
    """Thins the region until it falls into cores, and gives each pixel to the nearest."""
    depth = cv2.distanceTransform(np.pad(region.filled, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    thickest, parts = float(depth.max()), [region]
    for neck in necks:
        cores = components((depth > neck * thickest).view(np.uint8), thickest**2)
        cores = [core for core in cores if (depth[core.window] * core.mask).max() > 0.6 * thickest]
        if len(cores) <= len(parts):
            continue
        labels = np.zeros(depth.shape, np.int32)
        for number, core in enumerate(cores, 1):
            labels[core.window] += number * core.mask
        nearest = labels[tuple(distance_transform_edt(labels == 0, return_distances=False, return_indices=True))]
        shares = (components((nearest == n + 1) * region.mask, 1, region.x, region.y) for n in range(len(cores)))
        parts = [max(share, key=lambda part: part.area) for share in shares]
        if max(part.area for part in parts) <= TOO_LARGE * usual:
            break
    return parts


def _peeled(region: Region, coverage: np.ndarray, usual: float) -> list[Region]:
    parts = []
    while region.width > TOO_WIDE * usual and region.length >= STRIP_ASPECT * usual:
        if not (halves := _peel(region, coverage, usual)):
            break
        parts.append(halves[0])
        region = halves[1]
    return [*parts, region]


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
