"""Puts a strip together again that a rule or a bar parts, which is as black as the card under it."""

from typing import NamedTuple

import numpy as np

from reseam.scans.piece_shapes import STRIP_ASPECT
from reseam.scans.segment.regions import Region, union

# The parts of one strip lie end to end more exactly than anybody lays two pieces. Lengths are in strip widths.
LEAST_PART_ASPECT = 2  # of a part that has a direction
END_LENGTH = 2  # how much of a part gives the middle of its end
MOST_END_OFFSET = 0.2  # between two such middles, across the strip
OFFSET_PER_GAP = 0.04  # what is added to that for each width of gap
SAME_WIDTH_SHARE = 0.3  # within which two parts have one width
LONGEST_GAP = 0.8  # between two parts
LONGEST_GAP_IN_STRIP = 9  # if one of them is slender enough for a strip
LONGEST_STRIP_MM = 360


class _End(NamedTuple):
    tip: complex  # the middle of the end
    outwards: complex


def linked(regions: list[Region], per_mm: float) -> list[Region]:
    """With those made one that lie end to end, the nearest first."""
    regions = list(regions)
    ends = {region: _ends(region) for region in regions}
    while gaps := _gaps(regions, ends, per_mm):
        joined = set[Region]()
        for _, one, other in sorted(gaps, key=lambda entry: entry[0]):
            if joined.isdisjoint((one, other)):
                joined |= {one, other}
                both = union([one, other])
                regions.append(both)
                ends[both] = _ends(both)
        regions = [region for region in regions if region not in joined]
    return regions


def _gaps(regions: list[Region], ends: dict[Region, list[_End]], per_mm: float) -> list[tuple[float, Region, Region]]:
    """For each two that lie end to end: the gap, the longer and the other."""
    gaps = []
    for longer in regions:
        if longer.length <= LEAST_PART_ASPECT * longer.width:
            continue
        for other in regions:
            if other is not longer and other.length <= longer.length:
                gap = _gap(longer, other, ends, per_mm)
                if gap is not None:
                    gaps.append((gap, longer, other))
    return gaps


def _ends(region: Region) -> list[_End]:
    points = region.contour @ (1, 1j)
    found = []
    for outwards in (complex(*region.direction), -complex(*region.direction)):
        turned = points / outwards
        across = turned.imag[turned.real > turned.real.max() - END_LENGTH * region.width]
        found.append(_End(complex(turned.real.max(), (across.min() + across.max()) / 2) * outwards, outwards))
    return found


def _gap(longer: Region, other: Region, ends: dict[Region, list[_End]], per_mm: float) -> float | None:
    """In widths, or None unless the other goes on where the longer one ends."""
    if abs(np.log(other.width / longer.width)) > SAME_WIDTH_SHARE:
        return None
    most = LONGEST_GAP_IN_STRIP if longer.length > STRIP_ASPECT * longer.width else LONGEST_GAP
    for own in ends[longer]:
        step = min(((end.tip - own.tip) / own.outwards / longer.width for end in ends[other]), key=abs)
        in_line = abs(step.imag) < MOST_END_OFFSET + OFFSET_PER_GAP * step.real
        length = longer.length + other.length + step.real * longer.width
        if in_line and -1 < step.real < most and length < LONGEST_STRIP_MM * per_mm:
            return step.real
    return None
