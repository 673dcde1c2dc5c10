"""The sizes at which the network sees a scan."""

import cv2
import numpy as np

from reseam.scans.segment.network_input import STRIDE

FIRST_SIDE = 256  # of a square as large as the first view


def coarsened(pixels: np.ndarray, scale: float) -> np.ndarray:
    """Halved as often as leaves enough for a view at this scale. That is far quicker than shrinking by any factor."""
    while scale <= 0.5 and min(pixels.shape[:2]) > 2 * STRIDE:
        size = (pixels.shape[1] // 2, len(pixels) // 2)
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_LINEAR)
        scale = 2 * scale
    return pixels


def view_at(pixels: np.ndarray, scale: float) -> np.ndarray:
    """About so many times as large, with sides that the network takes."""
    size = [max(round(side * scale / STRIDE), 2) * STRIDE for side in pixels.shape[1::-1]]
    return cv2.resize(
        coarsened(pixels, 2 * scale), size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    )


def scale_for(side: float, shape: tuple[int, ...]) -> float:
    """At which a picture of this shape is as large as a square of that side."""
    return side / float(np.sqrt(shape[0] * shape[1]))


def first_view(pixels: np.ndarray) -> np.ndarray:
    return view_at(pixels, scale_for(FIRST_SIDE, pixels.shape))
