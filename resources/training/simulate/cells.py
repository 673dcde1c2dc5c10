"""Parts a page all at once: into the cells around random points, or by cuts that cross the whole of it."""

from collections.abc import Iterator
from itertools import pairwise, product

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from training.simulate.hands import Hands
from training.simulate.pieces import TEAR, Scrap, laid

SUBPIXEL_BITS = 4  # of a polygon's corners
LEAST_AREA_SHARE = 0.03  # of the mean cell's; a smaller one is lost
LINE_JITTER = 0.12  # of a crossing cut's place, as a share of their spacing

# A point on a cut, and the normal that points away from the cell.
Bound = tuple[complex, complex]


def in_cells(
    page: np.ndarray, dpi: float, count: int, hands: Hands, crossing: bool, rng: np.random.Generator
) -> list[Scrap]:
    """Parts an RGB page into about `count` pieces, and drops each at any angle. They have no lips."""
    shape = page.shape[:2]
    size = complex(shape[1], shape[0])
    cells = _between_lines(size, count, hands, rng) if crossing else _around_points(size, count, rng)
    labels = np.zeros(shape, np.uint8)
    for label, bounds in enumerate(cells, 1):
        if len(corners := _polygon(size, bounds)) > 2:
            places = np.column_stack([corners.real, corners.imag]) * 2**SUBPIXEL_BITS
            cv2.fillPoly(labels, [places.astype(np.int32)], (label,), shift=SUBPIXEL_BITS)
    if hands.roughness:
        labels = _roughened(labels, dpi / MM_PER_INCH, hands.roughness, rng)
    scraps = []
    for label in range(1, int(labels.max()) + 1):
        mask = (labels == label).view(np.uint8) * np.uint8(255)
        if cv2.countNonZero(mask) > LEAST_AREA_SHARE * labels.size / count:
            x, y, width, height = cv2.boundingRect(mask)
            window = np.s_[y : y + height, x : x + width]
            scraps.append(laid(np.dstack([page[window], mask[window]]), complex(x, y), rng.uniform(0, 360)))
    return scraps


def smooth_noise(shape: tuple[int, ...], length: float, rng: np.random.Generator, channels: int = 2) -> np.ndarray:
    """Of about unit spread. It changes over so many pixels."""
    knots = rng.standard_normal((int(shape[0] / length) + 2, int(shape[1] / length) + 2, channels), np.float32)
    return cv2.resize(knots, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def _around_points(size: complex, count: int, rng: np.random.Generator) -> Iterator[list[Bound]]:
    points = size.real * rng.random(count) + 1j * size.imag * rng.random(count)
    for point in points:
        yield [((point + other) / 2, other - point) for other in points if other != point]


def _between_lines(size: complex, count: int, hands: Hands, rng: np.random.Generator) -> Iterator[list[Bound]]:
    columns = max(round(np.sqrt(count) * rng.uniform(0.6, 1.2)), 1)
    rows = max(round(count / columns), 1)

    def bands(parts: int, reach: complex) -> list[list[Bound]]:
        places = (np.arange(1, parts) + rng.normal(0, LINE_JITTER, parts - 1)) / parts - 0.5
        normals = reach * np.exp(1j * np.radians(rng.normal(0, hands.slant / parts, parts - 1)))
        cuts = [[(size / 2 + place * reach, normal)] for place, normal in zip(places, normals, strict=True)]
        return [[(at, -normal) for at, normal in before] + after for before, after in pairwise([[], *cuts, []])]

    for column, row in product(bands(columns, size.real), bands(rows, 1j * size.imag)):
        yield column + row


def _polygon(size: complex, bounds: list[Bound]) -> np.ndarray:
    """The corners of the part of the page within the bounds."""
    corners = np.array([0, size.real, size, 1j * size.imag])
    for at, normal in bounds:
        beyond = ((corners - at) / normal).real
        kept = []
        for this, following in pairwise([*range(len(corners)), 0]):
            if beyond[this] <= 0:
                kept.append(corners[this])
            if beyond[this] * beyond[following] < 0:
                share = beyond[this] / (beyond[this] - beyond[following])
                kept.append(corners[this] + share * (corners[following] - corners[this]))
        corners = np.array(kept)
    return corners


def _roughened(labels: np.ndarray, per_mm: float, roughness: float, rng: np.random.Generator) -> np.ndarray:
    """With a tear's waves in the cuts. The page's own border stays straight."""
    waves = (depth * smooth_noise(labels.shape, 2.5 * length * per_mm, rng) for depth, length in TEAR.waves_mm)
    places = np.float32(roughness * per_mm) * sum(waves, np.zeros((*labels.shape, 2), np.float32))
    places[..., 0] += np.arange(labels.shape[1])
    places[..., 1] += np.arange(labels.shape[0])[:, None]
    return cv2.remap(labels, places[..., 0], places[..., 1], cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
