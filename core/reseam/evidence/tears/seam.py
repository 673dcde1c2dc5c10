"""Measures a seam between two torn or cut pieces, and weighs it with the seam network. Scores are log-odds."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.facing import FEWEST_FACING, facing
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears import print_features as printed
from reseam.evidence.tears import shape_features as shape
from reseam.evidence.tears.pairing import TABLES, aligned, longest_run, without_tails
from reseam.model.kernels import bare, kernel

FEATURE_NAMES = (
    *shape.FIT_NAMES,
    *shape.BEND_NAMES,
    *shape.END_NAMES,
    *printed.INK_NAMES,
    *printed.CUE_NAMES,
    *printed.NEARBY_NAMES,
    *printed.TEXT_NAMES,
)
FEATURE_COUNT = len(FEATURE_NAMES)
WIDEST_LAYER = 128  # of the network


class Room(NamedTuple):
    """What the kernels work in, since they allocate nothing."""

    found: np.ndarray
    seam: np.ndarray
    tables: np.ndarray
    values: np.ndarray  # of the network's layers; the first row begins with the features


@kernel
def room_for(points: int) -> Room:
    """For a piece b with so many points."""
    pairs = np.empty((2, points, 2), np.int64)
    return Room(pairs[0], pairs[1], np.empty(TABLES), np.empty((2, WIDEST_LAYER), np.float32))


@bare
def measured(shapes: Shapes, a: int, b: int, turn: complex, shift: complex, room: Room) -> tuple[int, complex]:
    """Puts the seam of b so posed on a, and its features, into the room.

    Gives its number of pairs, which is 0 if it has too few to measure, and the move that its print asks for.
    """
    count = facing(shapes, a, b, turn, shift, room.found)
    if count >= FEWEST_FACING:
        count = longest_run(shapes, b, room.found[:count], room.seam)
        count = without_tails(shapes, turn, shift, room.seam[:count])
    if count < FEWEST_FACING:
        return 0, 0j
    seam = room.seam[:count]
    fit = shape.fit_features(shapes, a, b, turn, shift, seam)
    alignment = aligned(shapes, a, seam, room.tables)
    features = (
        *fit,
        *shape.bend_features(shapes, a, b, seam),
        *shape.end_features(shapes, a, b, turn, seam),
        *printed.ink_features(shapes, seam, alignment),
        *printed.cue_features(shapes, seam),
        *printed.nearby_features(shapes, seam),
        *printed.text_features(shapes, a, b, turn, seam),
    )
    for number, value in enumerate(features):
        room.values[0, number] = value
    return count, alignment.move


@bare
def weighed(sizes: np.ndarray, weights: np.ndarray, values: np.ndarray) -> float:
    """Runs the network, as `SeamNetwork.for_kernel` gives it, on the features that `values` begins with."""
    at = 0
    for layer in range(len(sizes) - 1):
        given, made = values[layer % 2], values[1 - layer % 2]
        for unit in range(sizes[layer + 1]):
            own = weights[at : at + sizes[layer] + 1]
            total = own[sizes[layer]]
            for number in range(sizes[layer]):
                total += own[number] * given[number]
            made[unit] = total if layer == len(sizes) - 2 else max(total, 0)
            at += len(own)
    return float(np.float64(values[(len(sizes) - 1) % 2, 0]))
