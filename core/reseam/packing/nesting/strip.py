"""Nests shapes into the shortest strip: shrinks the frame, and removes the overlaps that this makes."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.packing.nesting.descent import BUSY, LEAST_OVERLAP, SEPARATED, Layout, descend, layout_of, update_overlaps
from reseam.packing.nesting.no_fit import NoFit, no_fit_table
from reseam.packing.parameters import DEFAULT_PACKING, StripParams
from reseam.packing.random_numbers import random_state
from reseam.packing.rectangles import Packing, pack_rectangles
from reseam.packing.stop import Stop, never


def quarter_turns(mask: np.ndarray) -> list[np.ndarray]:
    """The mask after 0 to 3 quarter turns clockwise."""
    return [np.rot90(mask, -turn) for turn in range(4)]


def shape_table(forms: Sequence[Sequence[np.ndarray]]) -> tuple[NoFit, np.ndarray]:
    """The table of no-fit polygons for these items, and each item's range of shapes in it. Equal items share theirs."""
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
    """Moves the items, which must each fit the frame, to remove their overlaps. Returns whether none is left."""
    layout.frame[:] = width, length
    np.clip(layout.corners, 0, layout.frame - table.sizes[layout.shapes], out=layout.corners)
    layout.weights.fill(1)
    layout.counters[LEAST_OVERLAP] = np.iinfo(np.int64).max
    for item in range(len(layout.shapes)):
        update_overlaps(table, layout, item)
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
    failures: float = math.inf,
    stop: Stop = never,
    params: StripParams = DEFAULT_PACKING.tray.strip,
) -> Packing:
    """Nests items into a strip of this width. Each is a list of the masks that it may lie as.

    It ends on `stop`, or after so many `failures` in a row to find a shorter strip. The result never has overlap.
    """
    if not forms:
        return pack_rectangles([], width)
    # The flattest form that fits stays possible however short the frame becomes.
    turns = np.array([_flattest(masks, width) for masks in forms])
    flat = [masks[turn] for masks, turn in zip(forms, turns, strict=True)]
    start = pack_rectangles([mask.shape[::-1] for mask in flat], width, turn=False, moves=0)
    best = Packing(start.corners, turns, start.sheets, start.length)
    if stop():
        return best
    table, choices = shape_table(forms)
    first_shapes = choices[:, 0]
    area = sum(min(np.count_nonzero(mask) for mask in masks) for masks in forms)
    shortest = max(math.ceil(area / width), *(len(mask) for mask in flat))
    layout = layout_of(choices, first_shapes + turns, best.corners, random_state(0))
    random = np.random.default_rng(0)
    length = best.length
    shrink = params.first_shrink
    failed = 0
    while best.length > shortest and failed < failures and not stop():
        if length >= best.length:
            length = max(int(best.length * (1 - shrink)), shortest)
            layout.corners[:] = best.corners
            layout.shapes[:] = first_shapes + best.turns
            # All beyond a random line close up, which keeps more of the layout than scattering those that protrude.
            beyond = layout.corners[:, 1] > random.integers(length)
            layout.corners[beyond, 1] -= best.length - length
            too_long = table.sizes[layout.shapes, 1] > length
            np.copyto(layout.shapes, first_shapes + turns, where=too_long)
        if separate(table, layout, width, length, params.patience, stop):
            length = int((layout.corners + table.sizes[layout.shapes])[:, 1].max())
            best = Packing(layout.corners.copy(), layout.shapes - first_shapes, best.sheets, length)
            failed = 0
        else:
            length += max(int(length * params.extend), 1)
            shrink = params.shrink
            failed += 1
    return best


def _flattest(masks: Sequence[np.ndarray], width: int) -> int:
    """Which mask is the lowest of those that fit the width."""
    too_wide_and_height = [(mask.shape[1] > width, mask.shape[0]) for mask in masks]
    return too_wide_and_height.index(min(too_wide_and_height))
