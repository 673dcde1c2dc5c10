"""Traces the outline of a torn or cut piece, as one closed line."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from reseam.evidence.bands import Band
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import FEWEST_POINTS, MM, OUTWARD, Outline, Paper, thinned
from reseam.model.piece import Piece

FRAY_SIGMA_MM = 0.5  # takes out the fraying which the two sides of a tear do not share
NORMAL_SIGMA_MM = 0.8  # of the line that gives the normals
STEP_SIGMA_PIXELS = 1.2  # takes out the steps of a contour
SPUR_ROOT_MM = 1.5  # an outline skips what is narrower than this at its root,
SPUR_ARC_MM = 9.0  # if it is longer all round than this,
SPURS_TO_OUTLINE = 6  # and shorter than one such part of the whole
CONTEXT_ROWS = 16  # code rows that the network may see beyond a point
TOO_SHORT_CONTOUR = 8  # pixels; with no more, the image's box stands in for it


def torn(paper: Paper, networks: Networks) -> Outline:
    """Its codes are of the ink alone."""
    ring = _without_spurs(_contour(paper.piece), MM / paper.scale)
    line = _evenly_spaced(ring, paper.scale)
    guide = _smoothed(line, NORMAL_SIGMA_MM * MM)
    tangents = np.roll(guide, -1) - np.roll(guide, 1)
    normals = np.exp(1j * np.angle(-1j * tangents))
    line = _smoothed(line, STEP_SIGMA_PIXELS * max(paper.scale, 1)) + 0.5 * normals
    codes = _codes(paper, line, normals, networks)
    points = paper.in_model(thinned(_smoothed(line, FRAY_SIGMA_MM * MM), CODE_ROW))
    normals = normals[CODE_ROW // 2 :: CODE_ROW]
    sides = (normals[:, None] * OUTWARD.conj()).real.argmax(axis=1)
    return Outline(points, normals, sides, codes)


def _contour(piece: Piece) -> np.ndarray:
    """The middles of the outermost pixels, clockwise."""
    contours, _ = cv2.findContours(np.pad(piece.image[..., 3], 1), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if contours and max(map(len, contours)) > TOO_SHORT_CONTOUR:
        anticlockwise = max(contours, key=len)[:, 0]
    else:
        anticlockwise = np.array([(1, 1), (1, piece.height), (piece.width, piece.height), (piece.width, 1)])
    return (anticlockwise @ (1, 1j))[::-1] - (0.5 + 0.5j)


def _without_spurs(ring: np.ndarray, per_mm: float) -> np.ndarray:
    """A fibre, a scanner's streak or a slit has no counterpart, and its normals would point into the neighbour."""
    step = max(int(SPUR_ROOT_MM * per_mm / 3), 1)
    places = np.column_stack([ring.real, ring.imag])[::step]
    pairs = step * KDTree(places).query_pairs(SPUR_ROOT_MM * per_mm, output_type="ndarray")
    apart = pairs[:, 1] - pairs[:, 0]
    arcs = np.minimum(apart, len(ring) - apart)
    is_spur = (arcs > SPUR_ARC_MM * per_mm) & (arcs < len(ring) / SPURS_TO_OUTLINE)
    kept = np.ones(len(ring), bool)
    for first, last in pairs[is_spur]:
        if last - first < len(ring) / 2:
            kept[first + 1 : last] = False
        else:
            kept[:first] = kept[last + 1 :] = False
    return ring[kept] if kept.mean() > 1 / 2 else ring


def _evenly_spaced(ring: np.ndarray, scale: float) -> np.ndarray:
    """With its points about a model pixel apart, and a whole number of codes all round."""
    # Lengths are measured along a smoother line, or fraying would stretch one side of a tear against the other.
    smooth = _smoothed(ring, FRAY_SIGMA_MM * MM / scale)
    steps = np.abs(np.diff(smooth, append=ring[0])) + 1e-6
    travelled = np.cumsum(steps) - steps
    length = steps.sum()
    count = max(4 * FEWEST_POINTS, round(length * scale / CODE_ROW)) * CODE_ROW
    return np.interp(np.arange(count) * length / count, travelled, ring, period=length)


def _codes(paper: Paper, line: np.ndarray, normals: np.ndarray, networks: Networks) -> np.ndarray:
    # The network sees a little beyond each point, so the ring is given an overlap.
    overlap = CONTEXT_ROWS * CODE_ROW
    looped = np.arange(-overlap, len(line) + overlap) % len(line)
    inks = paper.bands(line[looped], normals[looped])
    codes = [networks.outline_code(Band(ink, np.zeros(len(ink), np.float32))) for ink in inks]
    return np.concatenate(codes, axis=2)[CONTEXT_ROWS:-CONTEXT_ROWS]


def _smoothed(ring: np.ndarray, sigma: float) -> np.ndarray:
    return gaussian_filter1d(ring, sigma, mode="wrap")
