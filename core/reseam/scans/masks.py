"""Small helpers for masks of 0 and 1."""

import cv2
import numpy as np


def disc(width: float) -> np.ndarray:
    """A round structuring element."""
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(width) | 1,) * 2)


def filled(mask: np.ndarray) -> np.ndarray:
    """Without its holes."""
    contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return cv2.drawContours(np.zeros_like(mask), contours, -1, (1,), cv2.FILLED)


def border_of(picture: np.ndarray) -> np.ndarray:
    """Its outermost pixels, in one row."""
    return np.concatenate([picture[0], picture[-1], picture[:, 0], picture[:, -1]])
