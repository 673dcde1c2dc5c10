"""From the network's probabilities to a number for each thing that it sees."""

import cv2
import networkx
import numpy as np
from scipy.ndimage import find_objects

from reseam.scans.masks import border_of, filled
from reseam.scans.segment.necks import depth_of, lobes
from reseam.scans.segment.network_input import BACKING, CLUTTER, PAPER, RIM

# Things grow from seeds, and two that meet are one unless a rim lies between them.
SEED_PROBABILITY = 0.75  # of paper or of clutter
LEAST_SEED_PIXELS = 6
PINHOLE_PIXELS = 60  # a smaller hole is closed
PARTING_RIM_PROBABILITY = 0.42  # the mean along the seam of two things
NECK_SHARE = 0.6  # of their thickness; a narrower seam needs less of a rim, in proportion
FLUSH_NOTCH_SHARE = 0.15  # of the paper there; with less of a notch beside their seam,
FLUSH_RIM_PROBABILITY = 0.8  # they need this much rim
CRUMB_SHARE = 0.03  # of its neighbour's area, below which a thing is a part of that
LEAST_PAPER_PROBABILITY = 0.78  # the mean of being no backing, below which a thing counts as clutter
LEAST_CLUTTER_SHARE = 0.65  # of a thing, that must look like clutter; in doubt it is paper


def labels_of(probabilities: np.ndarray) -> np.ndarray:
    """Takes each class's probability by pixel. Pieces count from 1, clutter from -1 down, and the backing is 0."""
    something = _without_pinholes(probabilities[BACKING] < 0.5)
    things = _merged(_grown(_seeds(probabilities, something), something), probabilities)
    areas = np.bincount(things.ravel())
    clutter, anything = (
        np.bincount(things.ravel(), each.ravel()) for each in (probabilities[CLUTTER], 1 - probabilities[BACKING])
    )
    is_paper = (clutter < LEAST_CLUTTER_SHARE * anything) & (anything > LEAST_PAPER_PROBABILITY * areas)
    return np.where(is_paper[things], things, -things).astype(np.int32)


def nearest_labels(labels: np.ndarray) -> np.ndarray:
    """With each pixel of backing given to the nearest thing."""
    if not labels.any():
        return labels
    bare = (labels == 0).view(np.uint8)
    nearest = cv2.distanceTransformWithLabels(bare, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)[1]
    return labels[labels != 0][nearest - 1]


def _without_pinholes(mask: np.ndarray) -> np.ndarray:
    """Print of the backing's colour may leave them, and the paper between two is no neck."""
    _, holes, boxes, _ = cv2.connectedComponentsWithStats((~mask).view(np.uint8), connectivity=4)
    return np.asarray(mask | (boxes[:, cv2.CC_STAT_AREA] < PINHOLE_PIXELS)[holes.astype(int)])


def _seeds(probabilities: np.ndarray, something: np.ndarray) -> np.ndarray:
    """Numbered from 1, and parted at their necks. A thing that has no seed, being thin or doubtful, is its own."""
    seeds = np.zeros(something.shape, np.int32)
    count = 0
    for sort in (PAPER, CLUTTER):
        found = cv2.connectedComponents((probabilities[sort] > SEED_PROBABILITY).view(np.uint8), connectivity=4)[1]
        for number, window in enumerate(find_objects(found), 1):
            if (own := found[window] == number).sum() >= LEAST_SEED_PIXELS:
                parts = lobes(depth_of(own | filled(own.view(np.uint8)) & something[window]))
                numbered = np.sum([part * n for n, part in enumerate(parts, count + 1)], axis=0)
                seeds[window][own] = nearest_labels(numbered)[own]
                count += len(parts)
    things = cv2.connectedComponents(something.view(np.uint8), connectivity=4)[1]
    seedless = something & ~np.isin(things, things[seeds > 0])
    seeds[seedless] = things[seedless] + count
    return seeds


def _grown(seeds: np.ndarray, something: np.ndarray) -> np.ndarray:
    """Each seed spreads pixel by pixel, and never over the backing."""
    grown = seeds.astype(np.float32)
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    while True:
        spread = cv2.dilate(grown, cross)
        reached = (grown == 0) & something & (spread > 0)
        if not reached.any():
            return grown.astype(np.int32)
        grown[reached] = spread[reached]


def _merged(labels: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """With one number for those that no rim parts."""
    areas = np.bincount(labels.ravel())
    depth = depth_of(labels > 0)
    same = networkx.utils.UnionFind()
    thickness = np.zeros(len(areas), np.float32)
    np.maximum.at(thickness, labels.ravel(), depth.ravel())
    # A margin is left out, so no piece may become a part of one.
    is_margin = np.bincount(labels.ravel(), probabilities[CLUTTER].ravel()) > areas / 2
    is_margin &= np.isin(np.arange(len(areas)), border_of(labels))
    meetings = _meetings(labels)
    rim = cv2.dilate(probabilities[RIM], np.ones((2, 2), np.uint8))
    for (one, other), places in meetings.items():
        narrowness = min(depth.flat[places].max() / thickness[[one, other]].min() / NECK_SHARE, 1)
        needed = (
            FLUSH_RIM_PROBABILITY if _are_flush(labels, one, other, places) else PARTING_RIM_PROBABILITY * narrowness
        )
        if is_margin[one] == is_margin[other] and rim.flat[places].mean() < needed:
            same.union(one, other)
    # A crumb goes with the neighbour that it shares most with, and so joins no two.
    roots = [same[number] for number in range(len(areas))]
    sizes = np.bincount(roots, areas, len(areas))
    for pair in sorted(meetings, key=lambda pair: -len(meetings[pair])):
        crumb, host = sorted((same[number] for number in pair), key=sizes.__getitem__)
        if sizes[crumb] < CRUMB_SHARE * sizes[host] and (is_margin[crumb] or not is_margin[host]):
            same.union(crumb, host)
            sizes[same[host]] = sizes[crumb] + sizes[host]
    return np.array([same[number] for number in range(len(areas))])[labels]


def _are_flush(labels: np.ndarray, one: int, other: int, places: list[int]) -> bool:
    """Whether the outline runs straight past both ends of their seam. Two pieces that touch leave notches there."""
    rows, columns = np.unravel_index(places, labels.shape)
    reach = round(np.hypot(np.ptp(rows), np.ptp(columns))) + 2
    near = labels[tuple(slice(max(axis.min() - reach, 0), axis.max() + reach) for axis in (rows, columns))]
    masks = (near == one, near == other, (near == one) | (near == other))
    first, second, both = (cv2.contourArea(cv2.convexHull(cv2.findNonZero(mask.view(np.uint8)))) for mask in masks)
    # The hulls run through the middles of pixels, and so leave a line between them.
    return both - first - second - reach < FLUSH_NOTCH_SHARE * min(first, second)


def _meetings(labels: np.ndarray) -> dict[tuple[int, int], list[int]]:
    """For each two things that meet, the pixels where they do, counted row by row."""
    places = np.arange(labels.size).reshape(labels.shape)
    found = dict[tuple[int, int], list[int]]()
    for here, there in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        meet = (labels[here] != labels[there]) & (labels[here] > 0) & (labels[there] > 0)
        pairs = np.sort([labels[here][meet], labels[there][meet]], axis=0).T.tolist()
        for (one, other), place in zip(pairs, places[here][meet].tolist(), strict=True):
            found.setdefault((one, other), []).append(place)
    return found
