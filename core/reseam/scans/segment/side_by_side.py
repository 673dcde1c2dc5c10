"""Parts strips that touch along their sides. No rim shows there, but they are as wide as the others."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.ndimage import minimum_filter1d

from reseam.scans.piece_shapes import STRIP_ASPECT
from reseam.scans.segment.regions import Region
from reseam.scans.segment.segmentation import Segmentation

FEWEST_STRIPS = 3  # that tell the usual width on a sheet
TWO_STRIP_WIDTHS = 1.7  # in usual widths, from which a region may be two strips
LEAST_GAP_SHARE = 0.2  # of the cut's rows, in which backing must show between them
LEAST_SIDE_WIDTHS = 0.3  # of paper that such a row has on each side of the cut


def strips_parted(found: Segmentation) -> Segmentation:
    strips = [region for region in found.regions if region.length >= STRIP_ASPECT * region.width]
    if len(strips) < FEWEST_STRIPS:
        return found
    # By area, so that slivers and scratches have no say.
    width = float(np.quantile([s.width for s in strips], 0.4, weights=[s.area for s in strips], method="inverted_cdf"))
    regions = [part for region in found.regions for part in _single_strips(region, found.coverage, width)]
    return replace(found, regions=regions, partings=found.partings + len(regions) - len(found.regions))


def _single_strips(region: Region, coverage: np.ndarray, usual: float) -> list[Region]:
    """The strips of the `usual` width in pixels that lie side by side in the region, or else the region itself."""
    parts = []
    while region.width > TWO_STRIP_WIDTHS * usual and region.length >= STRIP_ASPECT * usual:
        if not (halves := _first_strip(region, coverage, usual)):
            break
        parts.append(halves[0])
        region = halves[1]
    return [*parts, region]


def _first_strip(region: Region, coverage: np.ndarray, usual: float) -> tuple[Region, Region] | None:
    """The first strip and the rest, by seam carving: along the path with least paper, a strip's width from the side."""
    sideways = region.mask.shape[1] > region.mask.shape[0]
    mask = region.mask
    paper = coverage[region.window] * region.mask / np.float32(255)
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
    sides = mask * (columns < cut[:, None]), mask * (columns > cut[:, None])
    # Without backing between them, this is one wide piece and not two strips. Backing beside it says nothing.
    gap = paper[np.arange(len(cut)), cut] < 0.5
    between = np.minimum(sides[0].sum(axis=1), sides[1].sum(axis=1)) > LEAST_SIDE_WIDTHS * usual
    if between.sum() < usual or min(gap.mean(), gap[between].mean()) < LEAST_GAP_SHARE:
        return None
    halves = []
    for side in sides:
        half = np.ascontiguousarray(side.T if sideways else side, np.uint8)
        x, y, width, height = cv2.boundingRect(half)
        halves.append(Region(region.x + x, region.y + y, half[y : y + height, x : x + width].copy()))
    return halves[0], halves[1]
