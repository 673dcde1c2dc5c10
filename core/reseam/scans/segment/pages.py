"""Tells what a file without backing holds: a cropped piece, an intact page, or no paper."""

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from reseam.scans.decode.scan import Scan
from reseam.scans.segment.card import LUMA, paper_colour

DARKEST_PAPER_LUMA = 170  # of a file without backing
SMALLEST_PAGE_MM = (120, 170)  # a cropped piece is not both so wide and so long
SMALLEST_PAGE_PIXELS = (1000, 1400)  # the same without a dpi
MOST_BORDER_EDGES = 8  # changes between ink and paper along a border of an intact page

# White strips on a white backing have empty lanes between them.
LANE_VIEW_PIXELS = 1000  # a side, that the scan is shrunk to
INK_BRIGHTNESS = 0.8  # share of the median brightness below which a pixel is ink
LANE_BANDS = 4  # that are looked at apart, since strips never lie quite straight
LEAST_LANE_PITCH = 28  # in the view's pixels; lines of text are closer
FEWEST_LANES = 6


def is_bright(scan: Scan) -> bool:
    return bool(paper_colour(scan.for_outlines().pixels) @ LUMA > DARKEST_PAPER_LUMA)


def is_page_sized(scan: Scan) -> bool:
    least = np.array(SMALLEST_PAGE_MM) * scan.dpi / MM_PER_INCH if scan.dpi else SMALLEST_PAGE_PIXELS
    # Print runs off a large piece of a digital cut, and not off a page.
    borders = (scan.pixels[0], scan.pixels[-1], scan.pixels[:, 0], scan.pixels[:, -1])
    cut_through = any(np.diff(border @ LUMA < 128).sum() > MOST_BORDER_EDGES for border in borders)
    return bool((np.sort(scan.pixels.shape[:2]) > least).all()) and not cut_through


def has_lanes(pixels: np.ndarray) -> bool:
    """Whether many empty lanes run through the print, wider apart than lines of text are."""
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (LANE_VIEW_PIXELS,) * 2, interpolation=cv2.INTER_AREA)
    ink = small < INK_BRIGHTNESS * np.median(small)
    lanes = []
    for view in (ink, ink.T):
        profiles = np.array([band.any(axis=0) for band in np.split(view, LANE_BANDS)])
        starts = [np.flatnonzero(np.diff(profile.astype(int)) > 0) for profile in profiles]
        lanes += [len(some) for some in starts if len(some) > 1 and np.median(np.diff(some)) > LEAST_LANE_PITCH]
    return max(lanes, default=0) >= FEWEST_LANES
