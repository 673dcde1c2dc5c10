"""From the network's probabilities to a number for each thing that it sees."""

from dataclasses import dataclass

import cv2
import networkx
import numpy as np
from scipy.ndimage import find_objects

from reseam.scans.masks import border_of, filled
from reseam.scans.segment.necks import depth_of, swellings
from reseam.scans.segment.network_input import BACKING, CLUTTER, PAPER, RIM


@dataclass(frozen=True)
class LabelParams:
    """Things grow from seeds, and two that meet are one unless a rim lies between them.

    seed, least_seed: the probability of paper or of clutter from which pixels are a seed, and how many it takes.
    pinhole: the pixels of a hole that is closed.
    least_rim: the mean probability of a rim that parts two things.
    neck: the share of their thickness below which the place where they meet needs less of a rim, in proportion.
    notch, flush_rim: with less of a notch beside their seam, as a share of the paper there, they need this much rim.
    least_part: the share of the larger of two that the smaller has, or else it is a part of it.
    least_sure: the mean probability of being no backing, below which a thing counts as clutter.
    least_clutter: the share of a thing that must look like clutter. In doubt it is paper.
    """

    seed: float = 0.75
    least_seed: int = 6
    least_rim: float = 0.42
    least_part: float = 0.03
    least_sure: float = 0.78
    least_clutter: float = 0.65
    flush_rim: float = 0.8
    notch: float = 0.15
    neck: float = 0.6
    pinhole: int = 60


PARAMS = LabelParams()


def labels_of(odds: np.ndarray) -> np.ndarray:
    """Takes each class's probability by pixel. Pieces count from 1, clutter from -1 down, and the backing is 0."""
    something = _without_pinholes(odds[BACKING] < 0.5)
    things = _merged(_grown(_seeds(odds, something), something), odds)
    areas = np.bincount(things.ravel())
    clutter, anything = (np.bincount(things.ravel(), odd.ravel()) for odd in (odds[CLUTTER], 1 - odds[BACKING]))
    is_paper = (clutter < PARAMS.least_clutter * anything) & (anything > PARAMS.least_sure * areas)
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
    return np.asarray(mask | (boxes[:, cv2.CC_STAT_AREA] < PARAMS.pinhole)[holes.astype(int)])


def _seeds(odds: np.ndarray, something: np.ndarray) -> np.ndarray:
    """Numbered from 1, and parted at their necks. A thing that has no seed, being thin or doubtful, is its own."""
    seeds, count = np.zeros(something.shape, np.int32), 0
    for sort in (PAPER, CLUTTER):
        found = cv2.connectedComponents((odds[sort] > PARAMS.seed).view(np.uint8), connectivity=4)[1]
        for number, window in enumerate(find_objects(found), 1):
            if (own := found[window] == number).sum() >= PARAMS.least_seed:
                parts = swellings(depth_of(own | filled(own.view(np.uint8)) & something[window]))
                numbered = np.sum([part * n for n, part in enumerate(parts, count + 1)], axis=0)
                seeds[window][own] = nearest_labels(numbered)[own]
                count += len(parts)
    things = cv2.connectedComponents(something.view(np.uint8), connectivity=4)[1]
    seedless = something & ~np.isin(things, things[seeds > 0])
    seeds[seedless] = things[seedless] + count
    return seeds


def _grown(seeds: np.ndarray, something: np.ndarray) -> np.ndarray:
    """Each seed spreads pixel by pixel, and never over the backing."""
    grown, cross = seeds.astype(np.float32), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    while (reached := (grown == 0) & something & ((spread := cv2.dilate(grown, cross)) > 0)).any():
        grown[reached] = spread[reached]
    return grown.astype(np.int32)


def _merged(labels: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """With one number for those that no rim parts."""
    areas, depth, same = np.bincount(labels.ravel()), depth_of(labels > 0), networkx.utils.UnionFind()
    thickness = np.zeros(len(areas), np.float32)
    np.maximum.at(thickness, labels.ravel(), depth.ravel())
    # A margin is left out, so no piece may become a part of one.
    is_margin = np.bincount(labels.ravel(), odds[CLUTTER].ravel()) > areas / 2
    is_margin &= np.isin(np.arange(len(areas)), border_of(labels))
    meetings, rim = _meetings(labels), cv2.dilate(odds[RIM], np.ones((2, 2), np.uint8))
    for (one, other), places in meetings.items():
        narrowness = min(depth.flat[places].max() / thickness[[one, other]].min() / PARAMS.neck, 1)
        needed = PARAMS.flush_rim if _are_flush(labels, one, other, places) else PARAMS.least_rim * narrowness
        if is_margin[one] == is_margin[other] and rim.flat[places].mean() < needed:
            same.union(one, other)
    # A crumb goes with the neighbour that it shares most with, and so joins no two.
    roots = [same[number] for number in range(len(areas))]
    sizes = np.bincount(roots, areas, len(areas))
    for pair in sorted(meetings, key=lambda pair: -len(meetings[pair])):
        crumb, host = sorted((same[number] for number in pair), key=sizes.__getitem__)
        if sizes[crumb] < PARAMS.least_part * sizes[host] and (is_margin[crumb] or not is_margin[host]):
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
    return both - first - second - reach < PARAMS.notch * min(first, second)


def _meetings(labels: np.ndarray) -> dict[tuple[int, int], list[int]]:
    """For each two things that meet, the pixels where they do, counted row by row."""
    places, found = np.arange(labels.size).reshape(labels.shape), dict[tuple[int, int], list[int]]()
    for here, there in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        meet = (labels[here] != labels[there]) & (labels[here] > 0) & (labels[there] > 0)
        pairs = np.sort([labels[here][meet], labels[there][meet]], axis=0).T.tolist()
        for (one, other), place in zip(pairs, places[here][meet].tolist(), strict=True):
            found.setdefault((one, other), []).append(place)
    return found
