"""Batches of scenes for the finder's network, with the classes that it should give."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.scans.segment.network_input import BACKING, CLUTTER, PAPER, RIM, Hints, network_input
from training.scenes.chance import Rng, Shape, pick
from training.scenes.material import part_of
from training.scenes.prints import Library
from training.scenes.scene import Scene, random_scene


@dataclass(frozen=True)
class BatchParams:
    """The mix of scenes, and what a pixel counts."""

    # Batches take these in turn: scenes, rows and columns.
    sizes: tuple[tuple[int, int, int], ...] = (
        (6, 256, 256),
        (8, 224, 192),
        (5, 224, 320),
        (9, 192, 192),
        (4, 352, 288),
        (8, 192, 224),
        (7, 128, 384),
    )
    real: float = 0.08  # share of the scenes that are parts of real sheets
    hinted: float = 0.1  # share that come with the analyst's hints
    misleading: float = 0.3  # share of those whose backing is printed
    seen_before: float = 0.45  # share of the others that come with the colours that a first view found
    most_mistaken: float = 0.12  # share of those colours that are of the other class
    between_pieces: float = 6  # added to a pixel's weight of 1 where two pieces touch or nearly do
    on_clutter: float = 0.7  # the same there
    widths_per_rim: float = 18  # where pieces touch, the rim is so many times thinner than they are


PARAMS = BatchParams()


@dataclass(frozen=True)
class FinderBatches:
    """A batch depends on the seed and its number alone, so that a run can be resumed."""

    library: Library
    sheets: Sequence[Scene]
    seed: int
    unseen: bool = False  # on the backings that are kept for validation

    def __getitem__(self, number: int) -> list[np.ndarray]:
        """The inputs, the classes and the pixels' weights."""
        rng = np.random.default_rng([self.seed, number])
        count, rows, columns = PARAMS.sizes[number % len(PARAMS.sizes)]
        examples = [self._example(rng, (rows, columns)) for _ in range(count)]
        return [np.stack(arrays) for arrays in zip(*examples, strict=True)]

    def _example(self, rng: Rng, shape: Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        hinted = rng.random() < PARAMS.hinted
        if rng.random() < PARAMS.real and self.sheets:
            scene = part_of(rng, pick(rng, self.sheets), shape)
        else:
            scene = random_scene(rng, shape, self.library, self.unseen, hinted and rng.random() < PARAMS.misleading)
        hints = _hints(rng, scene) if hinted else _seen(rng, scene) if rng.random() < PARAMS.seen_before else Hints()
        return network_input(scene.pixels, hints), *classes_of(scene.owners)


def classes_of(owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By pixel, its class and its weight in the loss."""
    paper, square = owners > 0, np.ones((3, 3), np.uint8)
    beside_outline = cv2.morphologyEx(owners, cv2.MORPH_GRADIENT, square) != 0
    width = 2 * paper.sum() / max((paper & beside_outline).sum(), 1)
    reach = np.ones((2 * int(np.clip(width / PARAMS.widths_per_rim + 0.5, 1, 3)) + 1,) * 2, np.uint8)
    lowest = np.where(paper, owners, np.iinfo(np.int16).max).astype(np.int16)
    between = cv2.dilate(owners, reach) > cv2.erode(lowest, reach)
    between |= paper & (cv2.erode(owners, reach) < 0)  # a piece on a margin must be parted from it too
    classes = np.select([paper & (beside_outline | between), paper, owners < 0], [RIM, PAPER, CLUTTER], BACKING)
    weights = 1 + PARAMS.between_pieces * between + PARAMS.on_clutter * (owners < 0)
    # A scene of a few large pieces counts as much as one of hundreds, whose outlines would give nearly all the loss.
    weights = weights / np.sqrt(1 + 10 * (weights * beside_outline).mean())
    return classes, weights.astype(np.float32)


def _seen(rng: Rng, scene: Scene) -> Hints:
    """The colours of backing and paper, as a first view finds them: with some mistakes."""
    everything, found = scene.pixels.reshape(-1, 3), []
    for where in (scene.owners == 0, scene.owners > 0):
        own = scene.pixels[cv2.erode(where.view(np.uint8), np.ones((3, 3), np.uint8)) > 0]
        wrong = everything[rng.integers(len(everything), size=round(400 * PARAMS.most_mistaken * rng.random() ** 3))]
        found.append(np.vstack([own[rng.integers(len(own), size=200)], wrong]) if len(own) else None)
    return Hints(*found)


def _hints(rng: Rng, scene: Scene) -> Hints:
    """A colour or a picture of the backing, or strokes on this sheet or another."""
    sort, bare = rng.random(), scene.pixels[scene.owners == 0]
    if sort < 0.4 and len(bare):
        shown = bare[rng.integers(len(bare), size=1 if sort < 0.15 else 200)]
        return Hints(np.clip(shown * rng.normal(1, 0.03) + rng.normal(0, 2, 3), 0, 255).astype(np.uint8))
    strokes = np.zeros(scene.owners.shape, np.int8)
    for mark, where in ((-1, scene.owners == 0), (1, scene.owners > 0)):
        places = np.argwhere(where)
        for _ in range(rng.integers(3 if len(places) else 1) + (mark < 0 < len(places))):
            path = places[rng.integers(len(places))][::-1] + np.cumsum(rng.normal(0, 20, (3, 2)), axis=0) * [
                [0],
                [1],
                [1],
            ]
            stroke = cv2.polylines(np.zeros(where.shape, np.uint8), [path.astype(np.int32)], False, (1,), 2)
            strokes[(stroke > 0) & where] = mark
    backing, paper = (scene.pixels[strokes == mark] if (strokes == mark).any() else None for mark in (-1, 1))
    return Hints(backing, paper, strokes if sort < 0.8 else None)
