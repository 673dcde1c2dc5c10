"""Points out the regions that may be several pieces, and has the network part those that a colour or alpha gave."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import cv2
import numpy as np

from reseam.scans.segment.card import STRIP_ASPECT
from reseam.scans.segment.dust import assumed_per_mm, sifted
from reseam.scans.segment.labels import nearest_labels
from reseam.scans.segment.necks import depth_of, swellings
from reseam.scans.segment.network import look_at
from reseam.scans.segment.regions import Region, components, union
from reseam.scans.segment.segmentation import Form, Segmentation
from reseam.scans.segment.views import FIRST_SIDE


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
class PinchParams:
    """What shows that pieces of no usual size may touch.

    pixels_across: to which a region is shrunk, to look for necks.
    seen_width: of the usual piece in the network's first view, in pixels.
    least_part: the share of the region that a piece has which is parted off.
    least_solidity, most_aspect: a region that fills less of its convex hull is pointed out, unless it is so slender.
    """

    pixels_across: int = 32
    seen_width: float = 24
    least_part: float = 0.04
    least_solidity: float = 0.75
    most_aspect: float = 4


AREAS, PINCH = UsualAreaParams(), PinchParams()
STAND_IN = np.array([200, 20, 140])  # the backing on which the network sees a piece that was cut out


def parted(found: Segmentation, pixels: np.ndarray) -> Segmentation:
    """With the regions cut apart in which the network sees several pieces."""
    if found.form is not Form.ON_BACKING or (found.card and found.card.hides_ink):  # on black, print makes necks too
        return found
    pieces = sifted(found.regions, pixels.shape, assumed_per_mm(pixels.shape))[0]
    if not (doubtful := _too_large_or(_has_neck, pieces)):
        return found
    backing, width = found.tint.colour if found.tint else STAND_IN, float(np.median([p.width for p in pieces]))
    regions = [part for r in found.regions for part in (_parts_of(r, pixels, backing, width) if r in doubtful else [r])]
    return replace(found, regions=regions, partings=found.partings + len(regions) - len(found.regions))


def suspects(regions: list[Region]) -> list[Region]:
    """Those that are much larger than the others of their kind or, where each has its own size, pinched."""
    return _too_large_or(
        lambda r: r.length < PINCH.most_aspect * r.width and r.solidity < PINCH.least_solidity, regions
    )


def _too_large_or(is_odd: Callable[[Region], bool], regions: list[Region]) -> list[Region]:
    usual_areas = zip(regions, _usual_areas(regions), strict=True)
    return [r for r, usual in usual_areas if (r.area > AREAS.too_large * usual if usual else is_odd(r))]


def _has_neck(region: Region) -> bool:
    step = max(int(region.width / PINCH.pixels_across), 1)
    return len(swellings(depth_of(region.mask[::step, ::step]))) > 1


def _parts_of(region: Region, pixels: np.ndarray, backing: np.ndarray, usual_width: float) -> list[Region]:
    """The network sees the region alone on the backing. Each pixel goes to the nearest piece that it finds."""
    room = round(region.width / 2)
    mask = np.pad(region.mask, room)
    alone = np.full((*mask.shape, 3), backing, np.uint8)
    alone[mask > 0] = pixels[region.window][region.mask > 0]
    side = np.sqrt(mask.size) * PINCH.seen_width / min(region.width, usual_width)
    labels = look_at(alone, side=min(side, FIRST_SIDE)).labels
    numbers, areas = np.unique(labels[labels != 0], return_counts=True)
    if len(numbers := numbers[areas > PINCH.least_part * areas.sum()]) < 2:
        return [region]
    nearest = cv2.resize(
        nearest_labels(labels * np.isin(labels, numbers)), mask.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT
    )
    x, y = region.x - room, region.y - room
    return [union(some) for n in numbers if (some := components((nearest == n) * mask, 1, x, y))]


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
    torn[torn] = [region.solidity >= PINCH.least_solidity for region in compress(regions, torn)]
    return np.where(torn, 0, usual) if torn.sum() >= AREAS.fewest_torn else usual
