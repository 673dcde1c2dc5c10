"""Finds where on a sheet each piece lies, and leaves out dust and the scanner's margin."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from reseam.scans.masks import filled
from reseam.scans.segment.backing import SHORTEST_STRIP_MM, STRIP_ASPECT, is_strip_shaped


@dataclass(frozen=True)
class RegionParams:
    """What counts as a piece. An aspect is a length over a width."""

    speck_mm2: float = 2  # anything smaller is never looked at
    dust_mm2: float = 12  # anything smaller is dust, unless the shredder is fine
    least_area: float = 0.45  # for a fine shredder, in squares of its usual width
    thinnest_mm: float = 1.0  # narrower than any shredder cuts: a sliver, a fibre, or a line of scanner margin
    axis_aspect: float = 4  # from which a piece's direction is its principal axis, and not a side of its box
    square_aspect2: float = 1.2  # the squared aspect up to which a box stands on the side that it was scanned on


@dataclass(frozen=True)
class DarkPrintParams:
    """How a piece is put together where print parts it on a black or grey backing."""

    gap_mm: float = 4  # rules and letters that cross a strip are thinner than this
    stubby_gap_mm: float = 0.5  # the same for pieces without a direction
    long_aspect: float = 2  # length over width from which a part has a direction
    parallel: float = 0.98  # the cosine from which two parts have the same direction
    parallel_share: float = 0.9  # of their area, from which all parts on a sheet have it
    reach: float = 1.5  # in gaps, by which a part's lane is lengthened at each end
    dark_area_mm: float = 60  # the longest photograph or bar across a strip
    end_widths: float = 2  # how much of a part, in widths, gives the middle of its end
    most_offset: float = 0.5  # in widths, between the middles of two ends that belong together
    longest_page_mm: float = 360


@dataclass(frozen=True)
class MarginParams:
    """What tells the scanner's margin, beyond the backing sheet, from a strip."""

    most_solidity: float = 0.8  # share of its convex hull that a margin with strips on it fills
    least_backing_mm2: float = 108  # of a bare patch that shows how far the backing reaches
    least_outer_patch: float = 0.02  # share of all, for one at the border; turning a scan leaves dark corners
    border_mm: float = 0.4  # within which it must come to the image's border; the very first pixels may be dark
    least_contact: float = 0.9  # share of its rows that must do so
    ink: float = 0.5  # share of its brightness below which a pixel is print
    most_ink_mm2: float = 1
    straight_mm: float = 0.08  # the median distance of its inner edge from a parabola


REGIONS, DARK_PRINT, MARGIN = RegionParams(), DarkPrintParams(), MarginParams()


@dataclass(frozen=True, eq=False)
class Region:
    """The pixels of one piece on its scan."""

    x: int
    y: int
    mask: np.ndarray  # 1 on the piece, from (x, y)

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.mask.shape[0]), slice(self.x, self.x + self.mask.shape[1])

    @cached_property
    def moments(self) -> dict[str, float]:
        return cv2.moments(self.mask, binaryImage=True)

    @property
    def area(self) -> float:
        return self.moments["m00"]

    @cached_property
    def filled(self) -> np.ndarray:
        """The mask without the holes that print may have left."""
        return filled(self.mask)

    def holds(self, point: tuple[float, float]) -> bool:
        x, y = int(point[0]) - self.x, int(point[1]) - self.y
        return 0 <= x < self.mask.shape[1] and 0 <= y < self.mask.shape[0] and bool(self.filled[y, x])

    @property
    def centre(self) -> np.ndarray:
        m = self.moments
        return np.array([self.x + m["m10"] / m["m00"], self.y + m["m01"] / m["m00"]])

    @cached_property
    def direction(self) -> np.ndarray:
        """The unit vector along the piece that points down rather than up."""
        m = self.moments
        tilt = 0.5 * np.arctan2(2 * m["mu11"], m["mu02"] - m["mu20"])
        first, second = np.diff(cv2.boxPoints(cv2.minAreaRect(self.contour))[:3], axis=0).astype(float)
        short, long = sorted((first, second), key=lambda side: side @ side)
        # A stubby piece has no axis to speak of, but it has straight sides.
        if long @ long < REGIONS.axis_aspect**2 * (short @ short):
            side = (
                long if long @ long > REGIONS.square_aspect2 * (short @ short) or abs(long[1]) > abs(long[0]) else short
            )
            tilt = (np.arctan2(*side) + np.pi / 2) % np.pi - np.pi / 2
        return np.array([np.sin(tilt), np.cos(tilt)])

    @cached_property
    def contour(self) -> np.ndarray:
        parts = cv2.findContours(self.mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        return np.concatenate(parts)[:, 0] + (self.x, self.y)

    @cached_property
    def length(self) -> float:
        return float(np.ptp(self.contour @ self.direction)) + 1

    @property
    def width(self) -> float:
        return self.area / self.length


def find_regions(
    coverage: np.ndarray, pixels: np.ndarray, per_mm: float, hides_ink: bool, margins: bool
) -> tuple[list[Region], list[Region]]:
    """The pieces, and what is too thin or small for one. `margins` says whether a scanner's may show."""
    mask = cv2.morphologyEx((coverage >= 128).view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
    regions = components(mask, REGIONS.speck_mm2 * per_mm**2)
    if hides_ink and any(region.area >= REGIONS.dust_mm2 * per_mm**2 for region in regions):
        regions = components(_closed_over_print(mask, regions, per_mm), REGIONS.dust_mm2 * per_mm**2)
    regions = [part for region in regions for part in (_off_margin(region, mask, per_mm) if margins else [region])]
    # Cross-cut pieces may lie end to end too, and are not parts of one.
    long = (r.length > max(SHORTEST_STRIP_MM * per_mm, STRIP_ASPECT * r.width) for r in regions)
    if hides_ink and (is_strip_shaped(mask.shape) or any(long)):
        regions = _link_across_dark_print(regions, per_mm)
    thin = [region for region in regions if region.width < REGIONS.thinnest_mm * per_mm]
    regions = [
        r
        for r in regions
        if r.width >= REGIONS.thinnest_mm * per_mm and not (margins and _is_margin(r, pixels, per_mm))
    ]
    # A fine shredder's last piece of a column is smaller than a coarse one's crumbs.
    widths = [region.width for region in regions if region.area >= REGIONS.dust_mm2 * per_mm**2]
    least = min(REGIONS.dust_mm2 * per_mm**2, REGIONS.least_area * np.median(widths) ** 2) if widths else 0
    small = [region for region in regions if region.area < least]
    return in_order([region for region in regions if region.area >= least]), thin + small


def in_order(regions: list[Region]) -> list[Region]:
    """From left to right."""
    return sorted(regions, key=lambda region: tuple(region.centre))


def components(mask: np.ndarray, least_area: float, x0: int = 0, y0: int = 0) -> list[Region]:
    """The mask's 4-connected components of at least that area, with the mask's corner at (x0, y0).

    Each is flood-filled from its contour, which is several times faster than labelling a whole sheet.
    """
    found, marks = [], np.array(mask, np.uint8, order="C")
    contours, hierarchy = cv2.findContours(marks, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for contour, parent in zip(contours, hierarchy[0, :, 3].tolist() if contours else (), strict=True):
        if parent >= 0 or cv2.contourArea(contour) + cv2.arcLength(contour, True) + 1 < least_area:
            continue
        # A contour also runs on to what touches at a corner, and that is another region.
        points = contour[:, 0].astype(int)
        while len(points := points[marks[points[:, 1], points[:, 0]] == 1]):
            area, (x, y, w, h) = _flood(marks, points[0], contour)
            own = marks[y : y + h, x : x + w] == 2
            found += [Region(x0 + x, y0 + y, own.view(np.uint8))] * (area >= least_area)
            np.copyto(marks[y : y + h, x : x + w], 3, where=own)
    return found


def _flood(marks: np.ndarray, seed: np.ndarray, contour: np.ndarray) -> tuple[int, tuple[int, int, int, int]]:
    left, top, width, height = cv2.boundingRect(contour)
    window = marks[top : top + height, left : left + width]
    area, _, _, (x, y, w, h) = cv2.floodFill(window, None, (int(seed[0]) - left, int(seed[1]) - top), (2,))
    return area, (left + x, top + y, w, h)


def _closed_over_print(mask: np.ndarray, regions: list[Region], per_mm: float) -> np.ndarray:
    """The mask with the gaps that print leaves on black closed along each piece, and never across to the next."""
    large = [region for region in regions if region.area >= REGIONS.dust_mm2 * per_mm**2]
    along, long = _main_direction(large), [region for region in large if _is_long(region)]
    parallel = sum(region.area for region in long if abs(region.direction @ along) > DARK_PRINT.parallel)
    if 2 * sum(region.area for region in long) < sum(region.area for region in large):
        side = round(DARK_PRINT.stubby_gap_mm * per_mm) | 1
        return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    if parallel > DARK_PRINT.parallel_share * sum(region.area for region in long):
        return _close_along(mask, along, DARK_PRINT.gap_mm * per_mm)
    closed, gap = mask.copy(), round(DARK_PRINT.gap_mm * per_mm)
    for region in long:
        x, y = max(region.x - 2 * gap, 0), max(region.y - 2 * gap, 0)
        window = np.s_[y : region.window[0].stop + 2 * gap, x : region.window[1].stop + 2 * gap]
        lane = np.zeros_like(mask[window])
        for step in (-DARK_PRINT.reach * gap, 0, DARK_PRINT.reach * gap):
            cv2.fillPoly(lane, [np.rint(region.contour - (x, y) + step * region.direction).astype(np.int32)], (1,))
        closed[window] |= _close_along(mask[window] & lane, region.direction, gap)
    return closed


def _is_long(region: Region) -> bool:
    return region.length > DARK_PRINT.long_aspect * region.width


def _main_direction(regions: list[Region]) -> np.ndarray:
    """The direction of the longest and most slender region."""
    return max(regions, key=lambda region: region.length / region.width * region.length).direction


def _close_along(mask: np.ndarray, direction: np.ndarray, gap: float) -> np.ndarray:
    reach = round(gap / 2)
    dx, dy = np.rint(direction * reach).astype(int).tolist()
    line = np.zeros((2 * abs(dy) + 1, 2 * abs(dx) + 1), np.uint8)
    cv2.line(line, (abs(dx) - dx, abs(dy) - dy), (abs(dx) + dx, abs(dy) + dy), (1,))
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, line)


def _off_margin(region: Region, mask: np.ndarray, per_mm: float) -> list[Region]:
    """The strips that have merged with the margin in this region, cut free where the backing ends; or the region."""
    spread = min(cv2.minAreaRect(region.contour)[1])
    spans = region.mask.shape[0] == mask.shape[0] or region.mask.shape[1] == mask.shape[1]
    # What fills most of its own outline is one piece in a tight crop, and no margin with strips on it.
    if (
        not spans
        or region.area > MARGIN.most_solidity * cv2.contourArea(cv2.convexHull(region.contour))
        or spread * STRIP_ASPECT < region.length
    ):
        return [region]
    # The dark line that may run round a scan is no backing.
    thinnest = np.ones((max(5, round(MARGIN.border_mm * per_mm)),) * 2, np.uint8)
    bare = cv2.morphologyEx(1 - mask, cv2.MORPH_OPEN, thinnest, borderValue=(0,))
    parts = components(bare, MARGIN.least_backing_mm2 * per_mm**2)
    least = MARGIN.least_outer_patch * sum(part.area for part in parts)
    patches = [part.contour for part in parts if part.area > least or not _at_border(part, mask.shape)]
    if not patches:
        return [region]
    sheet = np.zeros_like(mask)
    cv2.fillConvexPoly(sheet, cv2.convexHull(np.concatenate(patches)), (1,))
    sheet = cv2.erode(sheet, np.ones((7, 7), np.uint8))
    return components(region.mask & sheet[region.window], REGIONS.dust_mm2 * per_mm**2, region.x, region.y)


def _at_border(region: Region, shape: tuple[int, ...]) -> bool:
    return any(part.start == 0 or part.stop == size for part, size in zip(region.window, shape, strict=True))


def _is_margin(region: Region, pixels: np.ndarray, per_mm: float) -> bool:
    """Whether it is an unprinted band along the image's border, with the straight inner edge of a backing sheet."""
    mask, window = region.mask, pixels[region.window]
    start, size = region.x, pixels.shape[1]
    if mask.shape[1] > mask.shape[0]:
        mask, window, start, size = mask.T, window.transpose(1, 0, 2), region.y, pixels.shape[0]
    near = max(2, round(MARGIN.border_mm * per_mm))
    at_start = start < near and mask[:, :near].any(axis=1).mean() > MARGIN.least_contact
    at_end = start + mask.shape[1] > size - near and mask[:, -near:].any(axis=1).mean() > MARGIN.least_contact
    if at_start == at_end:
        return False
    core = cv2.erode(np.ascontiguousarray(mask), np.ones((7, 7), np.uint8), borderValue=(0,))
    inner = window[core > 0].mean(axis=1)
    if inner.size and (inner < MARGIN.ink * np.median(inner)).sum() > MARGIN.most_ink_mm2 * per_mm**2:
        return False
    widths = mask.sum(axis=1).astype(float)
    rows = np.arange(len(widths))
    residuals = widths - np.polyval(np.polyfit(rows, widths, 2), rows)
    return bool(np.median(np.abs(residuals)) < MARGIN.straight_mm * per_mm)


def _link_across_dark_print(regions: list[Region], per_mm: float) -> list[Region]:
    """The regions, with those joined that lie end to end, as a photograph or a bar on black leaves a strip."""
    done: list[Region] = []
    while len(regions) > 1 and any(map(_is_long, regions)):
        along = _main_direction(regions)
        askew = [r for r in regions if _is_long(r) and abs(r.direction @ along) < DARK_PRINT.parallel]
        linked = _link_along([region for region in regions if region not in askew], along, per_mm)
        stubs = [region for region in linked if not _is_long(region)]
        done, regions = done + [region for region in linked if region not in stubs], askew + stubs
        if not askew:
            break
    return done + regions


def _link_along(regions: list[Region], along: np.ndarray, per_mm: float) -> list[Region]:
    across = np.array([along[1], -along[0]])

    def end(region: Region, sign: int) -> tuple[float, float]:
        reach = sign * region.contour @ along
        tip = region.contour[reach > reach.max() - DARK_PRINT.end_widths * region.width] @ across
        return sign * reach.max(), (tip.min() + tip.max()) / 2

    chains: list[list[Region]] = []
    ends = {region: (end(region, -1), end(region, 1)) for region in regions}
    for region in sorted(regions, key=lambda r: ends[r][0][0]):
        top, middle = ends[region][0]
        for chain in chains:
            bottom, chain_middle = ends[chain[-1]][1]
            width = max(part.width for part in (*chain, region))
            if (
                -width < top - bottom < DARK_PRINT.dark_area_mm * per_mm
                and abs(middle - chain_middle) < DARK_PRINT.most_offset * width
                and ends[region][1][0] - ends[chain[0]][0][0] < DARK_PRINT.longest_page_mm * per_mm
            ):
                chain.append(region)
                break
        else:
            chains.append([region])
    return [union(chain) for chain in chains]


def union(parts: list[Region]) -> Region:
    """One region with the pixels of all the parts."""
    if len(parts) == 1:
        return parts[0]
    x, y, width, height = cv2.boundingRect(np.concatenate([part.contour for part in parts]))
    mask = np.zeros((height, width), np.uint8)
    for part in parts:
        mask[Region(part.x - x, part.y - y, part.mask).window] |= part.mask
    return Region(x, y, mask)
