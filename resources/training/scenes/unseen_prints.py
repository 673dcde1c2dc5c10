"""Sorts of print that are kept out of training, to tell whether the finder carries over."""

from collections.abc import Sequence

import cv2
import numpy as np

from training.scenes.chance import Rng, clouds, colour, mixed, pick, rough, spread, white, whole
from training.scenes.prints import SHAPE, Library, Print, in_bytes, panels_of_page


def unseen_library(rng: Rng, count: int) -> Library:
    """Music and maps for documents, comics for magazines, and mosaics for pictures; `count` of each."""
    documents = [Print(sort(rng)) for _ in range(count) for sort in (_music, _map)]
    pictures = [Print(_mosaic(rng)) for _ in range(count)]
    return Library(documents, [Print(_comic(rng, pictures)) for _ in range(count)], pictures)


def _mosaic(rng: Rng) -> np.ndarray:
    seeds = rng.random(SHAPE) > 1 / spread(rng, 12, 70) ** 2
    cells = cv2.distanceTransformWithLabels(seeds.astype(np.uint8), cv2.DIST_L2, 5)[1]
    scenery = mixed(colour(rng, value=(0.3, 1)), colour(rng, value=(0.3, 1)), 0.5 + clouds(rng, SHAPE, 250))
    return in_bytes(scenery + rng.normal(0, 30, (cells.max() + 1, 3))[cells.astype(int)])


def _music(rng: Rng) -> np.ndarray:
    page, gap = np.full(SHAPE, 255, np.uint8), int(whole(rng, 6, 11))
    for top in range(40, SHAPE[0] - 60, 11 * gap):
        page[top : top + 5 * gap : gap, 40:-40] = 40
        for x in range(70, SHAPE[1] - 50, 3 * gap):
            y = top + int(rng.integers(9)) * gap // 2
            cv2.ellipse(page, (x, y), (gap * 2 // 3, gap // 2), -20, 0, 360, (10,), -1, cv2.LINE_AA)
            cv2.line(page, (x + gap // 2, y), (x + gap // 2, y - 3 * gap), (10,))
    return page


def _map(rng: Rng) -> np.ndarray:
    height = rough(rng, SHAPE, 250)
    page = mixed(white(rng), np.array([190, 225, 170]), 20 * (clouds(rng, SHAPE, 120) - 0.4))
    page = mixed(page, np.array([160, 110, 60]), 1 - 8 * np.abs(height * 3 % 1 - 0.5))
    return in_bytes(mixed(page, np.array([150, 195, 235]), -30 * (height + 0.8)))


def _comic(rng: Rng, pictures: Sequence[Print]) -> np.ndarray:
    page = np.full((*SHAPE, 3), 250, np.uint8)
    for top, left, bottom, right in panels_of_page(rng, 7):
        panel, picture = page[top + 10 : bottom - 10, left + 10 : right - 10], pick(rng, pictures)
        drawn = cv2.medianBlur(picture.seen(panel.shape, picture.anywhere(rng), 2), 7)
        panel[:] = (drawn // 64 * 64 + 60) * (cv2.Canny(drawn, 60, 120) == 0)[..., None]
        cv2.rectangle(page, (left + 10, top + 10), (right - 10, bottom - 10), (0, 0, 0), 3)
    return page
