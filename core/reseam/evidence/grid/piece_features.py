"""What is measured once for each cross-cut piece and each of its four edges."""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.bands import CORE, MODEL_DPI, cores, views
from reseam.evidence.grid.edge_patches import END_ROWS, Frame, edge_patch, end_corners, ink_from_edge
from reseam.evidence.networks import Networks
from reseam.model.edges import Side
from reseam.model.piece import Piece
from reseam.scans.ink import darkness


@dataclass(frozen=True)
class PieceFeatureParams:
    """The seam classifier was trained on features with these values, so a change means training it again."""

    # Ink from 0 to 1 is stretched to gain * ink - offset and clipped, so that grey paper counts as none.
    contrast_gain: int = 2
    contrast_offset: float = 0.4
    margin_ends_at_ink: float = 1.5  # the sum of a column of ink at which the blank margin ends, in black pixels
    ink_depths: tuple[int, ...] = (1, 4, 16, 48, 10_000)  # to which inked rows are counted, in pixels from the cut
    near_depth: int = 32  # of the ink profile near the cut, in pixels
    dark_above: int = 100  # the darkness, of 255, above which a pixel belongs to a stroke
    blackness_unit: int = 50  # darkness, of 255
    blank_blackness: float = 3.0  # in those units, for a piece without strokes
    stroke_prior: int = 10  # pixels added to the strokes' area and perimeter, which steadies their ratio
    slope_rows: tuple[int, ...] = (12, 40)  # over which a torn side's slope is measured, in rows from the end
    slope_unit_rows: int = 12  # a slope is given in pixels over so many rows
    offset_unit: int = 3  # of a torn side's offset from its median, in pixels


PIECE_FEATURES = PieceFeatureParams()
MARGIN_AMOUNT = len(PIECE_FEATURES.ink_depths)  # the margin's place in `EdgeFeatures.amounts`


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
    params, is_end = PIECE_FEATURES, side >= Side.TOP
    solid = np.clip(params.contrast_gain * ink - params.contrast_offset, 0, 1)
    across = solid.mean(axis=0)
    inked = np.flatnonzero(solid.sum(axis=0) > params.margin_ends_at_ink)
    margin = inked[0] if len(inked) else len(across)
    inked_rows = (np.log1p(solid[:, :depth].max(axis=1).sum()) for depth in params.ink_depths)
    amounts = np.array([*inked_rows, np.log1p(margin), *style])
    along = np.sqrt([solid[:, : params.near_depth].mean(axis=1), solid.mean(axis=1)])
    shape = _end_shape(piece, side) if is_end and piece.outlined else np.zeros(1 + 2 * (len(params.slope_rows) + 1))
    code = networks.edge_patch_code(edge_patch(ink, is_end))
    return EdgeFeatures(code, ink[:, 0].copy(), along, across, amounts, shape)


def _stroke_style(ink: np.ndarray) -> list[float]:
    """How much ink a piece has, how bold its strokes are (area over perimeter), and how black."""
    params = PIECE_FEATURES
    dark = ink > params.dark_above
    area, perimeter = dark.sum(), (dark[1:] != dark[:-1]).sum() + (dark[:, 1:] != dark[:, :-1]).sum()
    blackness = ink[dark].mean() / params.blackness_unit if area else params.blank_blackness
    return [np.log1p(area) / 2, 2 * np.log((area + params.stroke_prior) / (perimeter + params.stroke_prior)), blackness]


def _end_shape(piece: Piece, side: Side) -> np.ndarray:
    """The width at the top or bottom, and then each torn side's outward slopes and offset there.

    A tear that crosses a clean cut goes on at the same place and slope.
    """
    params = PIECE_FEATURES
    left, right = end_corners(piece, side)
    step = 1 if side == Side.TOP else -1
    outlines = [piece.right[::step], -piece.left[::step]][::-step]
    shape = [right - left]
    for outline in outlines:
        start = outline[:END_ROWS].mean()
        shape += [
            (start - outline[rows + 1 - END_ROWS : rows + 1].mean()) * params.slope_unit_rows / rows
            for rows in np.minimum(params.slope_rows, piece.height - 1)
        ]
        shape.append((start - np.median(outline)) / params.offset_unit)
    return np.array(shape)
