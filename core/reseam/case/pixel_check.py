"""Checks that each pixel of a piece is the pixel of its scan at that place."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from reseam.case import row_tracking
from reseam.case.scan_positions import Positions, curled_positions, mapped_positions, straight_positions
from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.decode.scan import Scan
from reseam.scans.scale.resolution import assumed_dpi

# What a piece may differ by from its scan. Lengths are in the scan's pixels.
TOLERATED_LEVELS = 6  # of 255, in any channel; decoders round differently
NEIGHBOUR_REACH = 1  # straightening takes the nearest pixel, so any neighbour of the computed place will do
BAND_ROWS = 48  # that must fit the scan as one; bands overlap by half, so that none can be cut out
MOST_BAND_SHIFT = 2  # since the outline gives the curl only to a pixel
LOST_STROKE_LEVELS = 48  # a stroke of the scan with this contrast must be in the piece
LOST_STROKE_PIXELS = 3  # if it has so many; turning a piece leaves single pixels out
WIDEST_TINTED_RIM_MM = 0.45  # within this of its edge, any release has taken the backing's tint out of a piece
MOST_RIM_LIGHTNESS = 0.6  # the share of a change on the rim that may be in lightness and not in hue
RIM_SLACK = 2  # added to the rim, for the rounding of its width
SHRUNK_BELOW_SCALE = 0.99  # a piece at a smaller scale than this has lost pixels of its scan

# That a band may have, in half pixels, the nearest first.
SHIFTS = sorted(
    (complex(x, y) / 2 for x, y in product(range(-2 * MOST_BAND_SHIFT, 2 * MOST_BAND_SHIFT + 1), repeat=2)), key=abs
)


def comes_from(piece: Piece, scan: Scan, dpi: float) -> bool:
    """Whether the piece, whose image has this `dpi`, shows what the scan shows at its place, and nothing else."""
    paper = (piece.image[..., 3] > 0).view(np.uint8)
    stated = scan.dpi or assumed_dpi(scan.pixels.shape)
    depth = cv2.distanceTransform(np.pad(paper, 1), cv2.DIST_C, 3)[1:-1, 1:-1]

    def fit(positions: Positions, rows: slice) -> bool:
        rim = WIDEST_TINTED_RIM_MM * max(stated * positions.scale, dpi) / MM_PER_INCH
        rim += RIM_SLACK * max(positions.scale, 1)
        part = replace(positions, starts=positions.starts[rows], across=positions.across[rows])
        return _fits(piece.image[rows], depth[rows] <= rim, scan.pixels, part)

    for positions in _candidates(piece, scan.pixels, fit):
        if fit(positions, slice(None)):
            # Shrinking a piece may close the mouth of a bay.
            return positions.scale < SHRUNK_BELOW_SCALE or not _has_holes(paper)
    return False


def _candidates(piece: Piece, scan: np.ndarray, fit: Callable[[Positions, slice], bool]) -> Iterator[Positions]:
    """Where the piece may lie on the scan, the quickest to try first."""
    if mapped := mapped_positions(piece):
        yield mapped
        return
    straights = straight_positions(piece)
    for straight in straights:
        if piece.angle % 90 == 0:  # as most are that were not straightened
            yield straight
        yield curled_positions(piece, straight)
        if piece.angle % 90:
            yield straight
    likely = [straights[0], *(straight for straight in straights[1:] if math.isclose(straight.scale, 1))]
    for attempt, straight in product(row_tracking.attempts_for(likely[0]), likely):
        if tracked := row_tracking.tracked_positions(piece, scan, straight, attempt, fit):
            yield tracked


def _has_holes(paper: np.ndarray) -> bool:
    """Whether the mask has a hole, which would hide something: a piece includes all that its outline encloses."""
    outside = cv2.floodFill(np.pad(paper, 1), None, (0, 0), (1,), flags=8)[1]  # type: ignore[call-overload]
    return not outside.all()


def _fits(image: np.ndarray, on_rim: np.ndarray, scan: np.ndarray, positions: Positions) -> bool:
    """Whether each band of the image's rows matches the scan at these positions, after a small shift of its own."""
    reach, half = (
        math.ceil(NEIGHBOUR_REACH / min(positions.scale, 1) - 1e-6),
        math.ceil(BAND_ROWS * positions.scale / 2),
    )

    def mismatched_rows(rows: slice, shift: complex) -> np.ndarray:
        x, y = positions.maps(rows)
        x, y = x + shift.real, y + shift.imag
        seen = cv2.remap(scan, x, y, cv2.INTER_NEAREST)
        added = _rows_with_foreign_pixels(image[rows], seen, on_rim[rows], scan, (x, y), reach)
        return np.append(added, _rows_with_lost_strokes(image[rows], seen, positions.scale))

    halves = np.unique(mismatched_rows(slice(None), 0j) // half)
    shift = 0j
    for first in np.union1d(np.maximum(halves - 1, 0), halves).tolist():
        band = slice(first * half, (first + 2) * half)
        # The band before most likely had the same shift.
        fitting = (each for each in (shift, *(reach * each for each in SHIFTS)) if not len(mismatched_rows(band, each)))
        if (found := next(fitting, None)) is None:
            return False
        shift = found
    return True


def _rows_with_lost_strokes(image: np.ndarray, seen: np.ndarray, scale: float) -> np.ndarray:
    """Takes a piece and what the scan shows at its places. Gives the first row of each stroke that the piece lacks.

    Each pixel of a thin stroke has paper beside it, so one that was painted out leaves no foreign pixel.
    """
    if scale < SHRUNK_BELOW_SCALE:  # shrinking leaves out whole strokes
        return np.zeros(0, int)
    own, there = cv2.transform(image, np.array([[1, 1, 1, 0]]) / 3), cv2.transform(seen, np.ones((1, 3)) / 3)
    around = np.ones((2 * math.ceil(NEIGHBOUR_REACH * scale - 1e-6) + 1,) * 2, np.uint8)
    # What lies beyond the image is not known, and may be anything.
    darkest = cv2.erode(own, around, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    lightest = cv2.dilate(own, around, borderType=cv2.BORDER_CONSTANT, borderValue=(255,))
    beyond = cv2.max(cv2.subtract(darkest, there), cv2.subtract(there, lightest))
    if not (lost := (beyond > LOST_STROKE_LEVELS) & (image[..., 3] > 0)).any():
        return np.zeros(0, int)
    _, top, _, height, area = cv2.connectedComponentsWithStats(lost.view(np.uint8))[2][1:].T
    # On the outer side of a curl the rows spread, and may step over a hairline.
    return top[(area >= LOST_STROKE_PIXELS * math.ceil(scale - 1e-6) ** 2) & (height > math.ceil(scale - 1e-6))]


def _rows_with_foreign_pixels(
    image: np.ndarray,
    seen: np.ndarray,
    on_rim: np.ndarray,
    scan: np.ndarray,
    maps: tuple[np.ndarray, np.ndarray],
    reach: int,
) -> np.ndarray:
    """The row of each pixel of paper that is like none of the scan within `reach` of its place in `maps`."""
    colours = cv2.cvtColor(image, cv2.COLOR_RGBA2RGB)
    x, y = maps
    gaps = cv2.absdiff(colours, seen)
    rows, cols = np.nonzero((cv2.inRange(gaps, (0,) * 3, (TOLERATED_LEVELS,) * 3) == 0) & (image[..., 3] > 0))
    own = colours[rows, cols].astype(np.float32)
    rim = on_rim[rows, cols]
    places = np.rint([y[rows, cols], x[rows, cols]]).astype(int)
    for down, right in sorted(product(range(-reach, reach + 1), repeat=2), key=lambda step: math.hypot(*step)):
        if not len(rows):
            break
        near = scan[np.clip(places[0] + down, 0, len(scan) - 1), np.clip(places[1] + right, 0, scan.shape[1] - 1)]
        red, green, blue = (near - own).T
        alike = np.maximum(np.maximum(abs(red), abs(green)), abs(blue)) <= TOLERATED_LEVELS
        # A tint has no share of the paper's colour, so taking it out can neither draw ink nor erase it.
        lightness = abs(red + green + blue) / math.sqrt(3)
        change = np.sqrt(red**2 + green**2 + blue**2)
        left = ~(alike | (rim & (lightness <= MOST_RIM_LIGHTNESS * change + TOLERATED_LEVELS / 2)))
        rows = rows[left]
        own = own[left]
        rim = rim[left]
        places = places[:, left]
    return rows
