"""Keeps slivers, which are too thin for the network to see among larger pieces."""

import cv2
import numpy as np

from reseam.scans.segment.card import CONTRAST, Backing
from reseam.scans.segment.dust import THINNEST_PIECE_MM, assumed_per_mm, regions_of, solid_part
from reseam.scans.segment.regions import Region


def thin_leftovers(backing: Backing, pixels: np.ndarray, seen: np.ndarray) -> list[Region]:
    """What has the paper's colour and is thinner than any piece. `seen` masks the things in the network's view."""
    if np.linalg.norm(backing.paper - backing.colour) < 2 * CONTRAST:
        return []
    near = cv2.dilate(seen.astype(np.uint8), np.ones((5, 5), np.uint8))
    free = cv2.resize(1 - near, pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    regions = regions_of(solid_part(backing.coverage(pixels)) & free)
    return [region for region in regions if region.width < THINNEST_PIECE_MM * assumed_per_mm(pixels.shape)]
