"""Which way a torn piece's lines run, and which way is up."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import CORE, MODEL_DPI
from reseam.evidence.calibration import UPRIGHT_KNEE
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.shapes import BORDER_FIRST, BORDER_LAST, BORDER_NORMAL
from reseam.evidence.outlines.tracing import MM
from reseam.model.piece import Piece
from reseam.scans.ink import darkness
from reseam.scans.masks import disc

# Pixels are at half the model's resolution.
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
MOST_CROPS = 5  # columns of the piece that the network reads


def text_orientation(piece: Piece, dpi: float, borders: np.ndarray, networks: Networks) -> tuple[complex, complex]:
    """Takes a piece and its rows of `borders`. Gives its `up` and `square`, as HandEvidence has them."""
    border_lengths_mm = np.abs(borders[:, BORDER_LAST] - borders[:, BORDER_FIRST]) / MM
    square = complex((border_lengths_mm * borders[:, BORDER_NORMAL] ** 4).sum())
    scale = MODEL_DPI / 2 / dpi
    ink = _strokes(piece, [max(1, round(length * scale)) for length in (piece.width, piece.height)])
    points = _ink_points(ink)
    if len(points) < FEWEST_INK_PIXELS:
        return 0j, square
    points = points[:: len(points) // MOST_INK_PIXELS + 1]
    along = _line_direction(points)
    # Rules may run either way, and joined-up writing looks upright from the side too, so both have a say.
    ups = {way: -1j * way * _upright(ink, way, networks) for way in (along, 1j * along)}

    def merit(way: complex) -> float:
        return abs(ups[way]) + LINE_ENERGY_WEIGHT * np.log(_line_energy(points, way))

    up = ups[max(ups, key=merit)]
    return up, square + abs(up) * along**4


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


def _ink_points(ink: np.ndarray) -> np.ndarray:
    """The inked pixels as complex numbers, each a little off its place."""
    threshold = np.clip(INK_SHARE_OF_PEN * np.quantile(ink, PEN_QUANTILE), *INK_THRESHOLD_BOUNDS)
    ys, xs = np.nonzero(ink > threshold)
    jitter = JITTER_PIXELS * np.exp(1j * GOLDEN_ANGLE * np.arange(len(xs)))
    return xs + 1j * ys + jitter


def _line_direction(points: np.ndarray) -> complex:
    """The direction, of length 1, in which the points' projection profile has the sharpest steps."""

    def sharpness(angle: float) -> float:
        counts = _profile((points * np.exp(-1j * angle)).imag)
        return float((np.diff(counts, prepend=0, append=0) ** 2).sum())

    rough = max(np.radians(np.arange(0, 180, COARSE_STEP_DEGREES)), key=sharpness)
    nearby = rough + np.radians(np.arange(-COARSE_STEP_DEGREES, COARSE_STEP_DEGREES, FINE_STEP_DEGREES))
    return np.exp(1j * float(max(nearby, key=sharpness)))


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
    return float(np.arcsinh(networks.upright(crops[most_ink_first[:MOST_CROPS]]) / UPRIGHT_KNEE))
