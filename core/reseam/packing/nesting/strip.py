"""Nests shapes into the shortest strip: shrinks the frame, and removes the overlaps that this makes."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.packing.chance import seeded
from reseam.packing.limit import Stop, never, within
from reseam.packing.nesting.descent import BUSY, LEAST, ROUNDS, SEPARATED, Layout, descend, layout_of, measure
from reseam.packing.nesting.no_fit import NoFit, no_fit_table
from reseam.packing.rectangles import Packing, pack_rectangles

SHRINK, EXTEND = 0.02, 0.005
FIRST_SHRINK = 0.06  # until the first failure, since bounding boxes leave much room
PATIENCE = 200


def quarter_turns(mask: np.ndarray, turns: Sequence[int] = range(4)) -> list[np.ndarray]:
    return [np.rot90(mask, -turn) for turn in turns]


def catalogue(forms: Sequence[Sequence[np.ndarray]]) -> tuple[NoFit, np.ndarray]:
    """The table for these items, and each item's range of shapes in it. Equal items share theirs."""
    shapes: list[np.ndarray] = []
    known: dict[tuple[object, ...], tuple[int, int]] = {}
    choices = []
    for masks in forms:
        own = [np.asarray(mask, bool) for mask in masks]
        key = tuple((mask.shape, mask.tobytes()) for mask in own)
        if key not in known:
            known[key] = len(shapes), len(shapes) + len(own)
            shapes += own
        choices.append(known[key])
    return no_fit_table(shapes, len(forms)), np.array(choices, np.int64)


def separate(table: NoFit, layout: Layout, width: int, length: int, patience: int, stop: Stop) -> bool:
    """Whether the items, which must each fit the frame, now lie in it without overlap."""
    layout.frame[:] = width, length
    np.clip(layout.corners, 0, layout.frame - table.sizes[layout.shapes], out=layout.corners)
    layout.weights.fill(1)
    layout.tally[LEAST] = np.iinfo(np.int64).max
    for item in range(len(layout.shapes)):
        measure(table, layout, item)
        if stop():
            return False
    while (outcome := descend(table, layout, patience)) == BUSY:
        if stop():
            return False
    layout.corners[:], layout.shapes[:] = layout.best[:, :2], layout.best[:, 2]
    return bool(outcome == SEPARATED)


def nest(
    forms: Sequence[Sequence[np.ndarray]],
    width: int,
    *,
    seconds: float = math.inf,
    descents: float = math.inf,
    failures: float = math.inf,
    seed: int = 0,
    stop: Stop = never,
) -> Packing:
    """Each item is a list of the masks that it may lie as. The result is free of overlap whenever it is stopped.

    It also ends after so many `descents`, or so many `failures` in a row to find a shorter strip.
    """
    late = within(seconds, stop)
    if not forms:
        return pack_rectangles([], width)
    # The flattest form that fits stays possible however short the frame becomes.
    turns = np.array([np.argmin([(m.shape[1] > width) * 2**31 + m.shape[0] for m in masks]) for masks in forms])
    flat = [masks[turn] for masks, turn in zip(forms, turns, strict=True)]
    start = pack_rectangles([mask.shape[::-1] for mask in flat], width, turn=False, moves=0)
    best = Packing(start.corners, turns, start.sheets, start.length)
    if late():
        return best
    table, choices = catalogue(forms)
    area = sum(min(np.count_nonzero(mask) for mask in masks) for masks in forms)
    shortest = max(math.ceil(area / width), *(len(mask) for mask in flat))
    layout = layout_of(choices, choices[:, 0] + turns, best.corners, seeded(seed))
    length, failed, shrink, random = best.length, 0, FIRST_SHRINK, np.random.default_rng(seed)
    while best.length > shortest and failed < failures and layout.tally[ROUNDS] < descents and not late():
        if length >= best.length:
            length = max(int(best.length * (1 - shrink)), shortest)
            layout.corners[:], layout.shapes[:] = best.corners, choices[:, 0] + best.turns
            # All beyond a random line close up, which keeps more of the layout than scattering those that protrude.
            layout.corners[layout.corners[:, 1] > random.integers(length), 1] -= best.length - length
            np.copyto(layout.shapes, choices[:, 0] + turns, where=table.sizes[layout.shapes, 1] > length)
        if separate(table, layout, width, length, PATIENCE, late):
            length, failed = int((layout.corners + table.sizes[layout.shapes])[:, 1].max()), 0
            best = Packing(layout.corners.copy(), layout.shapes - choices[:, 0], best.sheets, length)
        else:
            length, failed, shrink = length + max(int(length * EXTEND), 1), failed + 1, SHRINK
    return best
