"""The pixels of one piece on its scan."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from reseam.scans.masks import filled

AXIS_ASPECT = 4  # length over width from which a piece's direction is its principal axis, and not a side of its box
SQUARE_ASPECT2 = 1.2  # the squared aspect up to which a box stands on the side that it was scanned on


@dataclass(frozen=True, eq=False)
class Region:
    x: int
    y: int
    mask: np.ndarray  # 1 on the piece, from (x, y)

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.mask.shape[0]), slice(self.x, self.x + self.mask.shape[1])

    @cached_property
    def moments(self) -> dict[str, float]:
        return cv2.moments(self.mask, binaryImage=True)

    @property
    def area(self) -> float:
        return self.moments["m00"]

    @cached_property
    def filled(self) -> np.ndarray:
        """The mask without the holes that print may have left."""
        return filled(self.mask)

    def holds(self, point: tuple[float, float]) -> bool:
        x, y = int(point[0]) - self.x, int(point[1]) - self.y
        return 0 <= x < self.mask.shape[1] and 0 <= y < self.mask.shape[0] and bool(self.filled[y, x])

    @property
    def centre(self) -> np.ndarray:
        m = self.moments
        return np.array([self.x + m["m10"] / m["m00"], self.y + m["m01"] / m["m00"]])

    @cached_property
    def direction(self) -> np.ndarray:
        """The unit vector along the piece that points down rather than up."""
        m = self.moments
        tilt = 0.5 * np.arctan2(2 * m["mu11"], m["mu02"] - m["mu20"])
        first, second = np.diff(cv2.boxPoints(cv2.minAreaRect(self.contour))[:3], axis=0).astype(float)
        short, long = sorted((first, second), key=lambda side: side @ side)
        # A stubby piece has no axis to speak of, but it has straight sides.
        if long @ long < AXIS_ASPECT**2 * (short @ short):
            side = long if long @ long > SQUARE_ASPECT2 * (short @ short) or abs(long[1]) > abs(long[0]) else short
            tilt = (np.arctan2(*side) + np.pi / 2) % np.pi - np.pi / 2
        return np.array([np.sin(tilt), np.cos(tilt)])

    @cached_property
    def contour(self) -> np.ndarray:
        parts = cv2.findContours(self.mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        return np.concatenate(parts)[:, 0] + (self.x, self.y)

    @cached_property
    def length(self) -> float:
        return float(np.ptp(self.contour @ self.direction)) + 1

    @property
    def width(self) -> float:
        return self.area / self.length

    @cached_property
    def solidity(self) -> float:
        """The share of its convex hull that it fills."""
        return cv2.countNonZero(self.filled) / max(cv2.contourArea(cv2.convexHull(self.contour)), 1)

    def at_border(self, shape: tuple[int, ...]) -> bool:
        return any(part.start == 0 or part.stop == size for part, size in zip(self.window, shape[:2], strict=True))

    def packed(self) -> "PackedRegion":
        return PackedRegion(self.x, self.y, self.mask.shape, zlib.compress(np.packbits(self.mask).tobytes(), 1))


class PackedRegion(NamedTuple):
    """Small enough to keep for every piece of a bin."""

    x: int
    y: int
    shape: tuple[int, ...]
    bits: bytes

    def unpacked(self) -> Region:
        mask = np.unpackbits(np.frombuffer(zlib.decompress(self.bits), np.uint8), count=self.shape[0] * self.shape[1])
        return Region(self.x, self.y, mask.reshape(self.shape))


def region_in(polygon: np.ndarray, shape: tuple[int, ...]) -> Region:
    """What the polygon encloses on a scan of this shape."""
    points = np.clip(np.rint(polygon), 0, (shape[1] - 1, shape[0] - 1)).astype(np.int32)
    x, y, width, height = cv2.boundingRect(points)
    return Region(x, y, cv2.fillPoly(np.zeros((height, width), np.uint8), [points], (1,), offset=(-x, -y)))


def in_order(regions: list[Region]) -> list[Region]:
    """From left to right."""
    return sorted(regions, key=lambda region: tuple(region.centre))


def components(mask: np.ndarray, least_area: float, x0: int = 0, y0: int = 0) -> list[Region]:
    """The mask's 4-connected components of at least that area, with the mask's corner at (x0, y0).

    Each is flood-filled from its contour, which is several times faster than labelling a whole sheet.
    """
    found = []
    marks = np.array(mask, np.uint8, order="C")
    contours, hierarchy = cv2.findContours(marks, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for contour, parent in zip(contours, hierarchy[0, :, 3].tolist() if contours else (), strict=True):
        if parent >= 0 or cv2.contourArea(contour) + cv2.arcLength(contour, True) + 1 < least_area:
            continue
        # A contour also runs on to what touches at a corner, and that is another region.
        points = contour[:, 0].astype(int)
        while len(points := points[marks[points[:, 1], points[:, 0]] == 1]):
            area, (x, y, w, h) = _flood(marks, points[0], contour)
            own = marks[y : y + h, x : x + w] == 2
            if area >= least_area:
                found.append(Region(x0 + x, y0 + y, own.view(np.uint8)))
            np.copyto(marks[y : y + h, x : x + w], 3, where=own)
    return found


def _flood(marks: np.ndarray, seed: np.ndarray, contour: np.ndarray) -> tuple[int, tuple[int, int, int, int]]:
    left, top, width, height = cv2.boundingRect(contour)
    window = marks[top : top + height, left : left + width]
    area, _, _, (x, y, w, h) = cv2.floodFill(window, None, (int(seed[0]) - left, int(seed[1]) - top), (2,))
    return area, (left + x, top + y, w, h)


def union(parts: list[Region]) -> Region:
    """One region with the pixels of all the parts."""
    if len(parts) == 1:
        return parts[0]
    x, y, width, height = cv2.boundingRect(np.concatenate([part.contour for part in parts]))
    mask = np.zeros((height, width), np.uint8)
    for part in parts:
        mask[Region(part.x - x, part.y - y, part.mask).window] |= part.mask
    return Region(x, y, mask)
