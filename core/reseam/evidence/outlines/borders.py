"""Finds a page's own border on torn pieces. None makes an inner piece, one a border piece and two a corner."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import label, maximum_filter1d, uniform_filter1d

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.long_axis import long_axis
from reseam.evidence.outlines.shapes import MOST_BORDERS
from reseam.evidence.outlines.tracing import MM, Outline

# Waviness is the distance from a straight line.
WAVINESS_WINDOW = round(14 * MM / CODE_ROW) | 1  # points over which it is measured, made odd; the shortest border
# Borders are a good tenth of all outlines, so a low percentile tells how straight this scanner shows them.
BORDER_PERCENTILE = 8
LIMIT_FACTOR = 3  # a border's waviness is at most so many times that,
LIMIT_EXTRA_PIXELS = 0.08  # and this much more, in pixels of the scan,
HIGHEST_LIMIT_MM = 0.06  # but never more than this,
HIGHEST_LIMIT_PIXELS = 0.25  # or than this on a coarse scan
# A tear may run straight for a finger's width, so a border must be longer, or straighter than the limit.
LONG_BORDER_WINDOWS = 1.5
SHORT_BORDER_SHARE = 0.6  # of the limit
MOST_STRAIGHT_SHARE = 0.7  # if this share of all outlines is straight, straightness says nothing


def page_borders(outlines: Sequence[Outline], pixel: float) -> tuple[np.ndarray, np.ndarray]:
    """Takes the size of a scan's pixel in model pixels. Gives `straight` and `borders`, as Shapes has them."""
    waves = [waviness(outline.points) for outline in outlines]
    limit = _waviness_limit(np.concatenate(waves), pixel)
    borders = np.zeros((len(outlines), MOST_BORDERS, 3), complex)
    straight = [np.zeros(len(outline.points), bool) for outline in outlines]
    for number, outline in enumerate(outlines):
        longest_first = sorted(_straight_stretches(waves[number], limit), key=np.count_nonzero, reverse=True)
        for place, member in enumerate(longest_first[:MOST_BORDERS]):
            borders[number, place] = _line(outline, member)
            straight[number] |= member
    marked = np.concatenate(straight)
    if marked.mean() >= MOST_STRAIGHT_SHARE:
        return np.zeros_like(marked), np.zeros_like(borders)
    return marked, borders


def waviness(ring: np.ndarray) -> np.ndarray:
    """For each point of a closed line, the root mean square distance of those around it from a straight line."""

    def local_mean(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(values, WAVINESS_WINDOW, mode="wrap")

    mean = local_mean(ring)
    # The sum and the difference of the variances along the best line and across it.
    total = local_mean(np.abs(ring) ** 2) - np.abs(mean) ** 2
    difference = np.abs(local_mean(ring**2) - mean**2)
    return np.sqrt(np.maximum(total - difference, 0) / 2)


def _waviness_limit(waves: np.ndarray, pixel: float) -> float:
    of_borders = float(np.percentile(waves, BORDER_PERCENTILE))
    highest = max(HIGHEST_LIMIT_MM * MM, HIGHEST_LIMIT_PIXELS * pixel)
    return min(LIMIT_FACTOR * of_borders + LIMIT_EXTRA_PIXELS * pixel, highest)


def _straight_stretches(waves: np.ndarray, limit: float) -> Iterator[np.ndarray]:
    """From one outline's waviness to a mask of its points for each stretch that may be a border."""
    even = waves < limit
    # Counted from a wavy point, no run goes round the end of the array.
    first = int(np.argmin(even))
    runs, count = label(np.roll(even, -first))
    for run in range(1, count + 1):
        middles = np.roll(runs == run, first)
        member = maximum_filter1d(middles, WAVINESS_WINDOW, mode="wrap")
        if member.sum() > LONG_BORDER_WINDOWS * WAVINESS_WINDOW or waves[middles].min() < SHORT_BORDER_SHARE * limit:
            yield member


def _line(outline: Outline, member: np.ndarray) -> tuple[complex, complex, complex]:
    """The first point, last point and outward normal of the least-squares line through the marked points."""
    points = outline.points[member]
    middle = points.mean()
    along = long_axis(points - middle)
    if (along.conjugate() * 1j * outline.normals[member].mean()).real < 0:  # it runs anticlockwise
        along = -along
    reach = ((points - middle) * along.conjugate()).real
    return middle + reach.min() * along, middle + reach.max() * along, -1j * along
