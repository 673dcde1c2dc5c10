"""Skyline packing: decodes an ordered list of rectangles into places, and improves the list by local search."""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.packing.random_numbers import random_below

SWITCH, SWITCH_SWAP, SHIFT = range(
    3
)  # the moves: turn an item, turn it and swap it with another, or move it in the list


def entry_of(items: np.ndarray, turned: np.ndarray) -> np.ndarray:
    """An entry of the list is one number for an item and whether it is turned, so that a move copies little."""
    return 2 * items + turned


@inlined
def _item_and_turn(entry: int) -> tuple[int, int]:
    return entry >> 1, entry & 1


@inlined
def _turned(entry: int) -> int:
    """The same item, lying the other way."""
    return entry ^ 1


@kernel
def decode(boxes: np.ndarray, entries: np.ndarray, width: int, height: int, turn: bool, places: np.ndarray) -> float:
    """The lowest segment of the skyline takes the first item that fits it. Returns the length used over all sheets.

    A row of `places` gets x, y, sheet and turn.
    """
    count = len(entries)
    waiting = entries.copy()
    # The skyline's segments from left to right: where each begins, and how far it is filled.
    lefts = np.zeros(count + 2, np.int64)
    levels = np.zeros(count + 2, np.int64)
    lefts[1] = width
    segments = 1
    sheet, done = 0, 0
    top, moment = 0, 0.0  # of this sheet: the highest level, and the items' areas weighted by their levels
    while done < count:
        low = 0
        for segment in range(1, segments):
            if levels[segment] < levels[low]:
                low = segment
        room, level = lefts[low + 1] - lefts[low], levels[low]
        found, entry = _first_to_fit(boxes, waiting, done, room, height - level, turn)
        if found >= 0:
            for place in range(found, done, -1):
                waiting[place] = waiting[place - 1]
            done += 1
            item, turned = _item_and_turn(entry)
            across, down = boxes[item, turned], boxes[item, 1 - turned]
            places[item, 0], places[item, 1], places[item, 2], places[item, 3] = lefts[low], level, sheet, turned
            if across < room:  # the segment splits in two
                for segment in range(segments, low - 1, -1):
                    lefts[segment + 1], levels[segment + 1] = lefts[segment], levels[segment]
                lefts[low + 1] += across
                segments += 1
            levels[low] += down
            top = max(top, levels[low])
            moment += across * float(levels[low]) ** 2 - across * float(level) ** 2
        elif segments == 1:  # the sheet is full
            sheet += 1
            levels[0] = 0
            top, moment = 0, 0.0
        else:  # nothing fits here, so the segment rises to its lower neighbour
            before = levels[low - 1] if low else height
            after = levels[low + 1] if low + 1 < segments else height
            levels[low] = min(before, after)
        # Neighbours at one level merge.
        kept = 1
        for segment in range(1, segments):
            if levels[segment] != levels[kept - 1]:
                lefts[kept], levels[kept] = lefts[segment], levels[segment]
                kept += 1
        lefts[kept] = width
        segments = kept
    # Most moves leave the length alone. The fraction prefers those that bring the weight towards the start.
    return sheet * height + top + moment / (width * float(top) ** 2 + 1)


@inlined
def _first_to_fit(
    boxes: np.ndarray, waiting: np.ndarray, start: int, room: int, headroom: int, turn: bool
) -> tuple[int, int]:
    """The place in `waiting` of the first item from `start` that fits, and its entry as it must lie; else -1, -1."""
    for place in range(start, len(waiting)):
        entry = waiting[place]
        item, turned = _item_and_turn(entry)
        across, down = boxes[item, turned], boxes[item, 1 - turned]
        if across <= room and down <= headroom:
            return place, entry
        if turn and down <= room and across <= headroom:
            return place, _turned(entry)
    return -1, -1


@kernel
def improve(
    boxes: np.ndarray, entries: np.ndarray, width: int, height: int, turn: bool, moves: int, state: np.ndarray
) -> float:
    """Tries random moves on `entries`, keeps those that are no worse, and returns the length as `decode` does."""
    count = len(entries)
    places = np.zeros((count, 4), np.int64)
    trial = entries.copy()
    best = decode(boxes, entries, width, height, turn, places)
    for _ in range(moves):
        for place in range(count):
            trial[place] = entries[place]
        move = random_below(state, 3)
        here, there = random_below(state, count), random_below(state, count)
        if move == SHIFT or (move == SWITCH and not turn):
            step = 1 if there > here else -1
            for place in range(here, there, step):
                trial[place] = entries[place + step]
            trial[there] = entries[here]
        else:
            if turn:
                trial[here] = _turned(trial[here])
            if move == SWITCH_SWAP:
                trial[here], trial[there] = trial[there], trial[here]
        cost = decode(boxes, trial, width, height, turn, places)
        if cost <= best:
            best = cost
            for place in range(count):
                entries[place] = trial[place]
    return best
