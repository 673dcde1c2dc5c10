"""Finds where a shape narrows between two thicker parts, as two pieces do that touch."""

import cv2
import numpy as np

LEAST_LOBE_RATIO = 1.35  # how many times as thick as its neck each part is
STEP = 1.25  # from one width of neck that is tried to the next


def depth_of(mask: np.ndarray) -> np.ndarray:
    """By pixel, the distance to the nearest one outside the mask."""
    return cv2.distanceTransform(np.pad(mask.astype(np.uint8), 1), cv2.DIST_L2, 3)[1:-1, 1:-1]


def lobes(depth: np.ndarray, neck: float = 1) -> list[np.ndarray]:
    """A mask of the inside of each part, given the shape's `depth_of`. Necks thinner than this are passed over."""
    while LEAST_LOBE_RATIO * neck + 1 < depth.max():
        cores = cv2.connectedComponents((depth > neck).view(np.uint8))[1]
        thick = np.unique(cores[depth > LEAST_LOBE_RATIO * neck + 1])
        neck *= STEP
        if len(thick) > 1:
            return [part for number in thick for part in lobes(depth * (cores == number), neck)]
    return [depth > 0]
