"""Nests shapes onto sheets: each starts from the bounding boxes that fit, and takes more while overlaps resolve."""

import math
import time
from collections.abc import Sequence

import numpy as np

from reseam.packing.nesting.descent import layout_of
from reseam.packing.nesting.strip import separate, shape_table
from reseam.packing.parameters import DEFAULT_PACKING, SheetParams
from reseam.packing.random_numbers import random_state
from reseam.packing.rectangles import Packing, pack_rectangles, used_length
from reseam.packing.stop import Stop, never, within

MOST_ITEMS = 300  # a sheet with so many is left as it is: they are small, and their boxes waste little
DENSEST_SHARE = 0.92  # of a sheet's area; no item is tried that would fill more
NESTED_SHEETS_SHARE = 0.7  # of the sheets that boxes need, as many as nesting is expected to; for dividing the time


def nest_on_sheets(
    forms: Sequence[Sequence[np.ndarray]],
    width: int,
    height: int,
    *,
    seconds: float = math.inf,
    stop: Stop = never,
    params: SheetParams = DEFAULT_PACKING.sheets,
) -> Packing:
    """Nests items onto as few sheets as it can. Each is a list of its masks after 0, 1 and perhaps more quarter turns.

    It ends by itself, or sooner after `seconds` or on `stop`.
    """
    end = time.monotonic() + seconds
    sizes = np.array([masks[0].shape[::-1] for masks in forms]).reshape(-1, 2)
    plain = pack_rectangles(sizes, width, height, moves=0)
    corners, turns, sheets = plain.corners.copy(), plain.turns.copy(), plain.sheets.copy()
    random = np.random.default_rng(0)
    waiting = np.arange(len(forms))
    boxes = plain  # of the waiting items
    sheet = 0
    while boxes.sheet_count > 1 and not stop() and (seconds_left := end - time.monotonic()) > 0:
        on_sheet = waiting[boxes.sheets == 0]
        candidates = random.permutation(waiting[boxes.sheets > 0])[: params.candidates]
        if len(on_sheet) < MOST_ITEMS:
            # The last sheet, half full on average, needs no time.
            sheets_to_fill = max(NESTED_SHEETS_SHARE * boxes.sheet_count - 0.5, 1)
            out_of_time = within(seconds_left / sheets_to_fill, stop)
            items = np.r_[on_sheet, candidates]
            their_forms = [forms[item] for item in items]
            taken, new_corners, new_turns = _filled(
                their_forms, corners[on_sheet], turns[on_sheet], width, height, random, out_of_time, params
            )
            on_sheet = items[taken]
            corners[on_sheet], turns[on_sheet] = new_corners, new_turns
        sheets[on_sheet] = sheet
        sheet += 1
        waiting = np.setdiff1d(waiting, on_sheet)
        boxes = pack_rectangles(sizes[waiting], width, height, moves=0)
        corners[waiting], turns[waiting] = boxes.corners, boxes.turns
        sheets[waiting] = sheet + boxes.sheets
    nested = Packing(corners, turns, sheets, used_length(corners, turns, sheets, sizes))
    return nested if nested.sheet_count < plain.sheet_count else plain


def _filled(
    forms: Sequence[Sequence[np.ndarray]],
    corners: np.ndarray,
    turns: np.ndarray,
    width: int,
    height: int,
    random: np.random.Generator,
    out_of_time: Stop,
    params: SheetParams,
) -> tuple[list[int], np.ndarray, np.ndarray]:
    """Adds items to a sheet that holds the first ones. Returns all that lie there then, with corners and turns."""
    table, choices = shape_table(forms)
    areas = np.array([np.count_nonzero(masks[0]) for masks in forms])
    taken = list(range(len(turns)))
    shapes = choices[taken, 0] + turns
    waiting = sorted(range(len(taken), len(forms)), key=lambda item: -areas[item])
    failed = 0
    while failed < params.failures and not out_of_time():
        waiting = [item for item in waiting if areas[[*taken, item]].sum() <= DENSEST_SHARE * width * height]
        if not waiting:
            break
        item = waiting.pop(0)
        shape = next(own for own in range(*choices[item]) if (table.sizes[own] <= (width, height)).all())
        place = random.integers((width, height))
        state = random_state(int(random.integers(2**31)))
        layout = layout_of(choices[[*taken, item]], np.r_[shapes, shape], np.vstack([corners, place]), state)
        if separate(table, layout, width, height, params.patience, out_of_time):
            taken.append(item)
            corners, shapes = layout.corners, layout.shapes
        else:
            waiting = waiting[len(waiting) // 2 :]  # on to smaller ones
            failed += 1
    return taken, corners, shapes - choices[taken, 0]
