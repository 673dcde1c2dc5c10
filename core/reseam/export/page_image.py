"""Draws a page from its pieces' own pixels."""

import cv2
import numpy as np

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import Piece, Pile

# Where there is no paper: plainly not paper, yet pale enough to read across.
EMPTY = (222, 227, 233)


def page_image(pile: Pile, page: Page) -> np.ndarray:
    """RGB. Where pieces overlap the darker pixel stays, so that no ink is hidden."""
    image = np.full((page.height, page.width, 3), EMPTY, np.uint8)
    lightness = np.full((page.height, page.width), 256, np.int16)
    for placement in page.placements:
        window, posed = _posed(pile.pieces[placement.piece], placement, page)
        grey = cv2.cvtColor(posed, cv2.COLOR_RGBA2GRAY)
        shown = (posed[..., 3] > 0) & (grey < lightness[window])
        np.copyto(image[window], posed[..., :3], where=shown[..., None])
        np.copyto(lightness[window], grey, where=shown)
    return image


def _posed(piece: Piece, placement: Placement, page: Page) -> tuple[tuple[slice, slice], np.ndarray]:
    corners = np.array([placement.to_page(piece, x, y) for x in (0, piece.width) for y in (0, piece.height)])
    left, top = np.maximum(np.rint(corners.min(axis=0)), 0).astype(int)
    right, bottom = np.minimum(np.rint(corners.max(axis=0)), (page.width, page.height)).astype(int)
    # OpenCV counts from the middle of a pixel.
    origin, across, down = (np.array(placement.to_page(piece, *p)) for p in ((0.5, 0.5), (1.5, 0.5), (0.5, 1.5)))
    matrix = np.column_stack([across - origin, down - origin, origin - 0.5 - (left, top)])
    posed = cv2.warpAffine(piece.image, matrix, (right - left, bottom - top), flags=cv2.INTER_NEAREST)
    return (slice(top, bottom), slice(left, right)), posed
