"""Lays loose pieces out closely in the window's tray, without turning them."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.packing.nesting.raster import cells, room
from reseam.packing.nesting.strip import nest
from reseam.packing.parameters import DEFAULT_PACKING, PackingParams
from reseam.packing.rectangles import pack_rectangles
from reseam.packing.stop import Stop, never, within

USUAL_SECONDS = 3.0
MOST_NESTED = 600  # items; more are packed by their bounding boxes, as the tables grow with the square
RECTANGULAR_SHARE = 0.9  # of their boxes; items that fill more are packed by those too
CELLS_PER_USUAL_ITEM = 32  # of the raster, across it
MOST_CELLS_PER_ITEM = 400


def tidy_tray(
    masks: Sequence[np.ndarray],
    width: int,
    gap: int = 0,
    seconds: float = USUAL_SECONDS,
    *,
    stop: Stop = never,
    params: PackingParams = DEFAULT_PACKING,
) -> np.ndarray:
    """The top left corner (x, y) of each mask. They keep the gap however soon this is stopped.

    The tray widens to its widest item.
    """
    if not len(masks):
        return np.zeros((0, 2), np.int64)
    out_of_time = within(seconds, stop)
    sizes = np.array([mask.shape[::-1] for mask in masks])
    width = max(width, int(sizes[:, 0].max()))
    paper_area = sum(map(np.count_nonzero, masks))
    by_boxes = len(masks) > MOST_NESTED or paper_area > RECTANGULAR_SHARE * sizes.prod(axis=1).sum()
    moves = params.tray.rectangle_moves if by_boxes else 0
    boxes = pack_rectangles(sizes, width, None, gap, turn=False, moves=moves, stop=out_of_time)
    if by_boxes:
        return boxes.corners

    usual_side = math.sqrt(np.median((sizes + gap).prod(axis=1)))
    cell = math.ceil(max(usual_side / CELLS_PER_USUAL_ITEM, (sizes.max() + gap) / MOST_CELLS_PER_ITEM))
    forms = []
    for mask in masks:
        if out_of_time():
            return boxes.corners
        forms.append([cells(mask, cell, gap)])
    widest = max(form.shape[1] for (form,) in forms)
    across = max(room(width, cell, gap), widest)
    nested = nest(forms, across, failures=params.tray.failures, stop=out_of_time, params=params.tray.strip)
    corners = nested.corners * cell
    right, bottom = (corners + sizes).max(axis=0)
    return corners if bottom < boxes.length and right <= width else boxes.corners
