"""Which way a torn piece's lines run, and which way is up."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import CORE
from reseam.evidence.calibration import UPRIGHT_KNEE
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import MM
from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.ink import darkness
from reseam.scans.masks import disc

STROKE_PIXELS_PER_MM = MM / 2  # at which the pixels below are counted
RIM_MM = 0.6
GROUND_PIXELS = 44  # over which the median grey is that of the ground on which print stands,
GROUND_STEP = 4  # from one pixel in so many
DARK_GROUND_SHARE = 0.8  # of the piece's white, below which the ground is no bare paper
DARK_GROUND_CONTRAST = 1.7  # by which print on such a ground is strengthened

PEN_QUANTILE = 0.998  # of a piece's darkness, that is its pen's; of its grey, that is its white
INK_SHARE_OF_PEN = 0.45  # from which a pixel is ink,
INK_THRESHOLD_BOUNDS = (35, 110)  # between these levels of 255
FEWEST_INK_PIXELS = 60
MOST_INK_PIXELS = 6000
JITTER_PIXELS = 0.3  # keeps the pixel grid itself from looking like lines
GOLDEN_ANGLE = 2.4  # radians, by which the jitter turns from one pixel to the next

COARSE_STEP_DEGREES = 1.5  # of the first search for the lines' direction,
FINE_STEP_DEGREES = 0.15  # and of the second
BIN_PIXELS = 2  # of the projection profile
TEXT_LINE_SIGMAS = (1.5, 8.0)  # in its bins, between which lines of text show
LINE_ENERGY_WEIGHT = 1.5  # of the logarithm of that energy, against the network's evidence
CLEAR_LINE_LEAD = 3.5  # in that, from which the network need not see the other way
MOST_CROPS = 4  # columns of the piece that the network reads


class Print(NamedTuple):
    """Of one piece. Its images have STROKE_PIXELS_PER_MM, and `along` and `up` are as TearEvidence has them."""

    strokes: np.ndarray
    paper: np.ndarray  # 1 where there is some
    threshold: float  # from which a stroke is ink
    along: complex = 0j
    up: complex = 0j


def print_of(piece: Piece, dpi: float, networks: Networks) -> Print:
    scale = STROKE_PIXELS_PER_MM * MM_PER_INCH / dpi
    size = [max(1, round(length * scale)) for length in (piece.width, piece.height)]
    ink = _strokes(piece, size)
    paper = (cv2.resize(piece.image[..., 3], size, interpolation=cv2.INTER_AREA) > 127).view(np.uint8)
    threshold = float(np.clip(INK_SHARE_OF_PEN * np.quantile(ink, PEN_QUANTILE), *INK_THRESHOLD_BOUNDS))
    # A shadow along a straight side would be the sharpest of lines.
    inside = cv2.erode(paper, disc(2 * RIM_MM * STROKE_PIXELS_PER_MM), borderValue=(0,))
    points = _ink_points((inside > 0) & (ink > threshold))
    if len(points) < FEWEST_INK_PIXELS:
        return Print(ink, paper, threshold)
    points = points[:: len(points) // MOST_INK_PIXELS + 1]
    along, clearness = _line_direction(points)
    # Rules may run either way, and joined-up writing looks upright from the side too, so both have a say.
    merits = {way: LINE_ENERGY_WEIGHT * np.log(_line_energy(points, way)) for way in (along, 1j * along)}
    ways = [way for way, merit in merits.items() if merit > max(merits.values()) - CLEAR_LINE_LEAD]
    ups = {way: -1j * way * _upright(ink, way, networks) for way in ways}
    along = max(ways, key=lambda way: abs(ups[way]) + merits[way])
    return Print(ink, paper, threshold, clearness * along, ups[along])


def _strokes(piece: Piece, size: list[int]) -> np.ndarray:
    """Its darkness at this size. On a dark area, such as a picture or a bar, it is what stands out either way."""
    ink = cv2.resize(darkness(piece), size, interpolation=cv2.INTER_AREA)
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_LINEAR)
    grey = cv2.cvtColor(small, cv2.COLOR_RGBA2GRAY)
    paper = cv2.erode(small[..., 3], disc(GROUND_STEP), borderValue=(0,)) > 127
    levels = grey[::2, ::2][paper[::2, ::2]]
    if not len(levels):
        return ink
    usual, white = np.quantile(levels, (0.5, PEN_QUANTILE))
    coarse = np.where(paper, grey, np.uint8(usual))[::GROUND_STEP, ::GROUND_STEP].copy()
    odd_window = GROUND_PIXELS // GROUND_STEP | 1
    ground = cv2.resize(cv2.medianBlur(coarse, odd_window), size, interpolation=cv2.INTER_LINEAR)
    contrast = cv2.convertScaleAbs(cv2.absdiff(grey, ground) * paper, alpha=DARK_GROUND_CONTRAST)
    return np.where(ground > DARK_GROUND_SHARE * white, ink, contrast)


def _ink_points(inked: np.ndarray) -> np.ndarray:
    """The marked pixels as complex numbers, each a little off its place."""
    ys, xs = np.nonzero(inked)
    jitter = JITTER_PIXELS * np.exp(1j * GOLDEN_ANGLE * np.arange(len(xs)))
    return xs + 1j * ys + jitter


def _line_direction(points: np.ndarray) -> tuple[complex, float]:
    """The direction in which the points' projection profile has the sharpest steps, and the logarithm of its lead."""

    def sharpness(angle: float) -> float:
        counts = _profile((points * np.exp(-1j * angle)).imag)
        return float((np.diff(counts, prepend=0, append=0) ** 2).sum())

    angles = np.radians(np.arange(0, 180, COARSE_STEP_DEGREES))
    by_angle = np.array(list(map(sharpness, angles)))
    nearby = angles[by_angle.argmax()] + np.radians(
        np.arange(-COARSE_STEP_DEGREES, COARSE_STEP_DEGREES, FINE_STEP_DEGREES)
    )
    best = float(max(nearby, key=sharpness))
    return np.exp(1j * best), float(np.log(sharpness(best) / np.median(by_angle) + 1e-3))


def _line_energy(points: np.ndarray, along: complex) -> float:
    """The energy of their projection profile at the spacing of lines of text."""
    counts = _profile((points / along).imag).astype(float)
    fine, coarse = (gaussian_filter1d(counts, sigma, mode="constant") for sigma in TEXT_LINE_SIGMAS)
    return float(((fine - coarse) ** 2).sum()) + 1


def _profile(across: np.ndarray) -> np.ndarray:
    """The histogram of the points' places across a direction."""
    return np.bincount(((across - across.min()) / BIN_PIXELS).astype(int))


def _upright(ink: np.ndarray, along: complex, networks: Networks) -> float:
    """The evidence that the ink is upright, once it is turned so that `along` points to the right."""
    crop_width = CORE // 2
    crop_count = int(np.hypot(*ink.shape)) // crop_width + 1
    size = crop_count * crop_width
    matrix = cv2.getRotationMatrix2D((ink.shape[1] / 2, ink.shape[0] / 2), float(np.degrees(np.angle(along))), 1)
    matrix[:, 2] += (size - np.array(ink.shape[::-1])) / 2
    crops = np.stack(np.split(cv2.warpAffine(ink, matrix, (size, size)), crop_count, axis=1))
    most_ink_first = np.argsort(-crops.sum(axis=(1, 2), dtype=np.int64))
    column = np.vstack(list(crops[most_ink_first[:MOST_CROPS]]))
    return float(np.arcsinh(networks.upright_of_column(column) / UPRIGHT_KNEE))
