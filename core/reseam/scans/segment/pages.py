"""Tells what a file without backing holds: a cropped piece, an intact page, or no paper."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from reseam.scans.decode.scan import Scan
from reseam.scans.segment.card import LUMA, paper_colour


@dataclass(frozen=True)
class PageParams:
    """What an intact page looks like."""

    bright_paper: int = 170  # the luma from which a file without backing is paper
    page_mm: tuple[float, float] = (120, 170)  # a cropped piece is not both so wide and so long
    page_pixels: tuple[int, int] = (1000, 1400)  # the same without a dpi
    most_border_edges: int = 8  # changes between ink and paper along a border of an intact page


@dataclass(frozen=True)
class LaneParams:
    """What tells white strips on a white backing from an intact page."""

    size: int = 1000  # pixels a side that the scan is shrunk to
    ink: float = 0.8  # share of the median brightness below which a pixel is ink
    bands: int = 4  # that are looked at apart, since strips never lie quite straight
    least_pitch: float = 28  # in those pixels; lines of text are closer
    fewest: int = 6


PARAMS, LANES = PageParams(), LaneParams()


def is_bright(scan: Scan) -> bool:
    return bool(paper_colour(scan.for_outlines().pixels) @ LUMA > PARAMS.bright_paper)


def is_page_sized(scan: Scan) -> bool:
    least = np.array(PARAMS.page_mm) * scan.dpi / MM_PER_INCH if scan.dpi else PARAMS.page_pixels
    # Print runs off a large piece of a digital cut, and not off a page.
    borders = (scan.pixels[0], scan.pixels[-1], scan.pixels[:, 0], scan.pixels[:, -1])
    cut_through = any(np.diff(border @ LUMA < 128).sum() > PARAMS.most_border_edges for border in borders)
    return bool((np.sort(scan.pixels.shape[:2]) > least).all()) and not cut_through


def has_lanes(pixels: np.ndarray) -> bool:
    """Whether many empty lanes run through the print, wider apart than lines of text are."""
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (LANES.size,) * 2, interpolation=cv2.INTER_AREA)
    ink = small < LANES.ink * np.median(small)
    lanes = []
    for view in (ink, ink.T):
        profiles = np.array([band.any(axis=0) for band in np.split(view, LANES.bands)])
        starts = [np.flatnonzero(np.diff(profile.astype(int)) > 0) for profile in profiles]
        lanes += [len(some) for some in starts if len(some) > 1 and np.median(np.diff(some)) > LANES.least_pitch]
    return max(lanes, default=0) >= LANES.fewest
