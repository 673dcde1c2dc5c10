"""A piece's outline as evenly spaced points, clockwise, each with the network's code of what lies beside it.

Points are complex numbers, in pixels at the model's resolution from the middle of the piece's image.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.evidence.bands import DEPTH, MODEL_DPI, ROW, antialiased
from reseam.model.edges import Side
from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.ink import darkness

MM = MODEL_DPI / MM_PER_INCH
OUTWARD = np.array([-1, 1, -1j, 1j])  # by Side
FEWEST_POINTS = 2  # of a side
REMAP_ROWS = 30_000  # OpenCV takes fewer than 2 ** 15 at once


@dataclass(frozen=True, eq=False)
class Outline:
    """Clockwise points of one face, with their outward normals."""

    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray  # the Side that each point belongs to, or faces most
    codes: np.ndarray  # point, view (as a right edge, as a left edge), channel

    def of(self, side: Side) -> np.ndarray:
        """The indices of this side's points."""
        return np.flatnonzero(self.sides == side)


class Paper:
    """A piece with its darkness, or with several images of darkness whose codes then follow each other."""

    def __init__(self, piece: Piece, dpi: float, inks: Sequence[np.ndarray] = ()) -> None:
        self.piece = piece
        self.scale = MODEL_DPI / dpi
        self.middle = complex(piece.width, piece.height) / 2
        self._inks = [antialiased(ink, self.scale) for ink in inks or [darkness(piece)]]

    def bands(self, line: np.ndarray, normals: np.ndarray) -> list[np.ndarray]:
        """For each image, the ink inside a line in the image's own pixels, which has CODE_ROW points for each code."""
        depths = (np.arange(DEPTH) + 0.5) / self.scale
        places = line[:, None] - normals[:, None] * depths - (0.5 + 0.5j)
        maps = places.astype(np.complex64).view(np.float32).reshape(len(line), DEPTH, 2)
        parts = np.array_split(maps, len(maps) // REMAP_ROWS + 1)
        bands = []
        for ink in self._inks:
            band = np.vstack([cv2.remap(ink, part, None, cv2.INTER_LINEAR) for part in parts])  # type: ignore[call-overload]
            bands.append(cv2.resize(band, (DEPTH, len(line) // ROW), interpolation=cv2.INTER_AREA))
        return bands

    def in_model(self, points: np.ndarray) -> np.ndarray:
        """Points of the image in model pixels from its middle."""
        return (points - self.middle) * self.scale


def thinned(values: np.ndarray, by: int) -> np.ndarray:
    """The mean of each run of so many values."""
    return values.reshape(-1, by).mean(axis=1)


def outward_sign(side: Side) -> int:
    """For the left or the right side, the sign of x that points out of the piece."""
    return 1 if side == Side.RIGHT else -1
