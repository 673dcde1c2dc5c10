"""Masks on a coarser raster, rounded outwards so that what is apart there is apart in pixels too."""

import math

import cv2
import numpy as np


def cells(mask: np.ndarray, cell: int, gap: int) -> np.ndarray:
    """Every cell that the mask touches, grown right and down by the gap. Masks whose cells are apart keep the gap."""
    rows, columns = (np.arange(0, side, cell) for side in mask.shape)
    in_bands = np.logical_or.reduceat(mask, rows, axis=0)
    touched = np.logical_or.reduceat(in_bands, columns, axis=1)
    reach = math.ceil(gap / cell)
    padded = np.pad(touched, (0, reach)).astype(np.uint8)
    return cv2.dilate(padded, np.ones((reach + 1, reach + 1), np.uint8), anchor=(reach, reach)) > 0


def room(side: int, cell: int, gap: int) -> int:
    """A frame's side in cells. The gap is needed only between items, so it may hang over the end."""
    return side // cell + math.ceil(gap / cell)
