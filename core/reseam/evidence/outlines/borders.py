"""Finds a page's own border on torn pieces. None makes an inner piece, one a border piece and two a corner."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import label, maximum_filter1d, uniform_filter1d

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import MOST_BORDERS
from reseam.evidence.outlines.tracing import MM, Outline


@dataclass(frozen=True)
class BorderParams:
    """When a stretch of outline counts as the page's border. Waviness is the distance from a straight line."""

    window: int = round(14 * MM / CODE_ROW) | 1  # points over which waviness is measured; the shortest border
    # Borders are a good tenth of all outlines, so a low percentile tells how straight this scanner shows them.
    percentile: float = 8
    over_percentile: float = 3  # a border's waviness is at most so many times that,
    extra_pixels: float = 0.08  # and this much more, in pixels of the scan
    most_mm: float = 0.06  # but never more than this,
    most_pixels: float = 0.25  # or than this on a coarse scan
    # A tear may run straight for a finger's width, so a border must be longer, or straighter than the limit.
    long_windows: float = 1.5
    short_share: float = 0.6  # of the limit
    scissors_share: float = 0.7  # if this share of all outlines is straight, straightness says nothing


PARAMS = BorderParams()


def page_borders(outlines: Sequence[Outline], pixel: float) -> tuple[np.ndarray, np.ndarray]:
    """Takes the size of a scan's pixel in model pixels. Gives `straight` and `borders`, as Shapes has them."""
    waves = [waviness(outline.points) for outline in outlines]
    limit = min(
        PARAMS.over_percentile * float(np.percentile(np.concatenate(waves), PARAMS.percentile))
        + PARAMS.extra_pixels * pixel,
        max(PARAMS.most_mm * MM, PARAMS.most_pixels * pixel),
    )
    even = [wave < limit for wave in waves]
    borders = np.zeros((len(outlines), MOST_BORDERS, 3), complex)
    straight = [np.zeros(len(outline.points), bool) for outline in outlines]
    for number, outline in enumerate(outlines):
        first = int(np.argmin(even[number]))
        runs, count = label(np.roll(even[number], -first))
        lines = []
        for run in range(1, count + 1):
            member = maximum_filter1d(np.roll(runs == run, first), PARAMS.window, mode="wrap")
            least = waves[number][np.roll(runs == run, first)].min()
            if member.sum() > PARAMS.long_windows * PARAMS.window or least < PARAMS.short_share * limit:
                lines.append((member.sum(), _line(outline, member), member))
        for place, (_, line, member) in enumerate(sorted(lines, key=lambda entry: -entry[0])[:MOST_BORDERS]):
            borders[number, place] = line
            straight[number] |= member
    marked = np.concatenate(straight)
    return (marked, borders) if marked.mean() < PARAMS.scissors_share else (marked & False, borders * 0)


def waviness(ring: np.ndarray) -> np.ndarray:
    """For each point of a closed line, the root mean square distance of those around it from a straight line."""
    mean, square, size = (uniform_filter1d(v, PARAMS.window, mode="wrap") for v in (ring, ring**2, np.abs(ring) ** 2))
    return np.sqrt(np.maximum(size - np.abs(mean) ** 2 - np.abs(square - mean**2), 0) / 2)


def _line(outline: Outline, member: np.ndarray) -> tuple[complex, complex, complex]:
    """The first point, last point and outward normal of the least-squares line through the marked points."""
    points = outline.points[member]
    along = np.exp(0.5j * np.angle(((points - points.mean()) ** 2).sum()))
    along *= np.sign((along.conjugate() * 1j * outline.normals[member].mean()).real) or 1
    reach = ((points - points.mean()) * along.conjugate()).real
    return points.mean() + reach.min() * along, points.mean() + reach.max() * along, -1j * along
