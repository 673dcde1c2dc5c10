"""Random numbers, colours and fields for scenes."""

import colorsys
from collections.abc import Mapping, Sequence
from typing import TypeVar

import cv2
import numpy as np

Rng = np.random.Generator
Shape = tuple[int, int]  # rows and columns
Choice = TypeVar("Choice")


def spread(rng: Rng, least: float, most: float) -> float:
    """A number of which each doubling is as likely as any other."""
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def one_of(rng: Rng, weights: Mapping[Choice, float]) -> Choice:
    shares = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def pick(rng: Rng, choices: Sequence[Choice]) -> Choice:
    return choices[whole(rng, 0, len(choices))]


def whole(rng: Rng, least: int, beyond: int) -> int:
    return int(rng.integers(least, beyond))


def turn(rng: Rng) -> complex:
    """Any direction, and often a nearly square one, as tidy people lay things."""
    square = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.03) * rng.integers(2)
    return complex(np.exp(1j * (square if rng.random() < 0.6 else rng.uniform(0, 2 * np.pi))))


def colour(
    rng: Rng,
    saturation: tuple[float, float] = (0, 1),
    value: tuple[float, float] = (0, 1),
    hue: tuple[float, float] = (0, 1),
) -> np.ndarray:
    """RGB, from 0 to 255."""
    return 255 * np.array(colorsys.hsv_to_rgb(*(rng.uniform(*span) for span in (hue, saturation, value))), np.float32)


def white(rng: Rng) -> np.ndarray:
    return colour(rng, (0, 0.06), (0.86, 1))


def clouds(rng: Rng, shape: Shape, length: float, across: float | None = None) -> np.ndarray:
    """Smooth noise with a spread of about 1, which changes after `length` pixels along a row and `across` down."""
    coarse = [int(side / max(step, 1)) + 3 for side, step in zip(shape, (across or length, length), strict=True)]
    return cv2.resize(rng.standard_normal(coarse, np.float32), shape[::-1], interpolation=cv2.INTER_CUBIC)


def rough(rng: Rng, shape: Shape, length: float) -> np.ndarray:
    """As `clouds`, with finer ones in them."""
    falloff = rng.uniform(0.35, 0.9)
    return np.asarray(sum(clouds(rng, shape, length / 3**n) * falloff**n for n in range(4))) / 1.3


def ramp(shape: Shape, direction: complex, origin: complex = 0j) -> np.ndarray:
    """By pixel, how far it lies from the origin in this direction."""
    xs, ys = np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32)[:, None]
    return (xs - float(origin.real)) * float(direction.real) + (ys - float(origin.imag)) * float(direction.imag)


def somewhere(rng: Rng, shape: Shape) -> complex:
    return complex(rng.uniform(0, shape[1]), rng.uniform(0, shape[0]))


def unit_of(shape: Shape) -> float:
    """The pixels of this picture that one pixel of a training picture stands for."""
    return max(float(np.sqrt(shape[0] * shape[1])) / 288, 0.8)


def mixed(first: np.ndarray, second: np.ndarray | float, share: np.ndarray) -> np.ndarray:
    """Two colours or pictures, with this share of the second by pixel."""
    return (first + np.clip(share, 0, 1)[..., None] * (second - first)).astype(np.float32, copy=False)


def blurred(picture: np.ndarray, sigma: float) -> np.ndarray:
    if sigma < 4:
        return cv2.GaussianBlur(picture, (0, 0), sigma)
    return cv2.stackBlur(picture, (int(5 * sigma) | 1,) * 2)
