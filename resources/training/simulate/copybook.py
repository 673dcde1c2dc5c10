"""Writes the words of a real page anew, on ruled lines and with another pen. Lengths are in pixels at 300 dpi.

On ruled paper every piece is level with many others, so only its strokes can tell its neighbour.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from skimage.morphology import skeletonize

PAGE = 1400  # its width and height
STROKE_INK = 0.35  # of 1, from which a pixel belongs to a stroke
WORD_GAP = (3, 17)  # rows and columns over which strokes belong to one word
WORD_POINTS = (60, 4000)  # fewest and most, of its strokes' middle lines
TALLEST_WORD = 2.2  # against the usual one; a taller one spans two lines

# Ranges are drawn from evenly.
PITCH = (70, 125)
WORD_SPREAD = (0.08, 0.17)  # of a word's ink up and down, in pitches
NIB = (1.1, 4.5)  # its radius; the logarithm is drawn
SLANT = (-0.15, 0.55)
RULED, SQUARED, DOUBLE_SPACED = 0.75, 0.12, 0.15  # shares of the pages


def words_of(ink: np.ndarray) -> list[np.ndarray]:
    """From a page's ink, from 0 to 1, to the middle lines of each word's strokes: points from its baseline's start."""
    strokes = cv2.GaussianBlur(ink, (0, 0), 1) > STROKE_INK
    middle_lines = skeletonize(strokes)
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(strokes.view(np.uint8), np.ones(WORD_GAP)))
    words = []
    for number, (x, y, width, height, _) in enumerate(boxes[1:], 1):
        window = slice(y, y + height), slice(x, x + width)
        rows, columns = np.nonzero(middle_lines[window] & (labels[window] == number))
        if WORD_POINTS[0] < len(rows) < WORD_POINTS[1] and np.ptp(rows) > 2 * WORD_GAP[0]:
            by_row = np.bincount(rows, minlength=height + 10).astype(float)
            baseline = gaussian_filter1d(by_row, 4, order=1).argmin()
            words.append(columns - columns.min() + 1j * (rows - baseline))
    usual = np.median([np.ptp(word.imag) for word in words] or 0)
    return [word for word in words if np.ptp(word.imag) < TALLEST_WORD * usual]


def copied_page(words: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Its ink, from 0 to 1."""
    pitch = rng.uniform(*PITCH)
    lines = np.arange(rng.uniform(0, pitch), PAGE, pitch)
    written = lines[::2] if rng.random() < DOUBLE_SPACED else lines
    ink = _drawn(_typeset(words, written, pitch, rng), rng)
    if rng.random() > RULED:
        return ink
    away = np.abs(np.arange(PAGE)[:, None] - lines).min(axis=1)
    rule = (np.clip(rng.uniform(1, 2.3) - away, 0, 1) * rng.uniform(0.15, 0.7)).astype(np.float32)
    clear = (1 - ink) * (1 - rule[:, None])
    return 1 - (clear * (1 - rule) if rng.random() < SQUARED else clear)


def _typeset(words: Sequence[np.ndarray], lines: np.ndarray, pitch: float, rng: np.random.Generator) -> np.ndarray:
    """The points of random words along these baselines."""
    size = pitch * rng.uniform(*WORD_SPREAD) / np.median([word.imag.std() for word in words])
    wide, slant, space = np.exp(rng.normal(-0.1, 0.2)), rng.uniform(*SLANT), rng.uniform(0.1, 0.5) * pitch
    above, unsteady = rng.uniform(0, 0.12) * pitch, rng.uniform(0.01, 0.04) * pitch
    points = []
    for line in lines:
        x = -rng.uniform(0, pitch)
        end = PAGE if rng.random() < 0.85 else rng.uniform(0, PAGE)
        while x < end:
            word = words[int(rng.integers(len(words)))]
            word = word * size * np.exp(rng.normal(0, 0.06) + 1j * rng.normal(0, 0.015))
            across = wide * word.real + (slant + rng.normal(0, 0.05)) * word.imag
            points.append(x + across + 1j * (line - above + rng.normal(0, unsteady) + word.imag))
            x += wide * word.real.max() + space * rng.uniform(0.3, 1.5)
    return np.concatenate(points)


def _drawn(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With a round nib, whose pressure varies."""
    places = np.rint([points.imag, points.real]).astype(int)
    places = places[:, ((places >= 0) & (places < PAGE)).all(axis=0)]
    clear = np.ones((PAGE, PAGE), np.uint8)
    clear[tuple(places)] = 0
    away = cv2.distanceTransform(clear, cv2.DIST_L2, 5)
    knots = rng.standard_normal((PAGE // 12,) * 2, np.float32)
    pressure = 1 + rng.uniform(0.03, 0.25) * cv2.resize(knots, (PAGE, PAGE), interpolation=cv2.INTER_CUBIC)
    nib = float(np.exp(rng.uniform(*np.log(NIB))))
    cover = cv2.GaussianBlur(np.clip(nib + 0.5 - away, 0, 1), (0, 0), 0.5 + nib / 6)
    return np.clip(cover * pressure * rng.uniform(0.55, 1.2), 0, 1)
