"""A scene while it is painted."""

from dataclasses import dataclass

import cv2
import numpy as np

from training.scenes.chance import Shape, blurred

CLUTTER = -1  # in `Canvas.owners`
FINE = 3  # outlines are drawn at so many times the resolution, for the pixels that they cross


@dataclass(frozen=True)
class Shadow:
    """What a thing casts on whatever lies under it."""

    depth: float = 0  # share of the light
    offset: complex = 0j
    blur: float = 1


@dataclass(frozen=True)
class Spot:
    """Where an outline lies on the canvas."""

    window: tuple[slice, slice]
    cover: np.ndarray  # of each pixel in the window, from 0 to 1

    @property
    def corner(self) -> complex:
        return complex(self.window[1].start, self.window[0].start)

    @property
    def shape(self) -> Shape:
        return self.cover.shape[0], self.cover.shape[1]


class Canvas:
    def __init__(self, backing: np.ndarray) -> None:
        self.pixels = backing
        self.shape: Shape = (backing.shape[0], backing.shape[1])
        self.owners = np.zeros(self.shape, np.int16)  # the number of the piece from 1, 0 for backing, or CLUTTER

    def spot(self, outline: np.ndarray, room: float = 2) -> Spot | None:
        """With so many pixels of room around it. None if it lies outside."""
        points = np.column_stack([outline.real, outline.imag])
        x, y = np.maximum(points.min(axis=0) - room, 0).astype(int).tolist()
        right, bottom = np.minimum(points.max(axis=0) + room + 1, self.shape[::-1]).astype(int).tolist()
        if right - x < 2 or bottom - y < 2:
            return None
        fine = np.zeros(((bottom - y) * FINE, (right - x) * FINE), np.uint8)
        cv2.fillPoly(fine, [np.rint((points - (x, y)) * FINE).astype(np.int32)], (255,))
        cover = cv2.resize(fine, (right - x, bottom - y), interpolation=cv2.INTER_AREA) / np.float32(255)
        return Spot(np.s_[y:bottom, x:right], cover)

    def paint(self, spot: Spot, colours: np.ndarray, owner: int, shadow: Shadow | None = None) -> None:
        """Lays a colour, or a picture as large as the spot's window."""
        under = self.pixels[spot.window]
        if shadow and shadow.depth:
            move = np.array([[1, 0, shadow.offset.real], [0, 1, shadow.offset.imag]])
            cast = cv2.warpAffine(spot.cover, move, spot.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
            under *= cv2.cvtColor(1 - float(shadow.depth) * blurred(cast, shadow.blur), cv2.COLOR_GRAY2RGB)
        under += cv2.cvtColor(spot.cover, cv2.COLOR_GRAY2RGB) * (colours - under)
        self.owners[spot.window][spot.cover > 0.5] = owner
