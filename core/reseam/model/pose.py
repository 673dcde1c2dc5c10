"""Where a piece lies: on its page, or on another piece."""

import cmath
import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

POSE_DPI = 300  # a pose counts in pixels of this resolution


class Pose(NamedTuple):
    """Of the middle of a piece's image, in 300ths of an inch, so that it holds whatever the pile's resolution."""

    x: float = 0.0
    y: float = 0.0
    angle: float = 0.0  # degrees clockwise

    @staticmethod
    def of(turn: complex, place: complex) -> "Pose":
        """Rounded, so that a pose that is read and written again stays the same. Adding 0 turns −0 into 0."""
        angle = round(math.degrees(cmath.phase(turn)) % 360, 4) % 360
        return Pose(round(float(place.real), 2) + 0.0, round(float(place.imag), 2) + 0.0, angle)

    @property
    def turn(self) -> complex:
        return cmath.rect(1, math.radians(self.angle))

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    def then(self, relative: "Pose") -> "Pose":
        """Of what lies so on a piece in this pose."""
        return Pose.of(self.turn * relative.turn, self.place + self.turn * relative.place)

    def inverse(self) -> "Pose":
        return Pose.of(1 / self.turn, -self.place / self.turn)

    @property
    def overleaf(self) -> "Pose":
        """The same relative pose between the two other faces, whose images mirror these from left to right."""
        return Pose(-self.x + 0.0, self.y, round(-self.angle % 360, 4) % 360)

    def near(self, other: "Pose", distance: float = 12, degrees: float = 1) -> bool:
        turned_by = (self.angle - other.angle + 180) % 360 - 180
        return abs(self.place - other.place) < distance and abs(turned_by) < degrees


def poses_of(turns: np.ndarray, places: np.ndarray) -> list[Pose]:
    """As `Pose.of`, for many at once."""
    angles = (np.angle(turns, deg=True) % 360).round(4) % 360
    places = places.round(2) + 0j
    return list(map(Pose, places.real.tolist(), places.imag.tolist(), angles.tolist()))


def turns_and_places(poses: Sequence[Pose]) -> tuple[np.ndarray, np.ndarray]:
    """As the properties of a pose, for many at once."""
    x, y, angles = np.fromiter(chain.from_iterable(poses), float).reshape(-1, 3).T
    return np.exp(1j * np.radians(angles)), x + 1j * y
