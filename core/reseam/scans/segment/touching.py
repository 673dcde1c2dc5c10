"""Separates pieces that touch on the sheet where that is clear, and points out where it is not."""

from dataclasses import dataclass
from itertools import compress

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt, minimum_filter1d

from reseam.scans.segment.backing import STRIP_ASPECT
from reseam.scans.segment.regions import Region, components


@dataclass(frozen=True)
class UsualAreaParams:
    """How the area of a whole piece is told on a sheet. An aspect is a length over a width.

    least_aspect, fewest: it takes so many pieces as slender as that, and they must be half of all.
    percentile: of their areas, that is a whole piece's.
    too_large: how many times that area a region has that may be several pieces.
    torn_widths, fewest_torn: so many solid regions, so many times as wide as the usual, are torn pieces among shreds.
    strip_lengths, fewest_strips: so many regions of one width, so many times as long, are strips among cross-cut.
    fewest_alike, least_alike_share: so many large regions of one size, and that share of the rest, are another
        shredder's.
    alike: the differences of the natural logarithms of width and length within which regions are of one size.
    """

    least_aspect: float = 2.5
    fewest: int = 5
    percentile: float = 65
    too_large: float = 1.5
    torn_widths: float = 2.2
    fewest_torn: int = 2
    strip_lengths: float = 3.5
    fewest_strips: int = 3
    fewest_alike: int = 8
    least_alike_share: float = 0.15
    alike: tuple[float, float] = (0.17, 0.06)


@dataclass(frozen=True)
class SplitParams:
    """Where a region is cut in two.

    fewest_strips: how many strips a sheet needs to tell their usual width.
    too_wide: how many times that width a region has that may be two strips.
    least_gap: the share of the cut's rows in which backing must show between them.
    least_side: the paper that such a row has on each side of the cut, in usual widths.
    necks: how narrow a neck must be, as shares of the region's greatest thickness, which are tried in turn.
    sure_neck: the same where no usual area is known.
    shred_neck, shred_aspect: and there, if all the parts are so slender that no tear made them.
    least_core: the thickness that each part must have, in the same unit.
    least_solidity: the share of its convex hull that a single piece fills.
    most_split_aspect, most_flagged_aspect: a more slender region that fills less is merely curled.
    """

    fewest_strips: int = 3
    too_wide: float = 1.7
    least_gap: float = 0.2
    least_side: float = 0.3
    necks: tuple[float, ...] = (0.25, 0.45, 0.65)
    sure_neck: float = 0.22
    shred_neck: float = 0.45
    shred_aspect: float = 4
    least_core: float = 0.6
    least_solidity: float = 0.75
    most_split_aspect: float = 20
    most_flagged_aspect: float = 4


AREAS, SPLIT = UsualAreaParams(), SplitParams()


def split_touching(regions: list[Region], coverage: np.ndarray, hides_ink: bool) -> tuple[list[Region], int]:
    """The regions with those of several pieces cut apart, and how many cuts that took."""
    strips = [region for region in regions if region.length >= STRIP_ASPECT * region.width]
    singles, parts = regions, []
    if len(strips) >= SPLIT.fewest_strips:
        width = float(np.median([region.width for region in strips]))
        singles = [part for region in regions for part in _single_strips(region, coverage, width)]
    for region, usual in zip(singles, _usual_areas(singles), strict=True):
        if usual and region.area > AREAS.too_large * usual:
            parts += _at_necks(region, SPLIT.necks, usual)
        # On black, print at the rim makes necks too.
        elif not usual and not hides_ink and _is_pinched(region, SPLIT.most_split_aspect):
            wider = _at_necks(region, (SPLIT.shred_neck,), 0)
            shreds = len(wider) > 1 and all(part.length > SPLIT.shred_aspect * part.width for part in wider)
            parts += wider if shreds else _at_necks(region, (SPLIT.sure_neck,), 0)
        else:
            parts.append(region)
    return parts, len(parts) - len(regions)


def suspects(regions: list[Region]) -> list[Region]:
    """Those that are much larger than the others of their kind or, where each has its own size, pinched."""
    return [
        region
        for region, usual in zip(regions, _usual_areas(regions), strict=True)
        if (region.area > AREAS.too_large * usual if usual else _is_pinched(region, SPLIT.most_flagged_aspect))
    ]


def _usual_areas(regions: list[Region]) -> np.ndarray:
    """For each region, the area of a whole piece of its kind, or 0 if no shredder made those alike."""
    areas, widths, lengths = np.reshape([(r.area, r.width, r.length) for r in regions], (-1, 3)).T
    slender, usual = lengths > AREAS.least_aspect * widths, np.zeros(len(regions))
    if slender.sum() < max(AREAS.fewest, len(regions) / 2):
        return usual
    usual[:] = np.percentile(areas[slender], AREAS.percentile)
    large = areas > AREAS.too_large * usual
    width, length = (np.median(side[slender & ~large]) for side in (widths, lengths))
    long, sizes = lengths > AREAS.strip_lengths * length, np.log([widths, lengths]).T
    for number in np.flatnonzero(large):
        as_wide, as_long = (np.abs(sizes - sizes[number]) < AREAS.alike).T
        peers = large & as_wide & (long if long[number] else as_long)
        many = max(AREAS.fewest_alike, AREAS.least_alike_share * (~large).sum())
        if peers.sum() >= (AREAS.fewest_strips if long[number] else many):
            # Shorter pieces of that width are of its kind too, unless it is the width of all the others.
            own = large & as_wide if abs(np.log(widths[number] / width)) > AREAS.alike[0] else peers
            usual[own] = np.maximum(usual[own], np.median(areas[peers]))
    torn = large & (widths > AREAS.torn_widths * width) & (lengths < STRIP_ASPECT * widths)
    torn[torn] = [not _is_pinched(region, np.inf) for region in compress(regions, torn)]
    return np.where(torn, 0, usual) if torn.sum() >= AREAS.fewest_torn else usual


def _is_pinched(region: Region, most_aspect: float) -> bool:
    hull = cv2.contourArea(cv2.convexHull(region.contour))
    return region.area < SPLIT.least_solidity * hull and region.length < most_aspect * region.width


def _at_necks(region: Region, necks: tuple[float, ...], usual: float) -> list[Region]:
    """Thresholds the region's distance transform until it falls into cores, and gives each pixel to the nearest."""
    depth = cv2.distanceTransform(np.pad(region.filled, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    thickest, parts = float(depth.max()), [region]
    for neck in necks:
        cores = components((depth > neck * thickest).view(np.uint8), thickest**2)
        cores = [core for core in cores if (depth[core.window] * core.mask).max() > SPLIT.least_core * thickest]
        if len(cores) <= len(parts):
            continue
        labels = np.zeros(depth.shape, np.int32)
        for number, core in enumerate(cores, 1):
            labels[core.window] += number * core.mask
        nearest = labels[tuple(distance_transform_edt(labels == 0, return_distances=False, return_indices=True))]
        shares = (components((nearest == n + 1) * region.mask, 1, region.x, region.y) for n in range(len(cores)))
        parts = [max(share, key=lambda part: part.area) for share in shares]
        if max(part.area for part in parts) <= AREAS.too_large * usual:
            break
    return parts


def _single_strips(region: Region, coverage: np.ndarray, usual: float) -> list[Region]:
    """The strips of the `usual` width in pixels that lie side by side in the region, or else the region itself."""
    parts = []
    while region.width > SPLIT.too_wide * usual and region.length >= STRIP_ASPECT * usual:
        if not (halves := _first_strip(region, coverage, usual)):
            break
        parts.append(halves[0])
        region = halves[1]
    return [*parts, region]


def _first_strip(region: Region, coverage: np.ndarray, usual: float) -> tuple[Region, Region] | None:
    """The first strip and the rest, by seam carving: along the path with least paper, a strip's width from the side."""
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
    sides = mask * (columns < cut[:, None]), mask * (columns > cut[:, None])
    # Without backing between them, this is one wide piece and not two strips. Backing beside it says nothing.
    gap = paper[np.arange(len(cut)), cut] < 0.5
    between = np.minimum(sides[0].sum(axis=1), sides[1].sum(axis=1)) > SPLIT.least_side * usual
    if between.sum() < usual or min(gap.mean(), gap[between].mean()) < SPLIT.least_gap:
        return None
    halves = []
    for side in sides:
        half = np.ascontiguousarray(side.T if sideways else side, np.uint8)
        x, y, width, height = cv2.boundingRect(half)
        halves.append(Region(region.x + x, region.y + y, half[y : y + height, x : x + width].copy()))
    return halves[0], halves[1]
