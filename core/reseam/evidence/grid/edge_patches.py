"""The edge patch network's input for a cross-cut piece. Training and the product both go through here.

Every edge is shown as a right edge, pixel for pixel: across a clean cut a stroke continues exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.evidence.bands import antialiased, without_fibres
from reseam.model.edges import Side
from reseam.model.piece import Piece

# Where the pooled columns begin and end, in pixels from the cut.
BORDERS = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 31, 38, 46, 56, 68, 82, 98, 120, 150, 190])
DEPTH = int(BORDERS[-1])
CHANNELS = len(BORDERS) + 3  # see `edge_patch`
END_ROWS = 3  # that are averaged to find a side's place at the piece's top or bottom
# The quarter turns of np.rot90 that bring a side to the right.
TURNS = {Side.LEFT: 2, Side.RIGHT: 0, Side.TOP: 3, Side.BOTTOM: 1}

# The network was trained on patches that were sampled with these values, so a change means training it again.
FINEST_DPI = 400  # finer scans are shrunk to this
FRAME_PERCENTILE = 75  # of the pieces' heights and widths, which all are cropped or padded to
SMALLEST_FRAME = 8  # pixels
FIRST_COARSE_COLUMN = 10  # the first pooled column so wide that its mean ink is small
COARSE_COLUMN_GAIN = 2  # the factor on that column and those after it

_IN_COLUMN = np.digitize(np.arange(DEPTH), BORDERS)[:, None] == np.arange(1, len(BORDERS))  # depth, pooled column
_POOLING = (_IN_COLUMN / np.diff(BORDERS)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Frame:
    """The size at which all pieces of a pile are seen."""

    scale: float  # the factor by which they are resampled
    height: int  # in pixels after scaling; even
    width: int

    @staticmethod
    def of(pieces: Sequence[Piece], dpi: float) -> "Frame":
        scale = min(1.0, FINEST_DPI / dpi)
        sizes = [(piece.height, piece.paper_width) for piece in pieces]
        usual = np.percentile(sizes, FRAME_PERCENTILE, axis=0) * scale
        height, width = (max(SMALLEST_FRAME, 2 * int(np.ceil(size / 2))) for size in usual)
        return Frame(scale, height, width)


def ink_from_edge(piece: Piece, ink: np.ndarray, side: Side, frame: Frame) -> np.ndarray:
    """The piece's ink from 0 to 1, with rows along that side and column 0 at the cut."""
    turned = antialiased(np.ascontiguousarray(np.rot90(ink, TURNS[side])), frame.scale)
    if side in (Side.LEFT, Side.RIGHT):
        length, depth = frame.height, frame.width
        middle = piece.height / 2
        edge = without_fibres(piece.reach(side) + piece.width / 2)
    else:
        length, depth = frame.width, frame.height
        left, right = end_corners(piece, side)
        middle = (left + right) / 2 if side == Side.TOP else piece.width - (left + right) / 2
        transparent = np.rot90(piece.image[..., 3], TURNS[side])[:, ::-1].argmax(axis=1)
        edge = np.full(piece.width, piece.height - np.median(transparent))
    ys = middle - 0.5 + (np.arange(length) - (length - 1) / 2) / frame.scale
    cut = np.interp(ys, np.arange(len(edge)), edge)
    xs = cut[:, None] - 0.5 - (np.arange(depth) + 0.5) / frame.scale
    ys = np.repeat(ys[:, None], depth, axis=1)
    return cv2.remap(turned, xs.astype(np.float32), ys.astype(np.float32), cv2.INTER_LINEAR) / np.float32(255)


def end_corners(piece: Piece, side: Side) -> tuple[float, float]:
    """x of the left and the right edge where they reach the top or the bottom."""
    rows = slice(0, END_ROWS) if side == Side.TOP else slice(-END_ROWS, None)
    return float(piece.left[rows].mean()), float(piece.right[rows].mean())


def edge_patch(ink: np.ndarray, is_end: bool) -> np.ndarray:
    """From (..., rows, depth) as `ink_from_edge` gives it to (..., rows, CHANNELS).

    The channels are the pooled columns, the roots of the first two, whether the edge is an end, and the piece's depth.
    """
    ink = ink[..., :DEPTH]
    pooled = ink @ _POOLING[: ink.shape[-1]]
    # The root brings out the faint halo of a stroke that lies just beyond the cut.
    faint = np.sqrt(pooled[..., :2])
    pooled[..., FIRST_COARSE_COLUMN:] *= COARSE_COLUMN_GAIN
    constants = np.broadcast_to(np.array([is_end, ink.shape[-1] / DEPTH], np.float32), faint.shape)
    return np.concatenate([pooled, faint, constants], axis=-1)
