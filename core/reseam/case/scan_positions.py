"""Works out where on its scan each pixel of a stored piece should lie, from the piece's own facts.

A piece has a sampling map for that. For those of older cases, the map is recovered from the outline.
It does not find the piece again, so it serves whichever release found it and whatever the preview corrected.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.model.piece import Piece
from reseam.model.sampling import on_scan

# What a sampling map may do.
MOST_STRAIN = 0.02  # the share by which it stretches a piece
MOST_SHEAR = 0.1  # the same for its slant, as a slope
MOST_ANCHOR_MISS_PIXELS = 2  # on the scan, between `at` and where the map puts the anchor
MOST_SWING_DEGREES = 45  # between a piece's angle and that of its map, which the curl makes differ

# How the enlargement and the curl of a piece without a map are recovered.
SCALE_SLACK = 0.25  # how far the enlargement may be from what the outline's size suggests
MOST_SCALES_TRIED = 6
LEAST_SCALE = 1 / 32
MOST_SCALE = 32  # no two credible resolutions are further apart
CURL_SMOOTHING_WIDTHS = 0.7  # the curl is smoothed over this many widths of the piece, so that it cannot jump
CURL_ROUNDS = 6  # of fitting the curl to the outline
HALF_WEIGHT_SLOPE = 0.25  # columns a row; an edge so steep counts half, as it says little about the curl
MOST_CURL_SINE = 0.9  # of the angle between the curled piece and the straight one
CURL_ROW_STEP = 4  # the outline is compared at every so many rows


@dataclass(frozen=True, eq=False)
class Positions:
    """Pixel (row, column) of a piece lies at `starts[row] + offsets[column] * across[row]` on its scan."""

    starts: np.ndarray  # complex, x + iy, with whole numbers at the middles of the scan's pixels
    across: np.ndarray  # complex, of length 1
    offsets: np.ndarray
    scale: float  # pixels of the piece to one of the scan

    def maps(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """The x and the y of each pixel of these rows, as `cv2.remap` takes them."""
        starts = self.starts[rows, None].astype(np.complex64)
        across = self.across[rows, None].astype(np.complex64)
        offsets = self.offsets.astype(np.float32)
        return starts.real + across.real * offsets, starts.imag + across.imag * offsets


def mapped_positions(piece: Piece) -> Positions | None:
    """By the piece's sampling map. None if it has none, or if that does more than turn, enlarge and uncurl it."""
    if piece.sampling is None:
        return None
    size = (piece.width, piece.height)
    spans = piece.sampling[:, 1] - piece.sampling[:, 0]
    if not (np.abs(spans).min() > 0 and _is_rigid(piece, piece.sampling, spans)):
        return None
    starts, ends = (on_scan(piece.sampling, *size, x + 1j * (np.arange(piece.height) + 0.5)) for x in (0, piece.width))
    span = float(np.abs(spans).mean())
    offsets = (np.arange(piece.width) + 0.5) * span / piece.width
    across = (ends - starts) / np.abs(ends - starts)
    enlarged = abs(piece.width - span) > 0.1  # the map's numbers are rounded
    return Positions(starts, across, offsets, piece.width / span if enlarged else 1.0)


def _is_rigid(piece: Piece, sampling: np.ndarray, spans: np.ndarray) -> bool:
    """Whether the map keeps lengths and right angles, and agrees with the piece's place and angle."""
    span = np.abs(spans).mean()
    # Enlarging rounds the size to whole pixels.
    slack = MOST_STRAIN + 1 / piece.width + 1 / piece.height
    unstrained = span / piece.width * piece.height / (len(sampling) - 1)
    # From row to row along each border: 1j where the map is straight, and more on the outside of a bend.
    steps = np.diff(sampling, axis=0) / ((spans[1:] + spans[:-1]) / 2 / span)[:, None] / unstrained
    anchor = on_scan(sampling, piece.width, piece.height, np.array(complex(*piece.anchor)))
    swing = np.angle(spans.mean() * np.exp(1j * math.radians(piece.angle)), deg=True)
    return bool(
        np.abs(np.abs(spans) / span - 1).max() < MOST_STRAIN
        and steps.imag.min(axis=1).max() < 1 + slack
        and steps.imag.max(axis=1).min() > 1 - slack
        and np.abs(steps.real).max() < MOST_SHEAR
        and abs(anchor - complex(*piece.at)) < MOST_ANCHOR_MISS_PIXELS
        and abs(swing) < MOST_SWING_DEGREES
    )


def straight_positions(piece: Piece) -> list[Positions]:
    """The piece's positions without curl, for each factor that it may have been enlarged by, the likeliest first."""
    turn = np.exp(-1j * math.radians(piece.angle))
    found = []
    for scale in _scales(piece):
        down = _unenlarged(piece.height, scale) - piece.anchor[1] / scale
        offsets = _unenlarged(piece.width, scale) - piece.anchor[0] / scale
        found.append(Positions(complex(*piece.at) + turn * 1j * down, np.full(len(down), turn), offsets, scale))
    return found


def curled_positions(piece: Piece, straight: Positions) -> Positions:
    """Takes one of `straight_positions`, and bends it as the piece's outline on the scan is bent."""
    turn = straight.across[0]
    at = complex(*piece.at)
    sides = (np.array([piece.left, piece.right], float) - piece.anchor[0]) / straight.scale
    starts, across = _curl(_upright_outline(piece), ((straight.starts - at) / turn).imag, sides)
    return replace(straight, starts=at + turn * starts, across=turn * across)


def _upright_outline(piece: Piece) -> np.ndarray:
    """The outline as complex numbers from `at`, turned as the image is."""
    return (piece.outline.astype(float) @ (1, 1j) - complex(*piece.at)) * np.exp(1j * math.radians(piece.angle))


def _scales(piece: Piece) -> list[float]:
    """The factors that the piece may have been enlarged by, ranked by how well they explain its outline's size.

    The anchor was the middle of a pixel before any enlargement, which leaves few.
    """
    x, y = piece.anchor
    by_length = piece.height / max(np.ptp(_upright_outline(piece).imag), 1)
    by_area = math.sqrt(
        max(float((piece.right - piece.left).sum()), 1) / max(cv2.contourArea(piece.outline.astype(np.float32)), 1)
    )
    factors = y / (np.arange(min(abs(y) / LEAST_SCALE, 1e5)) + 0.5)
    factors = factors[(factors >= LEAST_SCALE) & (factors <= MOST_SCALE)]
    factors = factors[np.abs(x / factors % 1 - 0.5) < 1e-6]
    misses = np.minimum(np.abs(np.log(factors / by_length)), np.abs(np.log(factors / by_area)))
    ranked = factors[np.argsort(misses)][np.sort(misses) < SCALE_SLACK][:MOST_SCALES_TRIED]
    return ranked.tolist() if np.isclose(ranked, 1).any() else [*ranked.tolist(), 1.0]


def _unenlarged(length: int, scale: float) -> np.ndarray:
    """For each row or column, the middle of the one that it was copied from."""
    before = max(round(length / scale), 1)
    return np.floor((np.arange(length) + 0.5) * before / length) + 0.5


def _curl(outline: np.ndarray, down: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bends the piece about its anchor until its `sides` lie on the outline. Gives each row's start and direction.

    `down` is each row's distance from the anchor, and `sides` that of its left and right edge.
    """
    middle = float(np.median(sides.mean(axis=0)))
    width = max(float(np.median(sides[1] - sides[0])), 1)
    # The rows are evenly spaced along the middle of the strip, and not along its anchor's column.
    knots = np.arange(down[0] - 2 * CURL_ROW_STEP, down[-1] + 3 * CURL_ROW_STEP, CURL_ROW_STEP)
    edges = np.array([np.interp(knots, down, side) for side in sides]) - middle
    slopes = np.gradient(edges, knots, axis=1)
    steady = ((knots >= down[0]) & (knots <= down[-1])) / (1 + (slopes / HALF_WEIGHT_SLOPE) ** 2)
    heights = np.arange(knots[0], knots[-1] + 1)
    limits = _extent(outline, heights)
    bend = np.zeros(len(knots))
    for _ in range(CURL_ROUNDS):
        spine, across = _bent(knots, bend, middle)
        points = spine + edges * across
        misses = np.array([np.interp(p.imag, heights, x) - p.real for p, x in zip(points, limits, strict=True)])
        # The sides of a row miss the outline by the same amount, unless one of them meets an end or a tear.
        weights = np.where(np.isfinite(misses).all(axis=0), steady / (1 + np.diff(misses, axis=0) ** 2), 0) + 1e-9
        miss = (np.nan_to_num(misses) * weights).sum(axis=0) / weights.sum(axis=0)
        bend += _smoothed(miss, weights.sum(axis=0), CURL_SMOOTHING_WIDTHS * width / CURL_ROW_STEP)
    spine, across = _bent(knots, bend, middle)
    return np.interp(down, knots, spine - middle * across), np.interp(down, knots, across)


def _bent(knots: np.ndarray, bend: np.ndarray, middle: float) -> tuple[np.ndarray, np.ndarray]:
    """The middle line, moved sideways by `bend` without stretching it, and the direction across it."""
    sines = np.clip(np.gradient(bend, knots), -MOST_CURL_SINE, MOST_CURL_SINE)
    across = np.sqrt(1 - sines**2) - 1j * sines
    heights = (np.cumsum(across.real) - across.real / 2) * CURL_ROW_STEP
    return middle + bend + 1j * (heights - np.interp(0, knots, heights - middle * across.imag)), across


def _smoothed(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
    """A weighted cubic fit plus its Gaussian-smoothed residual, as in straightening."""
    rows = np.linspace(-1, 1, len(values))
    trend = np.polynomial.Polynomial.fit(rows, values, 3, w=np.sqrt(weights), full=True)[0](rows)
    rest, weight = (gaussian_filter1d(each, min(sigma, len(values))) for each in ((values - trend) * weights, weights))
    return trend + rest / weight


def _extent(polygon: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The least and the greatest x of a polygon at each of the ascending heights, and NaN beyond it."""
    limits = np.full((2, len(heights)), np.nan)
    for ends in zip(polygon.tolist(), np.roll(polygon, 1).tolist(), strict=True):
        top, bottom = sorted(ends, key=lambda point: point.imag)
        crossed = slice(*np.searchsorted(heights, (top.imag, bottom.imag)))
        x = np.interp(heights[crossed], (top.imag, bottom.imag), (top.real, bottom.real))
        limits[:, crossed] = np.fmin(limits[0, crossed], x), np.fmax(limits[1, crossed], x)
    return limits
