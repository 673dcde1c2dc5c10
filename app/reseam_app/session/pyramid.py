"""A picture at several sizes, ready to be drawn."""

import cv2
import numpy as np
from PySide6.QtGui import QImage

SMALLEST_SIDE = 6  # pixels, below which a picture is not halved again

Pyramid = list[QImage]  # each half the size of the one before


def pyramid_of(rgba: np.ndarray, multiplied: bool = False) -> Pyramid:
    """Qt's smoothing skips pixels when it shrinks by more than half, which makes text shimmer."""
    if not multiplied:
        rgba = cv2.cvtColor(rgba, cv2.COLOR_RGBA2mRGBA)
    pixels = cv2.cvtColor(rgba, cv2.COLOR_RGBA2BGRA)
    levels = []
    while True:
        height, width = pixels.shape[:2]
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        np.frombuffer(image.bits(), np.uint8)[:] = pixels.ravel()
        levels.append(image)
        if min(height, width) < SMALLEST_SIDE:
            return levels
        pixels = cv2.resize(pixels, ((width + 1) // 2, (height + 1) // 2), interpolation=cv2.INTER_AREA)
