"""Packs rectangles into a strip or onto sheets: NFDH, then local search, after Oliveira and Choueiri."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reseam.packing.parameters import DEFAULT_PACKING
from reseam.packing.random_numbers import random_state
from reseam.packing.shelves import shelve
from reseam.packing.skyline import decode, entry_of, improve
from reseam.packing.stop import Stop, never

ENDLESS = 2**40  # the height of a strip
# Between two checks of the stop rule. Work is moves times the square of the number of items.
WORK_PER_BATCH = 20_000_000
MOST_MOVES_PER_BATCH = 2000


@dataclass(frozen=True, eq=False)
class Packing:
    """Where each item lies, in the order in which the items were given."""

    corners: np.ndarray  # x and y of each item's top left corner, as it lies
    turns: np.ndarray  # which of its forms each item takes; as a rule, quarter turns clockwise
    sheets: np.ndarray  # from 0
    length: int  # used of the strip, or of the last sheet

    @property
    def sheet_count(self) -> int:
        return int(self.sheets.max(initial=-1)) + 1


def used_length(corners: np.ndarray, turns: np.ndarray, sheets: np.ndarray, sizes: np.ndarray) -> int:
    """How far down the items reach on the last sheet. `sizes` has their widths and heights before any turn."""
    heights = np.where(turns % 2, sizes[:, 0], sizes[:, 1])
    on_last_sheet = sheets == sheets.max(initial=0)
    return int((corners[:, 1] + heights)[on_last_sheet].max(initial=0))


def pack_rectangles(
    sizes: ArrayLike,
    width: int,
    height: int | None = None,
    gap: int = 0,
    *,
    turn: bool = True,
    moves: int = DEFAULT_PACKING.rectangle_moves,
    stop: Stop = never,
) -> Packing:
    """Packs rectangles of whole (width, height) onto as few sheets as it can, `gap` apart.

    Without a `height` they go into the shortest strip. `turn` allows quarter turns. Raises ValueError for one that
    cannot fit.
    """
    boxes, room = _padded(sizes, width, height, gap)
    turns = _first_turns(boxes, room, may_turn=turn, lie_flat=turn)
    lying = _turned(boxes, turns)
    tallest_first = np.argsort(-lying[:, 1], kind="stable")
    entries = entry_of(tallest_first, turns[tallest_first])

    state = random_state(0)
    batch = min(max(WORK_PER_BATCH // (len(boxes) ** 2 + 1), 1), MOST_MOVES_PER_BATCH)
    while moves > 0 and len(boxes) and not stop():
        improve(boxes, entries, *room, turn, min(batch, moves), state)
        moves -= batch
    found = _decoded(boxes, entries, room, gap, turn)

    if height is None and len(boxes):
        shelf_corners = shelve(lying, room[0]).astype(np.int64)
        shelf_length = used_length(shelf_corners, turns, found.sheets, boxes - gap)
        if shelf_length < found.length:
            return Packing(shelf_corners, turns, found.sheets, shelf_length)
    return found


def pack_in_order(sizes: ArrayLike, width: int, height: int, gap: int = 0) -> Packing:
    """Packs rectangles onto sheets upright and in their order, as far as that leaves no hole. They are easy to find."""
    boxes, room = _padded(sizes, width, height, gap)
    turns = _first_turns(boxes, room, may_turn=True, lie_flat=False)
    entries = entry_of(np.arange(len(boxes)), np.zeros_like(turns))
    found = _decoded(_turned(boxes, turns), entries, room, gap, turn=False)
    return Packing(found.corners, turns, found.sheets, found.length)


def _padded(sizes: ArrayLike, width: int, height: int | None, gap: int) -> tuple[np.ndarray, tuple[int, int]]:
    """The items and the room, each grown by the gap."""
    boxes = np.ascontiguousarray(np.asarray(sizes, np.int64).reshape(-1, 2) + gap)
    if gap < 0 or (boxes <= gap).any():
        raise ValueError("sizes must be above 0, and the gap 0 or more")
    return boxes, (int(width + gap), ENDLESS if height is None else int(height + gap))


def _first_turns(boxes: np.ndarray, room: tuple[int, int], may_turn: bool, lie_flat: bool) -> np.ndarray:
    """1 for each item that starts turned: because it fits only so or, with `lie_flat`, to be wider than high."""
    fits_upright = (boxes <= room).all(axis=1)
    fits_turned = (boxes[:, ::-1] <= room).all(axis=1) & may_turn
    fits = fits_upright | fits_turned
    if not fits.all():
        raise ValueError(f"item {np.argmin(fits)} does not fit")
    better_turned = ~fits_upright
    if lie_flat:
        better_turned |= boxes[:, 1] > boxes[:, 0]
    return np.asarray(fits_turned & better_turned, np.int64)


def _turned(boxes: np.ndarray, turns: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.where(turns[:, None], boxes[:, ::-1], boxes))


def _decoded(boxes: np.ndarray, entries: np.ndarray, room: tuple[int, int], gap: int, turn: bool) -> Packing:
    places = np.zeros((len(boxes), 4), np.int64)
    decode(boxes, entries, *room, turn, places)
    corners, sheets, turns = places[:, :2], places[:, 2], places[:, 3]
    return Packing(corners, turns, sheets, used_length(corners, turns, sheets, boxes - gap))
