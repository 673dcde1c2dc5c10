"""Tells a sliver of paper, as a page's last column gives, from a fibre or a line of the scanner's margin."""

from collections.abc import Sequence

import numpy as np

from reseam.scans.segment.card import CONTRAST
from reseam.scans.segment.regions import Region, union

THINNEST_SLIVER_MM = 0.22  # a hair or a scanner's streak is thinner
THINNEST_SLIVER_PIXELS = 2.0
SHORTEST_SLIVER_MM = 8.0  # dust is shorter
LONGEST_SLIVER = 1.15  # in lengths of the sheet's longest piece; the rim of a sleeve is longer
LEAST_PART_ASPECT = 4.0  # length over width
TIP_GAP_MM = 2.0  # parts whose tips are this close are one sliver, which is too thin to be seen between them
BORDER_MM = 2.0  # what keeps this close to the scan's border for half its length is margin
BACKING_OFFSET_MM = 1.5  # how far from its middle line the backing is looked at


def slivers_among(
    thin: Sequence[Region], pieces: Sequence[Region], pixels: np.ndarray, coverage: np.ndarray, per_mm: float
) -> list[Region]:
    """Those of the `thin` regions that are paper, given the pieces on the same scan."""
    longest = LONGEST_SLIVER * max((piece.length for piece in pieces), default=0)
    least_width = max(THINNEST_SLIVER_MM * per_mm, THINNEST_SLIVER_PIXELS)
    parts = [region for region in thin if region.length >= LEAST_PART_ASPECT * region.width >= least_width]
    return [
        region
        for region in _joined_at_tips(parts, TIP_GAP_MM * per_mm, longest)
        if region.width >= least_width
        and SHORTEST_SLIVER_MM * per_mm <= region.length <= longest
        and not _is_margin(region, pixels, coverage, per_mm)
    ]


def _joined_at_tips(parts: Sequence[Region], gap: float, longest: float) -> list[Region]:
    """The parts, with those that lie end to end made one as long as that is no longer than `longest`."""
    if not parts:
        return []
    reaches = [part.contour @ part.direction for part in parts]
    tips = np.array([p.contour[[reach.argmin(), reach.argmax()]] for p, reach in zip(parts, reaches, strict=True)])
    tips = tips @ (1, 1j)
    owners = np.arange(len(parts))
    joined = dict(enumerate(parts))
    for number, own in enumerate(tips):
        for other in np.flatnonzero(np.abs(tips[:number, :, None] - own).min(axis=(1, 2), initial=np.inf) < gap):
            first, second = owners[other], owners[number]
            if first != second and (both := union([joined[first], joined[second]])).length <= longest:
                joined[first], owners[owners == second] = both, first
                del joined[second]
    return list(joined.values())


def _is_margin(region: Region, pixels: np.ndarray, coverage: np.ndarray, per_mm: float) -> bool:
    """Whether it runs along the scan's border, or along the card's and so has another colour on each side."""
    places = np.argwhere(region.mask) + np.array([region.y, region.x])
    last = np.array(coverage.shape) - 1
    if np.median(np.minimum(places, last - places).min(axis=1)) < BORDER_MM * per_mm:
        return True
    across = np.rint(region.direction * (1, -1) * BACKING_OFFSET_MM * per_mm).astype(int)
    sides = []
    for way in (-1, 1):
        rows, cols = np.clip(places + way * across, 0, last).T
        if not (bare := coverage[rows, cols] < 128).any():
            return False
        sides.append(np.median(pixels[rows[bare], cols[bare]], axis=0))
    return bool(np.linalg.norm(sides[0] - sides[1]) > CONTRAST)
