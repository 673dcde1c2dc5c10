"""Puts a strip together again that a rule or a bar parts, which is as black as the card under it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reseam.scans.segment.card import STRIP_ASPECT
from reseam.scans.segment.regions import Region, union


@dataclass(frozen=True)
class DarkPrintParams:
    """The parts of one strip lie end to end more exactly than anybody lays two pieces. Lengths are in widths.

    least_aspect: of a part that has a direction.
    end: how much of a part gives the middle of its end.
    most_offset, most_bend: between two such middles, across the strip, and what is added for each width of gap.
    same_width: the share within which the parts have one.
    gap, gap_in_strip: the longest between two parts, and the same if one is slender enough for a strip.
    longest_mm: of a strip.
    """

    least_aspect: float = 2
    end: float = 2
    most_offset: float = 0.2
    most_bend: float = 0.04
    same_width: float = 0.3
    gap: float = 0.8
    gap_in_strip: float = 9
    longest_mm: float = 360


PARAMS = DarkPrintParams()


class _End(NamedTuple):
    tip: complex  # the middle of the end
    outwards: complex


def linked(regions: list[Region], per_mm: float) -> list[Region]:
    """With those made one that lie end to end, the nearest first."""
    regions = list(regions)
    ends = {region: _ends(region) for region in regions}
    while gaps := [
        (gap, one, other)
        for one in regions
        if one.length > PARAMS.least_aspect * one.width
        for other in regions
        if other.length <= one.length and other is not one and (gap := _gap(one, other, ends, per_mm)) is not None
    ]:
        joined = set[Region]()
        for _, one, other in sorted(gaps, key=lambda entry: entry[0]):
            if joined.isdisjoint((one, other)):
                joined |= {one, other}
                regions.append(both := union([one, other]))
                ends[both] = _ends(both)
        regions = [region for region in regions if region not in joined]
    return regions


def _ends(region: Region) -> list[_End]:
    points, found = region.contour @ (1, 1j), []
    for outwards in (complex(*region.direction), -complex(*region.direction)):
        turned = points / outwards
        across = turned.imag[turned.real > turned.real.max() - PARAMS.end * region.width]
        found.append(_End(complex(turned.real.max(), (across.min() + across.max()) / 2) * outwards, outwards))
    return found


def _gap(longer: Region, other: Region, ends: dict[Region, list[_End]], per_mm: float) -> float | None:
    """In widths, or None unless the other goes on where the longer one ends."""
    if abs(np.log(other.width / longer.width)) > PARAMS.same_width:
        return None
    most = PARAMS.gap_in_strip if longer.length > STRIP_ASPECT * longer.width else PARAMS.gap
    for own in ends[longer]:
        step = min(((end.tip - own.tip) / own.outwards / longer.width for end in ends[other]), key=abs)
        in_line = abs(step.imag) < PARAMS.most_offset + PARAMS.most_bend * step.real
        length = longer.length + other.length + step.real * longer.width
        if in_line and -1 < step.real < most and length < PARAMS.longest_mm * per_mm:
            return step.real
    return None
