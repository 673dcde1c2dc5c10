"""What a patch of a picture looks like, and a few typical appearances that stand for a whole surface."""

from dataclasses import dataclass

import cv2
import numpy as np

BLOCK = 100_000  # rows in one matrix product


@dataclass(frozen=True)
class AppearanceParams:
    """Lengths are in pixels of the picture, once its longer side is shrunk to `size`. Levels are of 255.

    around: the sigma over which the colour and the grain near a pixel are taken.
    grain_weight: levels for each unit of the grain's logarithm.
    hue_weight: of the colour differences against the lightness, which shadows and creases change.
    centres, most_samples, rounds: of the k-means clustering that finds the typical appearances.
    """

    size: int = 900
    around: float = 1.5
    grain_weight: float = 5.0
    hue_weight: float = 2.0
    centres: int = 24
    most_samples: int = 6000
    rounds: int = 8


PARAMS = AppearanceParams()
# From RGB to lightness and two colour differences.
_TONES = np.array([[1, 1, 1], [1.5, -1.5, 0], [0.75, 0.75, -1.5]], np.float32) / 3
_TONES[1:] *= PARAMS.hue_weight


def shrunk(pixels: np.ndarray) -> np.ndarray:
    """To the size at which appearances are taken."""
    scale = min(PARAMS.size / max(pixels.shape[:2]), 1)
    size = [max(round(length * scale), 1) for length in pixels.shape[1::-1]]
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)


def appearances(small: np.ndarray) -> np.ndarray:
    """For each pixel of a shrunk picture: its colour, the colour around it, and how grainy it is there."""
    own = small.astype(np.float32) @ _TONES.T
    # A median keeps the grain of bare paper low right up to its edges and its print.
    steps = cv2.morphologyEx(cv2.cvtColor(small, cv2.COLOR_RGB2GRAY), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    grain = np.log(cv2.medianBlur(steps, 5) + np.float32(2))
    return np.dstack([own, cv2.GaussianBlur(own, (0, 0), PARAMS.around) / 2, PARAMS.grain_weight * grain])


def typical(samples: np.ndarray) -> np.ndarray:
    """Rows that stand for all these. They are the same on every run, which OpenCV's k-means does not promise."""
    samples = samples[:: len(samples) // PARAMS.most_samples + 1]
    centres, away = [samples[len(samples) // 2]], np.full(len(samples), np.inf)
    rng = np.random.default_rng(0)
    while len(centres) < PARAMS.centres:
        away = np.minimum(away, ((samples - centres[-1]) ** 2).sum(axis=1))
        if not away.any():
            break
        centres.append(samples[rng.choice(len(samples), p=away / away.sum())])
    found = np.array(centres)
    for _ in range(PARAMS.rounds):
        members = np.eye(len(found), dtype=np.float32)[_squares(samples, found).argmin(axis=1)]
        found = (members.T @ samples + 1e-3 * found) / (members.sum(axis=0)[:, None] + 1e-3)
    return found


def distances(features: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """From each of the features, which are along the last axis, to the nearest centre."""
    rows = features.reshape(-1, centres.shape[1])
    nearest = [_squares(some, centres).T.min(axis=0) for some in np.array_split(rows, len(rows) // BLOCK + 1)]
    return np.sqrt(np.concatenate(nearest).clip(0)).reshape(features.shape[:-1])


def _squares(rows: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return (-2 * centres @ rows.T + (centres**2).sum(axis=1)[:, None] + np.einsum("ij,ij->i", rows, rows)).T
