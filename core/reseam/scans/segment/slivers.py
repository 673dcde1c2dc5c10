"""Tells a sliver of paper, as a page's last column gives, from a fibre or a line of the scanner's margin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reseam.scans.segment.card import CONTRAST
from reseam.scans.segment.regions import Region, union


@dataclass(frozen=True)
class SliverParams:
    """What something too thin for a piece must measure to be paper all the same.

    least_width_mm, least_width_pixels: its mean width; a hair or a scanner's streak is thinner.
    least_length_mm: dust is shorter.
    most_length: in lengths of the sheet's longest piece; the rim of a sleeve is longer.
    least_aspect: the length over the width of each of its parts.
    gap_mm: parts whose tips are this close are one sliver, which is too thin to be seen between them.
    border_mm: what keeps this close to the scan's border for half its length is margin.
    beside_mm: how far from its middle line the backing is looked at.
    """

    least_width_mm: float = 0.22
    least_width_pixels: float = 2.0
    least_length_mm: float = 8.0
    most_length: float = 1.15
    least_aspect: float = 4.0
    gap_mm: float = 2.0
    border_mm: float = 2.0
    beside_mm: float = 1.5


SLIVERS = SliverParams()


def slivers_among(
    thin: Sequence[Region],
    pieces: Sequence[Region],
    pixels: np.ndarray,
    coverage: np.ndarray,
    per_mm: float,
    params: SliverParams = SLIVERS,
) -> list[Region]:
    """Those of the `thin` regions that are paper, given the pieces on the same scan."""
    longest = params.most_length * max((piece.length for piece in pieces), default=0)
    least_width = max(params.least_width_mm * per_mm, params.least_width_pixels)
    parts = [region for region in thin if region.length >= params.least_aspect * region.width >= least_width]
    return [
        region
        for region in _joined_at_tips(parts, params.gap_mm * per_mm, longest)
        if region.width >= least_width
        and params.least_length_mm * per_mm <= region.length <= longest
        and not _is_margin(region, pixels, coverage, per_mm, params)
    ]


def _joined_at_tips(parts: Sequence[Region], gap: float, longest: float) -> list[Region]:
    """The parts, with those that lie end to end made one as long as that is no longer than `longest`."""
    if not parts:
        return []
    reaches = [part.contour @ part.direction for part in parts]
    tips = np.array([p.contour[[reach.argmin(), reach.argmax()]] for p, reach in zip(parts, reaches, strict=True)])
    tips, owners, joined = tips @ (1, 1j), np.arange(len(parts)), dict(enumerate(parts))
    for number, own in enumerate(tips):
        for other in np.flatnonzero(np.abs(tips[:number, :, None] - own).min(axis=(1, 2), initial=np.inf) < gap):
            first, second = owners[other], owners[number]
            if first != second and (both := union([joined[first], joined[second]])).length <= longest:
                joined[first], owners[owners == second] = both, first
                del joined[second]
    return list(joined.values())


def _is_margin(region: Region, pixels: np.ndarray, coverage: np.ndarray, per_mm: float, params: SliverParams) -> bool:
    """Whether it runs along the scan's border, or along the card's and so has another colour on each side."""
    places, last = np.argwhere(region.mask) + np.array([region.y, region.x]), np.array(coverage.shape) - 1
    if np.median(np.minimum(places, last - places).min(axis=1)) < params.border_mm * per_mm:
        return True
    across, sides = np.rint(region.direction * (1, -1) * params.beside_mm * per_mm).astype(int), []
    for way in (-1, 1):
        rows, cols = np.clip(places + way * across, 0, last).T
        if not (bare := coverage[rows, cols] < 128).any():
            return False
        sides.append(np.median(pixels[rows[bare], cols[bare]], axis=0))
    return bool(np.linalg.norm(sides[0] - sides[1]) > CONTRAST)
