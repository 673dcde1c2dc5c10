"""Traces the outline of a shredder's piece: two sides and two ends, each encoded by itself."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import LARGEST_SHAPE, MODEL_DPI, OUTLINE_SIGMA, ROW, SHAPE_UNIT, Band, without_fibres
from reseam.evidence.correlate import CODE_ROW, CODE_SIZE
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import FEWEST_POINTS, OUTWARD, Outline, Paper, outward_sign, thinned
from reseam.model.edges import Side
from reseam.model.piece import Piece

SIDES = (Side.LEFT, Side.RIGHT)
ENDS = (Side.TOP, Side.BOTTOM)
INKED_IMAGES = 2  # of a `Paper`, one for each face; a third has no ink

# In widths of the piece.
POINTED_END_WIDTH = 0.55  # an end that is narrower than this is pointed
FLANK_INSET = 0.12  # a pointed end's flank lies further inside the side than this,
FLANK_WIDTH = 0.8  # where the piece is narrower than this
MOST_END_DEPTH = 0.8  # that an end reaches into the piece
END_MARGIN = 0.08  # the part of an end that belongs to the side beside it

Span = tuple[float, float]  # where an edge begins and ends: the rows of a side, or the columns of an end


def shredded(paper: Paper, networks: Networks) -> Outline:
    """Each face's ink gives the outline network's code and then a shred network's. Bare paper gives only the first."""
    piece = paper.piece
    left, left_rows = _side(piece, Side.LEFT)
    right, right_rows = _side(piece, Side.RIGHT)
    top_columns = left[left_rows[0]], right[right_rows[0]]
    bottom_columns = left[left_rows[1] - 1], right[right_rows[1] - 1]
    clockwise = [
        _traced(paper, Side.RIGHT, right, right_rows, networks),
        _traced(paper, Side.BOTTOM, _end(piece, Side.BOTTOM, bottom_columns), bottom_columns, networks),
        _traced(paper, Side.LEFT, left, left_rows, networks),
        _traced(paper, Side.TOP, _end(piece, Side.TOP, top_columns), top_columns, networks),
    ]
    return Outline(
        np.concatenate([part.points for part in clockwise]),
        np.concatenate([part.normals for part in clockwise]),
        np.concatenate([part.sides for part in clockwise]),
        np.concatenate([part.codes for part in clockwise]),
    )


def shape_codes(piece: Piece, dpi: float, outline: Outline, networks: Networks) -> list[np.ndarray]:
    """The shape network's codes of the left and the right side, by point of the piece's outline."""
    scale = MODEL_DPI / dpi
    codes = []
    for side, edge in zip(SIDES, (piece.left, piece.right), strict=True):
        about_a_point = outward_sign(side) * (np.arange(CODE_ROW) - (CODE_ROW - 1) / 2)
        along = (outline.points[outline.of(side), None].imag + about_a_point).ravel() / scale + piece.height / 2
        codes.append(networks.shape_code(_shape(_edge_at(along, edge), side, scale)))
    return codes


def _traced(paper: Paper, side: Side, edge: np.ndarray, span: Span, networks: Networks) -> Outline:
    """One part of the outline. `edge` has a side's x in each row, or an end's y in each column."""
    is_end = side in ENDS
    along = _evenly(*span, paper.scale)
    if side in (Side.BOTTOM, Side.LEFT):  # which run backwards, to go clockwise
        along = along[::-1]
    smooth = _edge_at(along, without_fibres(edge))
    line = along + 1j * smooth if is_end else smooth + 1j * along
    normals = np.full(len(line), OUTWARD[side])
    count = len(line) // CODE_ROW
    codes = []
    for image, ink in enumerate(paper.bands(line, normals)):
        if is_end:  # the outline network has not learned edges so short
            codes.append(np.zeros((count, 2, CODE_SIZE), np.float32))
        else:
            codes.append(networks.outline_code(Band(ink, _shape(_edge_at(along, edge), side, paper.scale))))
        if image < INKED_IMAGES:
            codes.append(networks.shred_code(ink, is_end, mirrored=image > 0))
    points = paper.in_model(thinned(line, CODE_ROW))
    return Outline(points, normals[::CODE_ROW], np.full(count, side), np.concatenate(codes, axis=2))


def _evenly(start: float, stop: float, scale: float) -> np.ndarray:
    """Places about the middle of a span, one model pixel apart, for a whole number of codes."""
    count = max(FEWEST_POINTS, round((stop - start) * scale / CODE_ROW)) * CODE_ROW
    return (start + stop) / 2 + (np.arange(count) - (count - 1) / 2) / scale


def _edge_at(places: np.ndarray, edge: np.ndarray) -> np.ndarray:
    return np.interp(places - 0.5, np.arange(len(edge)), edge)


def _shape(xs: np.ndarray, side: Side, scale: float) -> np.ndarray:
    """From a side's x at each model pixel along it to `Band.shape`."""
    bumps = (xs - gaussian_filter1d(xs, OUTLINE_SIGMA)) * scale * outward_sign(side) / SHAPE_UNIT
    return thinned(np.clip(bumps, -LARGEST_SHAPE, LARGEST_SHAPE), ROW).astype(np.float32)


def _side(piece: Piece, side: Side) -> tuple[np.ndarray, tuple[int, int]]:
    """x in each row, and the rows between which it is the side and not the flank of a pointed end."""
    edge = piece.right if side == Side.RIGHT else piece.left
    width = piece.paper_width
    widths = piece.right - piece.left
    inset = (np.median(edge) - edge) * outward_sign(side)
    is_flank = (inset > FLANK_INSET * width) & (widths < FLANK_WIDTH * width)
    most_rows = min(int(MOST_END_DEPTH * width), (piece.height - 1) // 3)
    first, stop = 0, piece.height
    if widths[0] < POINTED_END_WIDTH * width:
        first += min(int(np.argmin(is_flank)), most_rows)
    if widths[-1] < POINTED_END_WIDTH * width:
        stop -= min(int(np.argmin(is_flank[::-1])), most_rows)
    return edge.astype(float), (first, stop)


def _end(piece: Piece, side: Side, span: Span) -> np.ndarray:
    """y of this end in each column. `span` is the x of its two corners."""
    paper = piece.image[..., 3] > 0
    if side == Side.BOTTOM:
        paper = paper[::-1]
    depth = np.minimum(paper.argmax(axis=0), MOST_END_DEPTH * piece.paper_width).astype(float)
    # The outermost columns are shared with the sides, which wander in and out of them.
    margin = END_MARGIN * piece.paper_width
    inner = np.clip(np.arange(len(depth)), span[0] + margin, span[1] - margin)
    depth = depth[np.clip(inner.astype(int), 0, len(depth) - 1)]
    return piece.height - depth if side == Side.BOTTOM else depth
