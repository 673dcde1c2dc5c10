"""Points out the regions that may be several pieces, and has the network part those that a colour or alpha gave."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import cv2
import numpy as np

from reseam.scans.piece_shapes import (
    FEWEST_TORN,
    LEAST_PIECE_SOLIDITY,
    SAME_SIZE_SPREAD,
    STRIP_ASPECT,
    TORN_WIDTH_RATIO,
)
from reseam.scans.segment.dust import assumed_per_mm, sifted
from reseam.scans.segment.labels import nearest_labels
from reseam.scans.segment.necks import depth_of, lobes
from reseam.scans.segment.network import predict
from reseam.scans.segment.regions import Region, components, union
from reseam.scans.segment.segmentation import Form, Segmentation
from reseam.scans.segment.views import FIRST_SIDE

# How the area of a whole piece is told on a sheet.
SLENDER_ASPECT = 2.5  # length over width
FEWEST_SLENDER = 5  # pieces, which must also be half of all
WHOLE_AREA_PERCENTILE = 65  # of their areas
SEVERAL_PIECES_AREA = 1.5  # in whole pieces, from which a region may be several
STRIP_LENGTH_RATIO = 3.5  # regions of one width, so many times as long, are strips among cross-cut pieces,
FEWEST_STRIPS = 3  # if there are so many
FEWEST_OF_OTHER_SHREDDER = 8  # large regions of one size are another shredder's if there are so many,
OTHER_SHREDDER_SHARE = 0.15  # and this share of the number of the rest

# What shows that pieces of no usual size may touch.
NECK_VIEW_PIXELS = 32  # across, to which a region is shrunk to look for necks
NETWORK_VIEW_PIXELS = 24  # across the usual piece, in the network's first view
LEAST_PART_SHARE = 0.04  # of the region, for a piece that is parted off
MOST_PINCHED_ASPECT = 4  # a more slender region need not fill its convex hull

STAND_IN = np.array([200, 20, 140])  # the backing on which the network sees a piece that was cut out


def parted(found: Segmentation, pixels: np.ndarray) -> Segmentation:
    """With the regions cut apart in which the network sees several pieces."""
    if found.form is not Form.ON_BACKING or (found.card and found.card.hides_ink):  # on black, print makes necks too
        return found
    pieces = sifted(found.regions, pixels.shape, assumed_per_mm(pixels.shape))[0]
    if not (doubtful := _too_large_or(_has_neck, pieces)):
        return found
    backing = found.tint.colour if found.tint else STAND_IN
    width = float(np.median([p.width for p in pieces]))
    regions: list[Region] = []
    for region in found.regions:
        regions += _parts_of(region, pixels, backing, width) if region in doubtful else [region]
    return replace(found, regions=regions, partings=found.partings + len(regions) - len(found.regions))


def suspects(regions: list[Region]) -> list[Region]:
    """Those that are much larger than the others of their kind or, where each has its own size, pinched."""
    return _too_large_or(
        lambda r: r.length < MOST_PINCHED_ASPECT * r.width and r.solidity < LEAST_PIECE_SOLIDITY, regions
    )


def _too_large_or(is_odd: Callable[[Region], bool], regions: list[Region]) -> list[Region]:
    usual_areas = zip(regions, _usual_areas(regions), strict=True)
    return [r for r, usual in usual_areas if (r.area > SEVERAL_PIECES_AREA * usual if usual else is_odd(r))]


def _has_neck(region: Region) -> bool:
    step = max(int(region.width / NECK_VIEW_PIXELS), 1)
    return len(lobes(depth_of(region.mask[::step, ::step]))) > 1


def _parts_of(region: Region, pixels: np.ndarray, backing: np.ndarray, usual_width: float) -> list[Region]:
    """The network sees the region alone on the backing. Each pixel goes to the nearest piece that it finds."""
    room = round(region.width / 2)
    mask = np.pad(region.mask, room)
    alone = np.full((*mask.shape, 3), backing, np.uint8)
    alone[mask > 0] = pixels[region.window][region.mask > 0]
    side = np.sqrt(mask.size) * NETWORK_VIEW_PIXELS / min(region.width, usual_width)
    labels = predict(alone, side=min(side, FIRST_SIDE)).labels
    numbers, areas = np.unique(labels[labels != 0], return_counts=True)
    numbers = numbers[areas > LEAST_PART_SHARE * areas.sum()]
    if len(numbers) < 2:
        return [region]
    nearest = cv2.resize(
        nearest_labels(labels * np.isin(labels, numbers)), mask.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT
    )
    x, y = region.x - room, region.y - room
    return [union(some) for n in numbers if (some := components((nearest == n) * mask, 1, x, y))]


def _usual_areas(regions: list[Region]) -> np.ndarray:
    """For each region, the area of a whole piece of its kind, or 0 if no shredder made those alike."""
    areas, widths, lengths = np.reshape([(r.area, r.width, r.length) for r in regions], (-1, 3)).T
    slender = lengths > SLENDER_ASPECT * widths
    usual = np.zeros(len(regions))
    if slender.sum() < max(FEWEST_SLENDER, len(regions) / 2):
        return usual
    usual[:] = np.percentile(areas[slender], WHOLE_AREA_PERCENTILE)
    large = areas > SEVERAL_PIECES_AREA * usual
    width, length = (np.median(side[slender & ~large]) for side in (widths, lengths))
    long = lengths > STRIP_LENGTH_RATIO * length
    sizes = np.log([widths, lengths]).T
    for number in np.flatnonzero(large):
        as_wide, as_long = (np.abs(sizes - sizes[number]) < SAME_SIZE_SPREAD).T
        peers = large & as_wide & (long if long[number] else as_long)
        many = max(FEWEST_OF_OTHER_SHREDDER, OTHER_SHREDDER_SHARE * (~large).sum())
        if peers.sum() >= (FEWEST_STRIPS if long[number] else many):
            # Shorter pieces of that width are of its kind too, unless it is the width of all the others.
            own = large & as_wide if abs(np.log(widths[number] / width)) > SAME_SIZE_SPREAD[0] else peers
            usual[own] = np.maximum(usual[own], np.median(areas[peers]))
    torn = large & (widths > TORN_WIDTH_RATIO * width) & (lengths < STRIP_ASPECT * widths)
    torn[torn] = [region.solidity >= LEAST_PIECE_SOLIDITY for region in compress(regions, torn)]
    return np.where(torn, 0, usual) if torn.sum() >= FEWEST_TORN else usual
