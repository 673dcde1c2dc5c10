"""What the finder's network sees and says. Training uses the same code."""

from dataclasses import dataclass

import cv2
import numpy as np

CLASSES = BACKING, PAPER, RIM, CLUTTER = range(4)
CHANNELS = 9
STRIDE = 32  # the sides of the network's picture are multiples of this
KEPT_COLOURS = 12  # of an example
# Differences are given on a scale that is fine near zero, since white paper on a white lid differs by a few levels.
_COMPRESSED = np.arcsinh(np.arange(-255, 256, dtype=np.float32) / 4) / 2.5


@dataclass(frozen=True, eq=False)
class Hints:
    """What the analyst has shown of a picture, or what an earlier view of it found."""

    backing: np.ndarray | None = None  # RGB colours that it has, a row each
    paper: np.ndarray | None = None
    strokes: np.ndarray | None = None  # as large as the picture: 1 on paper, -1 on backing, and 0 elsewhere


def network_input(picture: np.ndarray, hints: Hints) -> np.ndarray:
    """Rows, columns and CHANNELS: the colours, how they differ from the likely backing, and the three hints."""
    border = np.concatenate([picture[2], picture[-3], picture[:, 2], picture[:, -3]])  # a scan may have a dark line
    likely_backing = np.median(border if hints.backing is None else hints.backing, axis=0).astype(np.int16)
    channels = np.zeros((*picture.shape[:2], CHANNELS), np.float32)
    channels[..., :3] = (picture - np.float32(115)) / 57  # as ImageNet's pictures were given
    channels[..., 3:6] = _COMPRESSED[picture + (255 - likely_backing)]
    for channel, colours in ((6, hints.backing), (7, hints.paper)):
        if colours is not None:
            channels[..., channel] = 1 - _COMPRESSED[255:][distance_to(picture, colours)]
    if hints.strokes is not None:
        channels[..., 8] = 2 * hints.strokes
    return channels


def distance_to(picture: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """By pixel, the levels by which it differs from the nearest of these colours, in the channel that differs most."""
    by_brightness = colours[np.argsort(colours.sum(axis=1), kind="stable")]
    kept = by_brightness[((np.arange(KEPT_COLOURS) + 0.5) * len(colours) / KEPT_COLOURS).astype(int)]
    nearest = np.full(picture.shape[:2], 255, np.uint8)
    for colour in np.unique(kept, axis=0):
        red, green, blue = cv2.split(cv2.absdiff(picture, (*colour.tolist(), 0)))  # type: ignore[call-overload]
        nearest = np.minimum(nearest, np.maximum(np.maximum(red, green), blue))
    return nearest
