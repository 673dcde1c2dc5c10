"""Leaves out the scanner's margin, which shows beyond a plain card."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.scans.segment.card import STRIP_ASPECT
from reseam.scans.segment.dust import SIZES
from reseam.scans.segment.regions import Region, components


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


MARGIN = MarginParams()


def without_margin(regions: list[Region], mask: np.ndarray, pixels: np.ndarray, per_mm: float) -> list[Region]:
    """Takes the regions of a mask of all that is not card."""
    parts = (part for region in regions for part in _off_margin(region, mask, per_mm))
    return [part for part in parts if not _is_margin(part, pixels, per_mm)]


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
    patches = [part.contour for part in parts if part.area > least or not part.at_border(mask.shape)]
    if not patches:
        return [region]
    sheet = np.zeros_like(mask)
    cv2.fillConvexPoly(sheet, cv2.convexHull(np.concatenate(patches)), (1,))
    sheet = cv2.erode(sheet, np.ones((7, 7), np.uint8))
    return components(region.mask & sheet[region.window], SIZES.dust_mm2 * per_mm**2, region.x, region.y)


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
