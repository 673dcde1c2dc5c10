"""Draws a page from its pieces' own pixels."""

import struct
import zlib
from dataclasses import replace

import cv2
import numpy as np

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import Piece, Pile

# Where there is no paper: plainly not paper, yet pale enough to read across.
EMPTY = (222, 227, 233)
PNG_HEADER_BYTES = 33  # its signature and its IHDR chunk
METRES_PER_INCH = 0.0254


def page_image(pile: Pile, page: Page) -> np.ndarray:
    """The page's RGB pixels. Where pieces overlap the darker pixel stays, so that no ink is hidden."""
    image = np.empty((page.height, page.width, 4), np.uint8)
    packed = _packed(image)
    packed.fill(_packed(np.array([*EMPTY, 0], np.uint8)))
    lightness = np.zeros((page.height, page.width), np.uint8)
    for placement in page.placements:
        window, posed = _posed(pile.pieces[placement.piece], placement, page)
        grey = cv2.cvtColor(posed, cv2.COLOR_RGBA2GRAY)
        is_paper = cv2.extractChannel(posed, 3) > 0
        is_bare = cv2.extractChannel(image[window], 3) == 0
        shown = is_paper & (is_bare | (grey < lightness[window]))
        np.copyto(packed[window], _packed(posed), where=shown)
        np.copyto(lightness[window], grey, where=shown)
    return cv2.cvtColor(image, cv2.COLOR_RGBA2RGB)


def piece_as_page(pile: Pile, number: int) -> Page:
    """A page that has just this piece, as its image lies."""
    piece = pile.pieces[number]
    return Page(piece.width, piece.height, (Placement(number, piece.width / 2, piece.height / 2, 0.0),), ())


def part_of_page(pile: Pile, page: Page, left: int, top: int, width: int, height: int) -> np.ndarray:
    """As `page_image`, for a rectangle that may reach beyond the page."""
    part = Page(width, height, (), ())
    within = []
    for placement in page.placements:
        moved = replace(placement, x=placement.x - left, y=placement.y - top)
        top_left, bottom_right = _covered(pile.pieces[moved.piece], moved, part)
        if (top_left < bottom_right).all():
            within.append(moved)
    return page_image(pile, replace(part, placements=tuple(within)))


def paper_mask(pile: Pile, page: Page) -> np.ndarray:
    """Which pixels of the page are paper."""
    mask = np.zeros((page.height, page.width), bool)
    for placement in page.placements:
        window, posed = _posed(pile.pieces[placement.piece], placement, page)
        mask[window] |= posed[..., 3] > 0
    return mask


def png_bytes(pixels: np.ndarray, dpi: float) -> bytes:
    """A PNG file of RGB pixels. OpenCV encodes several times faster than Pillow, but the dpi must be added."""
    data = cv2.imencode(".png", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR))[1].data
    per_metre = round(dpi / METRES_PER_INCH)
    resolution = struct.pack(">IIB", per_metre, per_metre, 1)  # the 1 names the unit
    return b"".join([data[:PNG_HEADER_BYTES], _png_chunk(b"pHYs", resolution), data[PNG_HEADER_BYTES:]])


def _png_chunk(name: bytes, contents: bytes) -> bytes:
    checksum = zlib.crc32(name + contents)
    return struct.pack(">I", len(contents)) + name + contents + struct.pack(">I", checksum)


def _packed(rgba: np.ndarray) -> np.ndarray:
    """A view with one number for a pixel's four bytes, which is quicker to copy."""
    return rgba.view(np.uint32)[..., 0]


def _covered(piece: Piece, placement: Placement, page: Page) -> tuple[np.ndarray, np.ndarray]:
    """The top left and bottom right corners of the piece's box, within the page."""
    corners = np.rint([placement.to_page(piece, x, y) for x in (0, piece.width) for y in (0, piece.height)]).astype(int)
    return np.maximum(corners.min(axis=0), 0), np.minimum(corners.max(axis=0), (page.width, page.height))


def _posed(piece: Piece, placement: Placement, page: Page) -> tuple[tuple[slice, slice], np.ndarray]:
    """The rows and columns of the page that the piece covers, and its RGBA pixels there, by nearest neighbour."""
    (left, top), (right, bottom) = _covered(piece, placement, page)
    window = slice(top, bottom), slice(left, right)
    if placement.angle in (0, 180) and (right - left, bottom - top) == (piece.width, piece.height):
        return window, cv2.flip(piece.image, -1) if placement.angle else np.ascontiguousarray(piece.image)
    # OpenCV counts from the middle of a pixel.
    origin, across, down = (np.array(placement.to_page(piece, *p)) for p in ((0.5, 0.5), (1.5, 0.5), (0.5, 1.5)))
    matrix = np.column_stack([across - origin, down - origin, origin - 0.5 - (left, top)])
    posed = cv2.warpAffine(piece.image, matrix, (right - left, bottom - top), flags=cv2.INTER_NEAREST)
    return window, posed
