"""Nests shapes onto sheets: each starts from the bounding boxes that fit, and takes in more while overlaps dissolve."""

import math
import time
from collections.abc import Sequence

import numpy as np

from reseam.packing.chance import seeded
from reseam.packing.limit import Stop, never, within
from reseam.packing.nesting.descent import layout_of
from reseam.packing.nesting.strip import catalogue, separate
from reseam.packing.rectangles import Packing, pack_rectangles

MOST_ON_A_SHEET = 300  # so many are small, and their boxes waste little
CANDIDATES = 60
FAILURES = 4
PATIENCE = 100
DENSEST = 0.92  # no use trying for more


def nest_on_sheets(
    forms: Sequence[Sequence[np.ndarray]],
    width: int,
    height: int,
    *,
    seconds: float = math.inf,
    seed: int = 0,
    stop: Stop = never,
) -> Packing:
    """Each item is a list of its masks after 0, 1 and perhaps more quarter turns. It ends by itself."""
    end, sizes = time.monotonic() + seconds, np.array([masks[0].shape[::-1] for masks in forms]).reshape(-1, 2)
    plain = boxes = pack_rectangles(sizes, width, height, moves=0)
    corners, turns, sheets = plain.corners.copy(), plain.turns.copy(), plain.sheets.copy()
    waiting, sheet, random = np.arange(len(forms)), 0, np.random.default_rng(seed)
    while boxes.sheet_count > 1 and not stop() and (left := end - time.monotonic()) > 0:
        on, others = waiting[boxes.sheets == 0], random.permutation(waiting[boxes.sheets > 0])[:CANDIDATES]
        if len(on) < MOST_ON_A_SHEET:
            # Nesting saves sheets, so fewer are left to share the time than the boxes say.
            late, pool = within(left / max(0.7 * boxes.sheet_count - 0.5, 1), stop), np.r_[on, others]
            taken, *placed = _filled(
                [forms[item] for item in pool], corners[on], turns[on], width, height, random, late
            )
            on = pool[taken]
            corners[on], turns[on] = placed
        sheets[on], waiting, sheet = sheet, np.setdiff1d(waiting, on), sheet + 1
        boxes = pack_rectangles(sizes[waiting], width, height, moves=0)
        corners[waiting], turns[waiting], sheets[waiting] = boxes.corners, boxes.turns, boxes.sheets + sheet
    bottoms = corners[:, 1] + sizes[np.arange(len(forms)), 1 - turns % 2]
    nested = Packing(corners, turns, sheets, int(bottoms[sheets == sheets.max(initial=0)].max(initial=0)))
    return nested if nested.sheet_count < plain.sheet_count else plain


def _filled(
    forms: Sequence[Sequence[np.ndarray]],
    corners: np.ndarray,
    turns: np.ndarray,
    width: int,
    height: int,
    random: np.random.Generator,
    late: Stop,
) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The first items lie on the sheet already. Returns those that lie there in the end, with corners and turns."""
    table, choices = catalogue(forms)
    areas = np.array([np.count_nonzero(masks[0]) for masks in forms])
    taken, shapes, failed = list(range(len(turns))), choices[: len(turns), 0] + turns, 0
    waiting = sorted(range(len(turns), len(forms)), key=lambda item: -areas[item])
    while failed < FAILURES and not late():
        waiting = [item for item in waiting if areas[[*taken, item]].sum() <= DENSEST * width * height]
        if not waiting:
            break
        item = waiting.pop(0)
        shape = next(s for s in range(*choices[item]) if (table.sizes[s] <= (width, height)).all())
        place, state = random.integers((width, height)), seeded(int(random.integers(2**31)))
        layout = layout_of(choices[[*taken, item]], np.r_[shapes, shape], np.vstack([corners, place]), state)
        if separate(table, layout, width, height, PATIENCE, late):
            taken, corners, shapes = [*taken, item], layout.corners, layout.shapes
        else:
            waiting, failed = waiting[len(waiting) // 2 :], failed + 1  # on to smaller ones
    return taken, corners, shapes - choices[taken, 0]
