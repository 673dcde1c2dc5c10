"""Follows a piece across its scan row by row, for small or merged pieces whose ragged outline does not show their curl.

It is a particle filter. A particle is a row's pose: the x and y of its middle, its angle, how far the next row is
turned from it, and the column about which the rows turn.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from reseam.case.scan_positions import Positions
from reseam.model.piece import Piece

X, Y, ANGLE, BEND, PIVOT = range(5)  # of a pose. Lengths are in the scan's pixels, and angles in radians.
POSE_SIZE = 5
ROW_NOISE = (0.35, 0.35, 0.015, 0.012, 0.1)  # how far a pose strays from row to row at most; the pivot in piece widths
FIRST_ROW_SPREAD = (0.5, 0.5, 1.5, 0.05, 0.7)  # how far the first row may be from where it would lie without curl
FIRST_ROW_TRIES = 6000  # random poses
FIRST_ROW_ROUNDS = 25  # of refining them
PARTICLES = 12
CHILDREN_PER_PARTICLE = 20
MOST_COLUMNS_COMPARED = 48  # of a row
MOST_PIXEL_MISS = 40  # levels; a pixel that differs more counts no more
LOST_AT_MISS = 0.5 * MOST_PIXEL_MISS  # the mean miss at which the piece is taken not to be there
ROWS_BETWEEN_CHECKS = 16
MOST_ROWS_TRACKED = 3000  # in all attempts, unless the first has more; only short pieces bend tightly


class _Attempt(NamedTuple):
    tightness: float  # how many times more tightly the rows may turn
    rows_around: int  # how many on either side of a row are compared too


ATTEMPTS = (_Attempt(1, 3), _Attempt(3, 2), _Attempt(3, 1), _Attempt(6, 2), _Attempt(2, 1))


def attempts_for(straight: Positions) -> range:
    """The attempts that are worth making for a piece of this length."""
    affordable = int(MOST_ROWS_TRACKED * straight.scale / len(straight.starts))
    return range(min(max(affordable, 1), len(ATTEMPTS)))


def tracked_positions(
    piece: Piece, scan: np.ndarray, straight: Positions, attempt: int, fit: Callable[[Positions, slice], bool]
) -> Positions | None:
    """Takes the positions that the piece would have without any curl. Gives None if the scan does not show it.

    `fit` says whether some rows of the piece lie at these positions, so that a hopeless attempt ends early.
    """
    return _Tracker(piece, scan, straight, attempt).tracked(fit)


class _Tracker:
    """One attempt. Enlarging a piece repeats rows of its image, and a row here is one that differs from the last."""

    def __init__(self, piece: Piece, scan: np.ndarray, straight: Positions, attempt: int) -> None:
        self._scan = scan
        self._straight = straight
        self._rng = np.random.default_rng(attempt)
        self._at = complex(*piece.at)
        tightness, self._rows_around = ATTEMPTS[attempt]
        self._units = np.array([1, 1, 1, tightness, np.ptp(straight.offsets)])  # of the noise
        below_at = np.round(((straight.starts - self._at) / straight.across[0]).imag, 3)
        # By row, how far it lies below `at` and its number in the image; and by row of the image, its row.
        self._down, self._image_rows, self._rows = np.unique(below_at, return_index=True, return_inverse=True)
        columns = np.unique(np.linspace(0, piece.width - 1, MOST_COLUMNS_COMPARED).astype(int))
        self._middle = float(straight.offsets.mean())
        self._offsets = straight.offsets[columns] - self._middle
        # Straightening also copies what lies beside the paper, under no alpha, and that helps to hold the track.
        self._grey = piece.image[self._image_rows][:, columns, :3].mean(axis=2, dtype=np.float32)

    def tracked(self, fit: Callable[[Positions, slice], bool]) -> Positions | None:
        """From the row of the piece's `at` down, and then from there up."""
        first = int(np.abs(self._down).argmin())
        first_poses = self._first_poses(first)
        track = np.zeros((len(self._down), POSE_SIZE))
        for rows in (range(first, len(self._down)), range(first, -1, -1)):
            poses = first_poses
            previous = first
            for done, row in enumerate(rows, 1):
                poses = _advanced(poses, self._down[row] - self._down[previous])
                best, miss = self._best(poses, row)
                track[row] = best[0]
                poses = self._children(best)
                previous = row
                if miss > LOST_AT_MISS:
                    return None
                if done % ROWS_BETWEEN_CHECKS == 0:
                    last_checked = rows[done - ROWS_BETWEEN_CHECKS]
                    top, bottom = sorted(self._image_rows[[row, last_checked]].tolist())
                    if not fit(self._positions(track), slice(top, bottom)):
                        return None
        return self._positions(track)

    def _first_poses(self, row: int) -> np.ndarray:
        directions = self._rng.uniform(-1, 1, (FIRST_ROW_TRIES, POSE_SIZE))
        lengths = self._rng.uniform(0, 1, (FIRST_ROW_TRIES, 1)) ** 0.5
        poses = directions * lengths * FIRST_ROW_SPREAD * self._units
        poses[:, ANGLE] += np.angle(self._straight.across[0])
        middles = self._at + np.exp(1j * poses[:, ANGLE]) * (self._middle + 1j * self._down[row])
        poses[:, X] += middles.real
        poses[:, Y] += middles.imag
        for _round in range(FIRST_ROW_ROUNDS):
            best, _ = self._best(poses, row)
            poses = self._children(best)
        return poses

    def _best(self, poses: np.ndarray, row: int) -> tuple[np.ndarray, float]:
        """The poses to keep for a row, the best first, and the miss of that."""
        near = slice(max(row - self._rows_around, 0), row + self._rows_around + 1)
        near_poses = _advanced(poses[:, None], self._down[near] - self._down[row]).reshape(-1, POSE_SIZE, 1)
        xs = near_poses[:, X] + np.cos(near_poses[:, ANGLE]) * self._offsets
        ys = near_poses[:, Y] + np.sin(near_poses[:, ANGLE]) * self._offsets
        map_x, map_y = (places.astype(np.float32).reshape(len(poses), -1) for places in (xs, ys))
        colours = cv2.remap(self._scan, map_x, map_y, cv2.INTER_NEAREST)
        grey = cv2.transform(colours, np.full((1, 3), 1 / 3))
        misses = np.minimum(np.abs(grey - self._grey[near].ravel()), MOST_PIXEL_MISS).mean(axis=1)
        return poses[np.argsort(misses, kind="stable")[:PARTICLES]], float(misses.min())

    def _children(self, poses: np.ndarray) -> np.ndarray:
        """Each pose as it is, which wins a tie, and then changed by more or less."""
        amounts = np.linspace(0, 1, CHILDREN_PER_PARTICLE)[:, None, None]
        changes = self._rng.uniform(-1, 1, (CHILDREN_PER_PARTICLE, len(poses), POSE_SIZE)) * amounts
        return (poses + changes * ROW_NOISE * self._units).reshape(-1, POSE_SIZE)

    def _positions(self, track: np.ndarray) -> Positions:
        poses = track[self._rows]
        across = np.exp(1j * poses[:, ANGLE])
        middles = poses[:, X] + 1j * poses[:, Y]
        return replace(self._straight, starts=middles - self._middle * across, across=across)


def _advanced(poses: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The poses so many rows further down. The rows are one pixel apart at the pivot."""
    x, y, angle, bend, pivot = np.moveaxis(poses, -1, 0)
    heading = angle + bend * rows / 2
    distance = (1 - bend * pivot) * rows
    moved = x - np.sin(heading) * distance, y + np.cos(heading) * distance, angle + bend * rows, bend, pivot
    return np.stack(np.broadcast_arrays(*moved), axis=-1)
