"""Batches of the shapes of a shredder's sides, real and simulated. Lengths are in pixels at 300 dpi."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import LARGEST_SHAPE, OUTLINE_SIGMA, ROW, SHAPE_UNIT
from training.shred_wear import FINE, MEDIUM, NICK, SLOW, Noise
from training.staggered_sides import (
    REAL_SLACK,
    SIDES_PER_CUT,
    SIMULATED_SLACK,
    Batch,
    RealSeams,
    batch_of_sides,
    real_crops,
    staggered_middles,
)

REAL_SHARE = 0.55  # of the batches
ZOOM_SPREAD = 0.22  # of the logarithm of a scan's scale
RAGGED = (0.9, 3.5)  # least and most spread of a simulated cut about its line
OWN_WAVES = 0.4  # the most that a side has of each length, against that spread
CORNER = 5.0  # the most that a corner is rounded off
FOLD_SHARE, FOLD_DEPTH = 0.1, 6.0  # of the sides, that have a tab or a fold; and its spread


class ShapeBatches:
    def __init__(self, real: Sequence[RealSeams], noise: Noise) -> None:
        self._real = real
        self._noise = noise

    def sides(self, rows: int, cuts: int) -> Batch:
        rng = self._noise.rng
        middles = staggered_middles(rng, rows, cuts)
        zoom = np.exp(rng.normal(0, ZOOM_SPREAD))
        if self._real and rng.random() < REAL_SHARE:
            shapes = np.empty((*middles.shape, rows))
            seams = self._real[int(rng.integers(len(self._real)))]
            for side, (_, shape) in real_crops(seams, rows, middles, zoom, rng):
                shapes[side] = SHAPE_UNIT * shape / zoom * np.exp(rng.normal(0, 0.03))
            shapes *= np.exp(rng.normal(0, 0.2))
            wear, slack = rng.uniform(0, 0.6), REAL_SLACK
        else:
            shapes = self._simulated(rows, middles, zoom)
            wear, slack = rng.uniform(0.3, 1), SIMULATED_SLACK
        worn = self._worn(shapes, wear)
        bumps = (worn - gaussian_filter1d(worn, OUTLINE_SIGMA / ROW)) / SHAPE_UNIT
        return batch_of_sides(bumps.clip(-LARGEST_SHAPE, LARGEST_SHAPE)[..., None], middles, slack)

    def _simulated(self, rows: int, middles: np.ndarray, zoom: float) -> np.ndarray:
        """How far each side sticks out, before it is worn."""
        noise, rng = self._noise, self._noise.rng
        cut_rows = round(2 * (SIDES_PER_CUT + 1) * rows * zoom)
        steps = np.arange(cut_rows) - cut_rows / 2
        ragged, zoom = np.exp(rng.uniform(*np.log(RAGGED))), zoom * np.exp(rng.uniform(-0.2, 0.5))
        plain = rng.random() ** 2 * np.array([0.3, 0.8, 1.2])
        shapes = []
        for own in middles:
            line = (1 - plain[2] / 1.5) * noise.tear(cut_rows)
            line = line + plain @ [noise.waves(scale, cut_rows) for scale in (FINE, MEDIUM, SLOW)]
            stretch = 1 + rng.normal(0, 0.005, (*own.shape, 1))
            along = own[..., None] + stretch * (np.arange(rows) - rows / 2)
            shapes.append(ragged * np.interp(zoom * along, steps, line) * [[[1]], [[-1]]])
        return np.array(shapes)

    def _worn(self, shapes: np.ndarray, wear: float) -> np.ndarray:
        """With what each side has of its own: waves, nicks, round corners, and now and then a tab or a fold."""
        rng, each = self._noise.rng, (*shapes.shape[:-1], 1)

        def waves(scale_mm: float) -> np.ndarray:
            return self._noise.waves(scale_mm, shapes.size).reshape(shapes.shape)

        rows = np.arange(shapes.shape[-1])
        own = wear * OWN_WAVES * shapes.std() * rng.uniform(0.3, 1, 3)
        worn = shapes + 0.6 * own[0] * waves(FINE) + own[1] * waves(MEDIUM) + 2 * own[2] * waves(SLOW)
        nicks = np.maximum(waves(rng.choice([FINE, MEDIUM])) - rng.uniform(1.2, 2), 0)
        worn -= wear * NICK * rng.random() * nicks
        for from_corner in (rows, rows[::-1]):
            worn -= CORNER * rng.random(each) ** 2 * np.exp(-from_corner / rng.uniform(1, 5, each))
        from_fold = (rows - rng.uniform(0, len(rows), each)) / rng.uniform(3, 15, each)
        return worn + (rng.random(each) < FOLD_SHARE) * rng.normal(0, FOLD_DEPTH, each) * np.exp(-(from_fold**4))
