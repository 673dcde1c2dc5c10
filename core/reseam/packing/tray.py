"""Lays loose pieces out closely, as they are."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.packing.limit import Stop, never, within
from reseam.packing.nesting.raster import cells, room
from reseam.packing.nesting.strip import nest
from reseam.packing.rectangles import pack_rectangles

MOST_NESTED = 600  # the tables grow with the square of this
CELLS_ACROSS = 32  # a usual item
MOST_CELLS = 400  # along any item
FAILURES = 12


def tidy_tray(
    masks: Sequence[np.ndarray], width: int, gap: int = 0, seconds: float = 3.0, *, seed: int = 0, stop: Stop = never
) -> np.ndarray:
    """The top left corner (x, y) of each mask. They keep the gap however soon this is stopped.

    The tray widens to its widest item.
    """
    if not len(masks):
        return np.zeros((0, 2), np.int64)
    late, sizes = within(seconds, stop), np.array([mask.shape[::-1] for mask in masks])
    width = max(width, int(sizes[:, 0].max()))
    boxed = len(masks) > MOST_NESTED or sum(map(np.count_nonzero, masks)) > 0.9 * sizes.prod(axis=1).sum()
    plain = pack_rectangles(sizes, width, None, gap, turn=False, moves=5000 * boxed, seed=seed, stop=late)
    if boxed:
        return plain.corners
    usual = math.sqrt(np.median((sizes + gap).prod(axis=1)))
    cell = math.ceil(max(usual / CELLS_ACROSS, (sizes.max() + gap) / MOST_CELLS))
    forms = []
    for mask in masks:
        if late():
            return plain.corners
        forms.append([cells(mask, cell, gap)])
    across = max(room(width, cell, gap), *(form.shape[1] for (form,) in forms))
    corners = nest(forms, across, failures=FAILURES, seed=seed, stop=late).corners * cell
    right, bottom = (corners + sizes).max(axis=0)
    return corners if bottom < plain.length and right <= width else plain.corners
