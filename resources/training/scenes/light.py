"""What lamps, cameras, scanners and file formats do to a scene."""

import cv2
import numpy as np

from training.scenes.chance import Rng, Shape, blurred, clouds, ramp, somewhere, spread, unit_of, whole


def lit(rng: Rng, pixels: np.ndarray) -> np.ndarray:
    """As a room lights it: unevenly, with a tint, and at times with a hand's shadow or the glare of a lamp."""
    shape: Shape = (pixels.shape[0], pixels.shape[1])
    unit, side = unit_of(shape), max(shape)
    light = 1 + spread(rng, 0.01, 0.14) * clouds(rng, shape, side * 2)
    light *= (
        1 - rng.uniform(0, 0.9) ** 2 * _distance2(shape, (somewhere(rng, shape) + complex(*shape[::-1])) / 3) / side**2
    )
    if rng.random() < 0.3:
        edge = ramp(shape, np.exp(1j * rng.uniform(0, 7)), somewhere(rng, shape))
        edge += rng.uniform(0, 40) * unit * clouds(rng, shape, 90 * unit)
        light *= 1 - rng.uniform(0.08, 0.5) * np.clip(edge / (spread(rng, 2, 50) * unit), 0, 1)
    tint = np.exp(rng.normal(0, 0.07) * np.array([1, 0, -1.2]) + rng.normal(0, 0.02, 3))
    pixels = pixels * cv2.merge([light * float(level) for level in tint])
    # The camera chooses its exposure by what is brightest.
    pixels *= min(rng.uniform(170, 270) / max(float(np.percentile(pixels[::6, ::6], 99)), 1), 1.8)
    if rng.random() < 0.35:
        pixels += (255 - pixels) * _glare(rng, shape)[..., None]
    return pixels


def _distance2(shape: Shape, point: complex, stretch: complex = 1) -> np.ndarray:
    """Squared, and counted less in the direction of `stretch`."""
    return ramp(shape, stretch / abs(stretch) ** 2, point) ** 2 + ramp(shape, 1j * stretch / abs(stretch), point) ** 2


def _glare(rng: Rng, shape: Shape) -> np.ndarray:
    stretch = spread(rng, 1, 4) * np.exp(1j * rng.uniform(0, 7))
    distance2 = _distance2(shape, somewhere(rng, shape), stretch) / (spread(rng, 8, 70) * unit_of(shape)) ** 2
    sheen = 1 + rng.uniform(0, 0.15) * clouds(rng, shape, spread(rng, 1, 15) * unit_of(shape), unit_of(shape))
    return np.clip(rng.uniform(0.2, 1.1) * sheen / (1 + distance2) ** rng.uniform(1, 2.5), 0, 0.93)


def in_sleeve(rng: Rng, pixels: np.ndarray) -> np.ndarray:
    """Under clear plastic, with its haze and the streaks of its wrinkles."""
    shape: Shape = (pixels.shape[0], pixels.shape[1])
    unit = unit_of(shape)
    wrinkles = np.exp(
        -np.abs(clouds(rng, shape, spread(rng, 25, 150) * unit, spread(rng, 25, 150) * unit)) * spread(rng, 6, 40)
    )
    streaks = wrinkles * np.clip(clouds(rng, shape, 60 * unit), 0, 1) * rng.uniform(0.15, 0.7)
    return pixels + (255 - pixels) * (streaks + rng.uniform(0, 0.12))[..., None]


def saved(rng: Rng, pixels: np.ndarray, drawn: bool) -> np.ndarray:
    """As a file holds it, in bytes. A picture that a program has `drawn` has no noise or blur."""
    shape: Shape = (pixels.shape[0], pixels.shape[1])
    if not drawn:
        pixels = blurred(pixels, spread(rng, 0.25, 0.9) * unit_of(shape) ** 0.5)
        if rng.random() < 0.25:
            pixels = pixels + rng.uniform(0.3, 1.2) * (pixels - blurred(pixels, 1.2))
        pixels += spread(rng, 0.2, 4) * rng.standard_normal((*shape, 1), np.float32)
    picture = np.clip(pixels + 0.5, 0, 255).astype(np.uint8)
    if not drawn:
        picture = cv2.LUT(picture, np.rint(255 * np.linspace(0, 1, 256) ** spread(rng, 0.8, 1.3)).astype(np.uint8))
    if rng.random() < 0.35:
        jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, int(whole(rng, 45, 96))])[1]
        picture = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))
    return picture
