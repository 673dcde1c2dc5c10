"""Leaves out the scanner's margin, which shows beyond a plain card."""

import cv2
import numpy as np

from reseam.scans.piece_shapes import STRIP_ASPECT
from reseam.scans.segment.dust import DUST_MM2
from reseam.scans.segment.regions import Region, components

MOST_MARGIN_SOLIDITY = 0.8  # share of its convex hull that a margin with strips on it fills
LEAST_BACKING_MM2 = 108  # of a bare patch that shows how far the backing reaches
LEAST_OUTER_PATCH_SHARE = 0.02  # of all patches, for one at the border; turning a scan leaves dark corners
BORDER_MM = 0.4  # within which a margin must come to the image's border; the very first pixels may be dark
LEAST_CONTACT_SHARE = 0.9  # of its rows that must do so
INK_BRIGHTNESS = 0.5  # share of its brightness below which a pixel is print
MOST_INK_MM2 = 1
STRAIGHT_EDGE_MM = 0.08  # the median distance of its inner edge from a parabola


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
        or region.area > MOST_MARGIN_SOLIDITY * cv2.contourArea(cv2.convexHull(region.contour))
        or spread * STRIP_ASPECT < region.length
    ):
        return [region]
    # The dark line that may run round a scan is no backing.
    thinnest = np.ones((max(5, round(BORDER_MM * per_mm)),) * 2, np.uint8)
    bare = cv2.morphologyEx(1 - mask, cv2.MORPH_OPEN, thinnest, borderValue=(0,))
    parts = components(bare, LEAST_BACKING_MM2 * per_mm**2)
    least = LEAST_OUTER_PATCH_SHARE * sum(part.area for part in parts)
    patches = [part.contour for part in parts if part.area > least or not part.at_border(mask.shape)]
    if not patches:
        return [region]
    sheet = np.zeros_like(mask)
    cv2.fillConvexPoly(sheet, cv2.convexHull(np.concatenate(patches)), (1,))
    sheet = cv2.erode(sheet, np.ones((7, 7), np.uint8))
    return components(region.mask & sheet[region.window], DUST_MM2 * per_mm**2, region.x, region.y)


def _is_margin(region: Region, pixels: np.ndarray, per_mm: float) -> bool:
    """Whether it is an unprinted band along the image's border, with the straight inner edge of a backing sheet."""
    mask = region.mask
    window = pixels[region.window]
    start, size = region.x, pixels.shape[1]
    if mask.shape[1] > mask.shape[0]:
        mask = mask.T
        window = window.transpose(1, 0, 2)
        start = region.y
        size = pixels.shape[0]
    near = max(2, round(BORDER_MM * per_mm))
    at_start = start < near and mask[:, :near].any(axis=1).mean() > LEAST_CONTACT_SHARE
    at_end = start + mask.shape[1] > size - near and mask[:, -near:].any(axis=1).mean() > LEAST_CONTACT_SHARE
    if at_start == at_end:
        return False
    core = cv2.erode(np.ascontiguousarray(mask), np.ones((7, 7), np.uint8), borderValue=(0,))
    inner = window[core > 0].mean(axis=1)
    if inner.size and (inner < INK_BRIGHTNESS * np.median(inner)).sum() > MOST_INK_MM2 * per_mm**2:
        return False
    widths = mask.sum(axis=1).astype(float)
    rows = np.arange(len(widths))
    residuals = widths - np.polyval(np.polyfit(rows, widths, 2), rows)
    return bool(np.median(np.abs(residuals)) < STRAIGHT_EDGE_MM * per_mm)
