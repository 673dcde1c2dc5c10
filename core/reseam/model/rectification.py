"""How a photo of a backing sheet is brought to a view from straight above."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np


class Rectification(NamedTuple):
    """Places are in pixels, with whole numbers at their middles."""

    corners: tuple[float, ...]  # x and y on the photo of the view's four corner pixels, clockwise from the top left
    size: tuple[int, int]  # the view's width and height

    @staticmethod
    def of(stored: Sequence[Any]) -> "Rectification":
        return Rectification(tuple(stored[0]), tuple(stored[1]))

    @property
    def homography(self) -> np.ndarray:
        """From the view to the photo."""
        box = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * np.subtract(self.size, 1)
        return cv2.getPerspectiveTransform(box.astype(np.float32), np.array(self.corners, np.float32).reshape(4, 2))

    def view_of(self, photo: np.ndarray) -> np.ndarray:
        """Each of its pixels is the nearest of the photo, and never a blend."""
        return cv2.warpPerspective(photo, self.homography, self.size, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)

    def on_photo(self, point: Sequence[float]) -> tuple[float, float]:
        return _projected(self.homography, point)

    def in_view(self, point: Sequence[float]) -> tuple[float, float]:
        return _projected(np.linalg.inv(self.homography), point)

    def turn_at(self, point: Sequence[float]) -> float:
        """The degrees by which the photo is turned clockwise at this point of the view."""
        x, y = point
        here = complex(*self.on_photo((x, y)))
        right = complex(*self.on_photo((x + 1, y)))
        below = complex(*self.on_photo((x, y + 1)))
        return -float(np.angle(right - here - 1j * (below - here), deg=True))


def _projected(homography: np.ndarray, point: Sequence[float]) -> tuple[float, float]:
    x, y, scale = (homography @ (*point, 1)).tolist()
    return x / scale, y / scale
