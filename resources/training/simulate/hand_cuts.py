"""Pages cut into strips with scissors and photographed, and pictures cut into tiles by a program."""

from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.model.piece import Piece
from reseam.scans.lift.straighten import whole_file

Rng = np.random.Generator

# Lengths are shares of the page's height. Each pile has up to so much of each fault.
MOST_SWAY = 0.004  # of a cut
MOST_SCALE = 0.025  # between strips, as a standard deviation
MOST_CURL = 0.004  # by which a strip's rows lie off their places
MOST_CREASE = 0.012  # that a fold hides
MOST_SHADE = 0.12  # of the light
MOST_RIM_PIXELS = 2.5  # by which an outline misses the cut
MARGIN_PIXELS = 6


def photographed_strips(page: np.ndarray, count: int, rng: Rng) -> list[Piece]:
    """From left to right, as the import would lift them. The page is RGB."""
    height, width = page.shape[:2]
    widths = rng.uniform(1, rng.uniform(1, 2), count)
    places = np.append(0, widths.cumsum()) * width / widths.sum()
    sway = min(rng.uniform(0, MOST_SWAY) * height, width / count / 10)
    cuts = [place + sway * _wave(height, 1 / 10, rng) for place in places]
    cuts[0], cuts[-1] = np.zeros(height), np.full(height, float(width))
    bending, rim = rng.uniform(0, 1, 2)
    table = rng.uniform(30, 230) + rng.uniform(-25, 25, 3)
    blur, noise, quality = rng.uniform(0.4, 1.3), rng.uniform(0, 4), int(rng.integers(65, 96))
    strips = []
    for left, right in pairwise(cuts):
        rows = _bent_rows(height, bending, rng)
        left, right = (np.interp(rows, np.arange(height), cut) for cut in (left, right))
        middle = gaussian_filter1d((left + right) / 2, height / 10, mode="nearest")
        half = int(max((right - middle).max(), (middle - left).max())) + MARGIN_PIXELS
        left, right = left - middle + half, right - middle + half
        columns = np.arange(2 * half) + 0.5
        xs, ys = np.broadcast_arrays(middle[:, None] + columns - half - 0.5, rows[:, None])
        seen = cv2.remap(
            page, xs.astype(np.float32), ys.astype(np.float32), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        light = 0.85 + bending * MOST_SHADE / 2 * (rng.normal() + _wave(len(rows), 1 / 12, rng))
        cover = np.clip(np.minimum(columns - left[:, None], right[:, None] - columns) + 0.5, 0, 1)[..., None]
        photo = cv2.GaussianBlur(cover * seen * light[:, None, None] + (1 - cover) * table, (0, 0), blur)
        photo = as_jpeg(np.clip(photo + rng.normal(0, noise, photo.shape), 0, 255).astype(np.uint8), quality)
        left = left + 1 + rim * MOST_RIM_PIXELS / 2 * (rng.normal() + _wave(len(rows), 1 / 100, rng))
        right = right - 1 + rim * MOST_RIM_PIXELS / 2 * (rng.normal() + _wave(len(rows), 1 / 100, rng))
        paper = (columns > left[:, None]) & (columns < right[:, None])
        image = np.dstack([photo, paper * np.uint8(255)])
        left, right = left.astype(np.float32), right.astype(np.float32)
        strips.append(Piece("photo", (0, 0), np.zeros((0, 2)), 0.0, image, (0.0, 0.0), left, right))
    return strips


def tiles(picture: np.ndarray, rows: int, columns: int, rng: Rng) -> list[Piece]:
    """In reading order. At times some pixels are lost between them, or each is saved as a JPEG of its own."""
    height, width = picture.shape[0] // rows, picture.shape[1] // columns
    lost = min(int(rng.choice([0, 0, 0, 1, 2, 4])), width // 8)
    quality = int(rng.choice([0, 0, 60, 75, 90]))
    pieces = []
    for row, column in np.ndindex(rows, columns):
        tile = picture[row * height : (row + 1) * height - lost, column * width : (column + 1) * width - lost]
        pieces.append(whole_file("tile", as_jpeg(tile, quality) if quality else tile.copy()))
    return pieces


def as_jpeg(image: np.ndarray, quality: int) -> np.ndarray:
    data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    return np.asarray(cv2.imdecode(data, cv2.IMREAD_COLOR))


def _bent_rows(height: int, bending: float, rng: Rng) -> np.ndarray:
    """For each row of a strip's image, the row of the page that it shows."""
    length = round(height * (1 + bending * rng.normal(0, MOST_SCALE)))
    along = np.linspace(0, 1, length)
    crease = rng.uniform(0, MOST_CREASE) * np.tanh((along - rng.random()) * 50) / 2
    rows = along + bending * (MOST_CURL * _wave(length, 1 / 10, rng) + crease)
    return (rows - rows[0]) / (rows[-1] - rows[0]) * (height - 1)


def _wave(length: int, share: float, rng: Rng) -> np.ndarray:
    """Smooth noise of unit size, which changes over about this share of its length."""
    knots = rng.normal(size=(round(1 / share / 2) + 1, 1))
    return cv2.resize(knots, (1, length), interpolation=cv2.INTER_CUBIC)[:, 0]
