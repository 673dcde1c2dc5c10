"""Parts a page as hands do: by tearing it, or with scissors."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from training.simulate.pieces import TEAR, Scrap, laid
from training.simulate.shredder import wander


@dataclass(frozen=True)
class Hands:
    """How a page is parted."""

    roughness: float = 1.0  # the depth of a cut's waves, against a usual tear's; 0 is dead straight
    fray_mm: float = 0.1  # paper that each side loses, and its spread
    lip_mm: float = 0.0  # mean width of the unprinted layer by which one side reaches under the other
    slant: float = 12.0  # spread of a cut's direction about the square one, in degrees
    lengthwise: bool = False  # all cuts run down the page, and so make wide strips
    off_centre: float = 0.05  # spread of a cut's place, as a share of the part
    aspect: tuple[float, float] = (0.8, 1.25)  # of parts that may be cut either way; others, across their length
    swerve: float = 0.0  # how far a cut leaves its line, as a share of its length,
    kinked: bool = False  # in straight runs with corners between them, or else in curves


SCISSORS = Hands(roughness=0, fray_mm=0)
MOST_KINKS = 5


def parted(page: np.ndarray, dpi: float, count: int, hands: Hands, rng: np.random.Generator) -> list[Scrap]:
    """Halves the largest part of a grey or RGB page until there are `count`, and drops each at any angle."""
    colours = cv2.cvtColor(page, cv2.COLOR_GRAY2RGB) if page.ndim == 2 else page
    parts = [Scrap(np.dstack([colours, np.full(page.shape[:2], 255, np.uint8)]), 1, 0j)]
    while len(parts) < count:
        parts.sort(key=lambda part: np.count_nonzero(part.image[..., 3]))
        parts += _halved(parts.pop(), dpi / MM_PER_INCH, hands, rng)
    return [laid(part.image, part.shift, rng.uniform(0, 360)) for part in parts]


def _halved(part: Scrap, per_mm: float, hands: Hands, rng: np.random.Generator) -> list[Scrap]:
    height, width = part.image.shape[:2]
    down = hands.lengthwise or width * rng.uniform(*hands.aspect) > height
    normal = np.exp(1j * np.radians(rng.normal(0, hands.slant) + 90 * (not down)))
    middle = complex(width * rng.normal(0.5, hands.off_centre), height * rng.normal(0.5, hands.off_centre))
    points = ((np.arange(width) + 1j * np.arange(height)[:, None] - middle) / normal).astype(np.complex64)
    along = (points.imag - points.imag.min()).astype(int)
    size = int(along.max()) + 1
    line = hands.roughness * per_mm * sum(depth * wander(rng, size, length * per_mm) for depth, length in TEAR.waves_mm)
    if hands.swerve:
        line = line + _swerving(size, hands, rng)
    # Its sign says which side has it. The mean of a unit normal's absolute value is 1 / 1.25.
    lip = 1.25 * hands.lip_mm * per_mm * wander(rng, size, TEAR.lip_length_mm * per_mm)
    halves = []
    for way in (-1, 1):
        lost = hands.fray_mm * per_mm * (1 + wander(rng, size, TEAR.fray_length_mm * per_mm))
        inside, image = way * points.real - (way * line + lost)[along], part.image.copy()
        image[inside < 0, :3] = 250
        image[..., 3] *= inside > -np.maximum(way * lip, 0)[along]
        x, y, across, tall = cv2.boundingRect(image[..., 3])
        halves.append(Scrap(image[y : y + tall, x : x + across], 1, part.shift + complex(x, y)))
    return [half for half in halves if half.image.size]


def _swerving(length: int, hands: Hands, rng: np.random.Generator) -> np.ndarray:
    """How far a cut of this length lies aside of its line."""
    if not hands.kinked:
        return hands.swerve * length * wander(rng, length, length * rng.uniform(0.08, 0.3))
    corners = np.sort(rng.uniform(0, length, rng.integers(1, MOST_KINKS, endpoint=True)))
    places = [0, *corners, length]
    return np.interp(np.arange(length), places, rng.normal(0, hands.swerve * length, len(places)))
