"""The networks' input for a strip: a band along each side, and a crop of its middle.

Training and the product both go through here. Every edge is shown as a right edge: a left edge is that of the strip
turned by 180°. Lengths are in pixels at MODEL_DPI unless a comment says otherwise.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from reseam.model.edges import Side
from reseam.model.piece import Piece
from reseam.scans.faint_marks import strengthened_darkness

MODEL_DPI = 300
ROW = 2  # the height of a band's row
DEPTH = 80  # how far a band reaches into the strip
CORE = 64  # the width of the middle crop, which tells which way is up
# Where the network's input columns begin and end. They are fine near the cut, where strokes continue, and coarse
# further in, where only the text lines matter.
COLUMN_BORDERS = np.array([0, 1.5, 3, 5, 7, 9, 11, 13, 15, 18, 21, 25, 30, 38, 52, 72])

# The networks were trained on edges that were sampled with these values, so a change means training them again.
OUTLINE_SIGMA = 40  # of the Gaussian that gives the line against which an edge has bumps
SHAPE_UNIT = 3  # the height of a bump that has the shape value 1
LARGEST_SHAPE = 4  # shape values are clipped to ± this
FIBRE_MEDIAN_ROWS = 5  # the median filter that takes stray fibres out of an edge, in rows of the scan
ANTIALIAS_BELOW_SCALE = 0.8  # an image that is shrunk by a smaller factor is blurred first
ANTIALIAS_SIGMA = 0.45  # of that blur, in pixels of the shrunk image
FEWEST_CODE_ROWS = 4  # to which a shorter piece is stretched


@dataclass(frozen=True, eq=False)
class Band:
    """The paper along one edge, straightened."""

    ink: np.ndarray  # row, DEPTH, as uint8; column 0 lies at the cut
    shape: np.ndarray  # row: how far the edge sticks out from its own smoothed line, in shape units


@dataclass(frozen=True, eq=False)
class Views:
    """All that the networks see of one strip."""

    edges: tuple[Band, Band]  # left, right
    core: np.ndarray  # row, CORE / 2, as uint8


def views(piece: Piece, dpi: float) -> Views:
    """Resamples a piece that was scanned at `dpi` into its two bands and its middle crop."""
    scale = MODEL_DPI / dpi
    ink = antialiased(strengthened_darkness(piece, dpi), scale)
    rows = _row_count(piece, scale)
    left = _band(cv2.rotate(ink, cv2.ROTATE_180), piece.reach(Side.LEFT) + piece.width / 2, scale, rows)
    right = _band(ink, piece.reach(Side.RIGHT) + piece.width / 2, scale, rows)
    return Views((left, right), cores(piece, ink, dpi, 1)[0])


def cores(piece: Piece, ink: np.ndarray, dpi: float, count: int) -> np.ndarray:
    """`count` adjacent crops about the middle of the piece's `ink`, at half resolution: crop, row, CORE / 2."""
    scale = MODEL_DPI / dpi
    middle = np.full(piece.height, np.median(piece.left + piece.right) / 2)
    wide = _sample(ink, middle, (np.arange(count * CORE) + 0.5 - count * CORE / 2) / scale)
    halved = cv2.resize(wide, (count * CORE // 2, _row_count(piece, scale)), interpolation=cv2.INTER_AREA)
    return np.stack(np.split(halved, count, axis=1))


def antialiased(image: np.ndarray, scale: float) -> np.ndarray:
    """The image, blurred if resampling it by the factor `scale` would alias."""
    if scale >= ANTIALIAS_BELOW_SCALE:
        return image
    return cv2.GaussianBlur(image, (0, 0), ANTIALIAS_SIGMA / scale)


def without_fibres(edge: np.ndarray) -> np.ndarray:
    """An edge's x in each row, median-filtered."""
    return median_filter(edge, FIBRE_MEDIAN_ROWS, mode="nearest")


def pooling(borders: np.ndarray = COLUMN_BORDERS) -> np.ndarray:
    """The matrix that averages a band's DEPTH columns into the network's 16, scaled to 0..1. The last stays empty."""
    start = np.arange(DEPTH)[:, None]
    overlap = np.clip(np.minimum(start + 1, borders[1:]) - np.maximum(start, borders[:-1]), 0, None)
    return np.pad(overlap / np.diff(borders) / 255, ((0, 0), (0, 1))).astype(np.float32)


def _row_count(piece: Piece, scale: float) -> int:
    # An even count, so that a strip and its turned self have the same code rows.
    return 2 * max(FEWEST_CODE_ROWS, round(piece.height * scale / ROW / 2))


def _band(ink: np.ndarray, edge: np.ndarray, scale: float, rows: int) -> Band:
    """The band left of `edge`, which holds the x of the cut in each row of `ink`."""
    band = _sample(ink, without_fibres(edge), -(np.arange(DEPTH) + 0.5) / scale)
    outline = cv2.resize(edge.astype(np.float32)[:, None] * scale, (1, rows), interpolation=cv2.INTER_AREA)[:, 0]
    bumps = outline - gaussian_filter1d(outline, OUTLINE_SIGMA / ROW)
    return Band(
        cv2.resize(band, (DEPTH, rows), interpolation=cv2.INTER_AREA),
        np.clip(bumps / SHAPE_UNIT, -LARGEST_SHAPE, LARGEST_SHAPE).astype(np.float32),
    )


def _sample(ink: np.ndarray, line: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Row, offset: the ink at each horizontal offset from `line`, interpolated bilinearly."""
    xs = (line[:, None] - 0.5).astype(np.float32) + offsets.astype(np.float32)
    ys = np.repeat(np.arange(len(line), dtype=np.float32)[:, None], len(offsets), axis=1)
    return cv2.remap(ink, xs, ys, cv2.INTER_LINEAR)
