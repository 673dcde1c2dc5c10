"""A page is a rectangle. So a group that fills one is likely right, and its sides say how it stands."""

from typing import NamedTuple

import cv2
import numpy as np

HULL_DIRECTIONS = np.exp(2j * np.pi * np.arange(48) / 48)  # a piece is known by its outermost point in each
FILLS = (0.78, 0.95)  # of its smallest rectangle, between which a group comes to look like a page
FULL_PAGE_ODDS = 9.0  # the log-odds for a group that does,
FULL_PAGE_PIECES = 6  # if it has so many pieces


class Rectangle(NamedTuple):
    along: complex  # one of its sides, with its length
    likeness: float  # from 0 to 1, how much the paper in it looks like a page


class Rectangles:
    """For the groups of one pile."""

    def __init__(self, rings: list[np.ndarray]) -> None:
        self.areas = np.array([abs((ring.conj() * np.roll(ring, 1)).imag.sum()) / 2 for ring in rings])
        self._hulls = list(map(_hull, rings))
        # Pieces that are rectangles themselves make more of them in any order.
        alone = [self.around([piece], np.ones(1), np.zeros(1)).likeness for piece in range(len(rings))]
        self._worth = FULL_PAGE_ODDS * (1 - float(np.mean(alone)))

    def around(self, pieces: np.ndarray | list[int], turns: np.ndarray, places: np.ndarray) -> Rectangle:
        """The smallest around these pieces, which lie so."""
        posed = zip(pieces, turns.tolist(), places.tolist(), strict=True)
        points = np.concatenate([turn * self._hulls[piece] + place for piece, turn, place in posed])
        _, (width, height), degrees = cv2.minAreaRect(_as_pairs(points - points[0]))
        fill = self.areas[pieces].sum() / max(width * height, 1)
        likeness = min(max((fill - FILLS[0]) / (FILLS[1] - FILLS[0]), 0), 1)
        return Rectangle(width * np.exp(1j * np.radians(degrees)), float(likeness))

    def log_odds(self, pieces: np.ndarray, turns: np.ndarray, places: np.ndarray) -> float:
        """For these pieces being one page as they lie, by the group's outline alone."""
        if len(pieces) <= 2:
            return 0.0
        share = min((len(pieces) - 2) / (FULL_PAGE_PIECES - 2), 1)
        return self._worth * share * self.around(pieces, turns, places).likeness


def _as_pairs(points: np.ndarray) -> np.ndarray:
    return points.astype(np.complex64).view(np.float32).reshape(-1, 2)


def _hull(ring: np.ndarray) -> np.ndarray:
    return np.unique(ring[(ring[:, None] / HULL_DIRECTIONS).real.argmax(axis=0)])
