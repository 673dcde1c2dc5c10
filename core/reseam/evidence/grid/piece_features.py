"""What is measured once for each cross-cut piece and each of its four edges."""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.bands import CORE, MODEL_DPI, cores, views
from reseam.evidence.grid.edge_patches import END_ROWS, Frame, edge_patch, end_corners, ink_from_edge
from reseam.evidence.networks import Networks
from reseam.model.edges import Side
from reseam.model.piece import Piece
from reseam.scans.ink import darkness

# The seam classifier was trained on features with these values, so a change means training it again.
# Ink from 0 to 1 is stretched to gain * ink - offset and clipped, so that grey paper counts as none.
CONTRAST_GAIN = 2
CONTRAST_OFFSET = 0.4
MARGIN_ENDS_AT_INK = 1.5  # the sum of a column of ink at which the blank margin ends, in black pixels
INK_DEPTH_PIXELS = (1, 4, 16, 48, 10_000)  # from the cut, to which inked rows are counted
NEAR_DEPTH_PIXELS = 32  # of the ink profile near the cut
STROKE_DARKNESS = 100  # of 255, above which a pixel belongs to a stroke
BLACKNESS_UNIT = 50  # darkness, of 255
BLANK_BLACKNESS = 3.0  # in those units, for a piece without strokes
STROKE_PRIOR_PIXELS = 10  # added to the strokes' area and perimeter, which steadies their ratio
SLOPE_ROWS = (12, 40)  # from the end, over which a torn side's slope is measured
SLOPE_UNIT_ROWS = 12  # a slope is given in pixels over so many rows
OFFSET_UNIT_PIXELS = 3  # of a torn side's offset from its median

MARGIN_AMOUNT = len(INK_DEPTH_PIXELS)  # the margin's place in `EdgeFeatures.amounts`
CORNER_MEASURES = len(SLOPE_ROWS) + 1  # of each of the two sides in `EdgeFeatures.end_shape`


@dataclass(frozen=True, eq=False)
class EdgeFeatures:
    """Rows run along the edge, and depth from the cut into the piece."""

    code: np.ndarray  # view (as a right edge, as a left edge), row, CODE_SIZE
    border: np.ndarray  # row: the ink at the cut
    along: np.ndarray  # near the cut or in the whole piece, row: the ink, which shows baselines, margins and ruling
    across: np.ndarray  # depth: the mean ink, which shows where the text lines beside the cut lie
    amounts: np.ndarray  # logs of the inked rows to each depth and of the margin's width, and then `_stroke_style`
    end_shape: np.ndarray  # see `_end_shape`; zeros for a side, and for a piece without an outline


@dataclass(frozen=True, eq=False)
class PieceFeatures:
    edges: tuple[EdgeFeatures, ...]  # by Side
    side_codes: np.ndarray | None  # the strip network's codes for the two sides, if they have an outline
    upright: float  # the upright network's raw score


def piece_features(piece: Piece, dpi: float, frame: Frame, networks: Networks) -> PieceFeatures:
    """Measures a piece that was scanned at `dpi`, at the size that `frame` gives to all pieces of its pile."""
    ink = darkness(piece)
    style = _stroke_style(ink)
    edges = tuple(_edge_features(piece, ink_from_edge(piece, ink, side, frame), side, style, networks) for side in Side)
    side_codes = networks.edge_codes(views(piece, dpi).edges) if piece.outlined else None
    crops = max(1, round(piece.paper_width * MODEL_DPI / dpi / CORE))
    return PieceFeatures(edges, side_codes, networks.upright(cores(piece, ink, dpi, crops)))


def _edge_features(piece: Piece, ink: np.ndarray, side: Side, style: list[float], networks: Networks) -> EdgeFeatures:
    is_end = side >= Side.TOP
    solid = np.clip(CONTRAST_GAIN * ink - CONTRAST_OFFSET, 0, 1)
    across = solid.mean(axis=0)
    inked = np.flatnonzero(solid.sum(axis=0) > MARGIN_ENDS_AT_INK)
    margin = inked[0] if len(inked) else len(across)
    inked_rows = (np.log1p(solid[:, :depth].max(axis=1).sum()) for depth in INK_DEPTH_PIXELS)
    amounts = np.array([*inked_rows, np.log1p(margin), *style])
    along = np.sqrt([solid[:, :NEAR_DEPTH_PIXELS].mean(axis=1), solid.mean(axis=1)])
    shape = _end_shape(piece, side) if is_end and piece.outlined else np.zeros(1 + 2 * CORNER_MEASURES)
    code = networks.edge_patch_code(edge_patch(ink, is_end))
    return EdgeFeatures(code, ink[:, 0].copy(), along, across, amounts, shape)


def _stroke_style(ink: np.ndarray) -> list[float]:
    """How much ink a piece has, how bold its strokes are (area over perimeter), and how black."""
    dark = ink > STROKE_DARKNESS
    area = dark.sum()
    perimeter = (dark[1:] != dark[:-1]).sum() + (dark[:, 1:] != dark[:, :-1]).sum()
    blackness = ink[dark].mean() / BLACKNESS_UNIT if area else BLANK_BLACKNESS
    boldness = np.log((area + STROKE_PRIOR_PIXELS) / (perimeter + STROKE_PRIOR_PIXELS))
    return [np.log1p(area) / 2, 2 * boldness, blackness]


def _end_shape(piece: Piece, side: Side) -> np.ndarray:
    """The width at the top or bottom, and then each torn side's outward slopes and offset there.

    A tear that crosses a clean cut goes on at the same place and slope.
    """
    left, right = end_corners(piece, side)
    # How far each side sticks out, from this end on. The side that comes first clockwise is the first.
    outlines = (-piece.left, piece.right) if side == Side.TOP else (piece.right[::-1], -piece.left[::-1])
    shape = [right - left]
    for outline in outlines:
        start = outline[:END_ROWS].mean()
        for rows in np.minimum(SLOPE_ROWS, piece.height - 1):
            further_in = outline[rows + 1 - END_ROWS : rows + 1].mean()
            shape.append((start - further_in) * SLOPE_UNIT_ROWS / rows)
        shape.append((start - np.median(outline)) / OFFSET_UNIT_PIXELS)
    return np.array(shape)
