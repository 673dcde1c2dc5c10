"""A piece's outline as evenly spaced points, clockwise, each with the network's code of what lies beside it.

Points are complex numbers, in pixels at the model's resolution from the middle of the piece's image.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from reseam.evidence.bands import BANDS, DEPTH, MODEL_DPI, ROW, Band, antialiased, without_fibres
from reseam.evidence.correlate import CODE_ROW, CODE_SIZE
from reseam.evidence.networks import Networks
from reseam.model.edges import Side
from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.ink import darkness

MM = MODEL_DPI / MM_PER_INCH
OUTWARD = np.array([-1, 1, -1j, 1j])  # by Side
FACES = 2  # of a `Paper`'s images; a third has no ink
FEWEST_POINTS = 2  # of a side
REMAP_ROWS = 30_000  # OpenCV takes fewer than 2 ** 15 at once


@dataclass(frozen=True)
class TracingParams:
    """How outlines are traced. Widths are the piece's own."""

    fray_mm: float = 0.5  # sigma that takes out the fraying which the two sides of a tear do not share
    normal_mm: float = 0.8  # sigma of the line that gives a torn outline's normals
    step_pixels: float = 1.2  # sigma that takes out the steps of a contour
    spur_mm: float = 1.5  # a torn outline skips what is narrower than this at its root,
    spur_arc_mm: float = 9.0  # if it is longer all round than this,
    spurs_to_outline: int = 6  # and shorter than one such part of the whole
    context_rows: int = 16  # code rows that the network may see beyond a point
    pointed_width: float = 0.55  # an end that is narrower than this, in widths, is pointed
    flank_inset: float = 0.12  # a pointed end's flank lies further inside the side than this, in widths,
    flank_width: float = 0.8  # where the piece is narrower than this
    end_depth: float = 0.8  # the most that an end reaches into the piece, in widths
    end_margin: float = 0.08  # the part of an end, in widths, that belongs to the side beside it


PARAMS = TracingParams()


@dataclass(frozen=True, eq=False)
class Outline:
    """Clockwise points of one face, with their outward normals."""

    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray  # the Side that each point belongs to, or faces most
    codes: np.ndarray  # point, view (as a right edge, as a left edge), channel

    def of(self, side: Side) -> np.ndarray:
        """The indices of this side's points."""
        return np.flatnonzero(self.sides == side)


class Paper:
    """A piece with its darkness, or with several images of darkness whose codes then follow each other."""

    def __init__(self, piece: Piece, dpi: float, inks: Sequence[np.ndarray] = ()) -> None:
        self.piece, self.scale, self.middle = piece, MODEL_DPI / dpi, complex(piece.width, piece.height) / 2
        self._inks = [antialiased(ink, self.scale) for ink in inks or [darkness(piece)]]

    def bands(self, line: np.ndarray, normals: np.ndarray) -> list[np.ndarray]:
        """For each image, the ink inside a line in the image's own pixels, which has CODE_ROW points for each code."""
        places = line[:, None] - normals[:, None] * ((np.arange(DEPTH) + 0.5) / self.scale) - (0.5 + 0.5j)
        maps = places.astype(np.complex64).view(np.float32).reshape(len(line), DEPTH, 2)
        parts = np.array_split(maps, len(maps) // REMAP_ROWS + 1)
        bands = (np.vstack([cv2.remap(ink, part, None, cv2.INTER_LINEAR) for part in parts]) for ink in self._inks)  # type: ignore[call-overload]
        return [cv2.resize(band, (DEPTH, len(line) // ROW), interpolation=cv2.INTER_AREA) for band in bands]

    def in_model(self, points: np.ndarray) -> np.ndarray:
        """Points of the image in model pixels from its middle."""
        return (points - self.middle) * self.scale


def shredded(paper: Paper, networks: Networks) -> Outline:
    """The outline of a shredder's piece: two sides and two ends, each encoded by itself.

    Each face's ink gives the code of the outline network and then that of a shred network. Bare paper gives the first.
    """
    piece, parts = paper.piece, []
    (left, left_span), (right, right_span) = (_side(piece, side) for side in (Side.LEFT, Side.RIGHT))
    for side in (Side.RIGHT, Side.BOTTOM, Side.LEFT, Side.TOP):
        if side < Side.TOP:
            edge, span = (right, right_span) if side else (left, left_span)
        else:
            end = side % 2
            span = left[int(left_span[end]) - end], right[int(right_span[end]) - end]
            edge = _end(piece, side, span)
        along = _evenly(*span, paper.scale)[:: 1 if side in (Side.RIGHT, Side.TOP) else -1]
        raw, smooth = (np.interp(along - 0.5, np.arange(len(e)), e) for e in (edge, without_fibres(edge)))
        line = smooth + 1j * along if side < Side.TOP else along + 1j * smooth
        bumps = (raw - gaussian_filter1d(raw, BANDS.outline_sigma)) * paper.scale * (2 * side - 1) / BANDS.shape_unit
        shape = _thinned(np.clip(bumps, -BANDS.largest_shape, BANDS.largest_shape), ROW).astype(np.float32)
        normals, codes = np.full(len(line), OUTWARD[side]), []
        for number, ink in enumerate(paper.bands(line, normals)):
            # The outline network has not learned edges as short as an end.
            none = np.zeros((len(line) // CODE_ROW, 2, CODE_SIZE), np.float32)
            codes.append(networks.outline_code(Band(ink, shape)) if side < Side.TOP else none)
            if number < FACES:
                codes.append(networks.shred_code(ink, side >= Side.TOP, mirrored=number > 0))
        joined = np.concatenate(codes, axis=2)
        parts.append(
            (paper.in_model(_thinned(line, CODE_ROW)), normals[::CODE_ROW], np.full(len(joined), side), joined)
        )
    return Outline(*map(np.concatenate, zip(*parts, strict=True)))


def torn(paper: Paper, networks: Networks) -> Outline:
    """The outline of a torn piece, as one closed line. Its codes are of the ink alone."""
    piece = paper.piece
    contours = cv2.findContours(np.pad(piece.image[..., 3], 1), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    box = np.array([(1, 1), (1, piece.height), (piece.width, piece.height), (piece.width, 1)])
    traced = max(contours, key=len)[:, 0] if contours and max(map(len, contours)) > 8 else box
    ring = (traced @ (1, 1j))[::-1] - (0.5 + 0.5j)  # OpenCV goes anticlockwise, through the pixels' middles
    ring = _without_spurs(ring, MM / paper.scale)
    # Lengths are measured along a smoother line, or fraying would stretch one side of a tear against the other.
    steps = np.abs(np.diff(_smoothed(ring, PARAMS.fray_mm * MM / paper.scale), append=ring[0])) + 1e-6
    travelled = np.cumsum(steps) - steps
    count = max(4 * FEWEST_POINTS, round(steps.sum() * paper.scale / CODE_ROW)) * CODE_ROW
    line = np.interp(np.arange(count) * steps.sum() / count, travelled, ring, period=steps.sum())
    guide = _smoothed(line, PARAMS.normal_mm * MM)
    normals = np.exp(1j * np.angle(-1j * (np.roll(guide, -1) - np.roll(guide, 1))))
    line = _smoothed(line, PARAMS.step_pixels * max(paper.scale, 1)) + 0.5 * normals
    # The network sees a little beyond each point, so the ring is given an overlap.
    more = PARAMS.context_rows * CODE_ROW
    looped = np.arange(-more, count + more) % count
    bands = (Band(ink, np.zeros(len(ink), np.float32)) for ink in paper.bands(line[looped], normals[looped]))
    codes = np.concatenate(list(map(networks.outline_code, bands)), axis=2)[PARAMS.context_rows : -PARAMS.context_rows]
    normals = normals[CODE_ROW // 2 :: CODE_ROW]
    sides = (normals[:, None] * OUTWARD.conj()).real.argmax(axis=1)
    return Outline(paper.in_model(_thinned(_smoothed(line, PARAMS.fray_mm * MM), CODE_ROW)), normals, sides, codes)


def _without_spurs(ring: np.ndarray, per_mm: float) -> np.ndarray:
    """A fibre, a scanner's streak or a slit has no counterpart, and its normals would point into the neighbour."""
    step = max(int(PARAMS.spur_mm * per_mm / 3), 1)
    places = np.column_stack([ring.real, ring.imag])[::step]
    pairs = step * KDTree(places).query_pairs(PARAMS.spur_mm * per_mm, output_type="ndarray")
    arcs = np.abs((pairs[:, 1] - pairs[:, 0] + len(ring) // 2) % len(ring) - len(ring) // 2)
    kept = np.ones(len(ring), bool)
    for first, last in pairs[(arcs > PARAMS.spur_arc_mm * per_mm) & (arcs < len(ring) / PARAMS.spurs_to_outline)]:
        if last - first < len(ring) / 2:
            kept[first + 1 : last] = False
        else:
            kept[:first] = kept[last + 1 :] = False
    return ring[kept] if kept.mean() > 1 / 2 else ring


def _smoothed(ring: np.ndarray, sigma: float) -> np.ndarray:
    return gaussian_filter1d(ring, sigma, mode="wrap")


def _thinned(values: np.ndarray, by: int) -> np.ndarray:
    return values.reshape(-1, by).mean(axis=1)


def _evenly(start: float, stop: float, scale: float) -> np.ndarray:
    count = max(FEWEST_POINTS, round((stop - start) * scale / CODE_ROW)) * CODE_ROW
    return (start + stop) / 2 + (np.arange(count) - (count - 1) / 2) / scale


def _side(piece: Piece, side: Side) -> tuple[np.ndarray, tuple[float, float]]:
    """x in each row, and the rows between which it is the side and not the flank of a pointed end."""
    edge, width = piece.right if side else piece.left, piece.paper_width
    inset = (np.median(edge) - edge) * (2 * side - 1)
    flank = (inset > PARAMS.flank_inset * width) & (piece.right - piece.left < PARAMS.flank_width * width)
    skipped = []
    for rows, widths in ((flank, piece.right - piece.left), (flank[::-1], (piece.right - piece.left)[::-1])):
        pointed = widths[0] < PARAMS.pointed_width * width
        skipped.append(min(int(np.argmin(rows)), int(PARAMS.end_depth * width), (piece.height - 1) // 3) * pointed)
    return edge.astype(float), (skipped[0], piece.height - skipped[1])


def _end(piece: Piece, side: Side, span: tuple[float, float]) -> np.ndarray:
    """y of this end in each column. `span` is the x of its two corners."""
    paper = piece.image[:: -1 if side == Side.BOTTOM else 1, :, 3] > 0
    depth = np.minimum(paper.argmax(axis=0), PARAMS.end_depth * piece.paper_width).astype(float)
    # The outermost columns are shared with the sides, which wander in and out of them.
    margin = PARAMS.end_margin * piece.paper_width
    inner = np.clip(np.arange(len(depth)), span[0] + margin, span[1] - margin)
    depth = depth[np.clip(inner.astype(int), 0, len(depth) - 1)]
    return piece.height - depth if side == Side.BOTTOM else depth
