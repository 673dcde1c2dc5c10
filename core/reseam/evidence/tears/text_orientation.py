"""Which way a torn piece's lines run, and which way is up."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import CORE, MODEL_DPI
from reseam.evidence.calibration import UPRIGHT_KNEE
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import MM
from reseam.model.piece import Piece
from reseam.scans.ink import darkness
from reseam.scans.masks import disc

GOLDEN_ANGLE = 2.4  # radians


@dataclass(frozen=True)
class OrientationParams:
    """How the direction of lines is found. Pixels are at half the model's resolution."""

    ground_pixels: int = 44  # over which the median grey is that of the ground on which print stands,
    ground_step: int = 4  # from one pixel in so many
    dark_ground: float = 0.8  # share of the piece's white, below which the ground is no bare paper
    contrast: float = 1.7  # by which print on such a ground is strengthened
    pen_quantile: float = 0.998  # of a piece's darkness, that is its pen's
    pen_share: float = 0.45  # of that, from which a pixel is ink,
    least_darkness: tuple[int, int] = (35, 110)  # between these levels of 255
    fewest_points: int = 60  # pixels of ink
    most_points: int = 6000
    jitter: float = 0.3  # pixels; keeps the pixel grid itself from looking like lines
    coarse_degrees: float = 1.5  # the step of the first search
    fine_degrees: float = 0.15  # and of the second
    bin_pixels: int = 2  # of the projection profile
    line_sigmas: tuple[float, float] = (1.5, 8.0)  # in its bins, between which lines of text show
    line_weight: float = 1.5  # of the logarithm of that energy, against the network's evidence
    most_crops: int = 5  # columns of the piece that the network reads


PARAMS = OrientationParams()


def text_orientation(piece: Piece, dpi: float, borders: np.ndarray, networks: Networks) -> tuple[complex, complex]:
    """Takes a piece and its rows of `borders`. Gives its `up` and `square`, as OutlineEvidence has them."""
    square = complex((np.abs(borders[:, 1] - borders[:, 0]) / MM * borders[:, 2] ** 4).sum())
    scale = MODEL_DPI / 2 / dpi
    ink = _strokes(piece, [max(1, round(n * scale)) for n in (piece.width, piece.height)])
    ys, xs = np.nonzero(ink > np.clip(PARAMS.pen_share * np.quantile(ink, PARAMS.pen_quantile), *PARAMS.least_darkness))
    if len(xs) < PARAMS.fewest_points:
        return 0j, square
    jitter = PARAMS.jitter * np.exp(1j * GOLDEN_ANGLE * np.arange(len(xs)))
    points, step = (xs + 1j * ys + jitter)[:: len(xs) // PARAMS.most_points + 1], PARAMS.coarse_degrees
    angle = _line_angle(points, np.radians(np.arange(0, 180, step)))
    along = np.exp(1j * _line_angle(points, angle + np.radians(np.arange(-step, step, PARAMS.fine_degrees))))
    # Rules may run either way, and joined-up writing looks upright from the side too, so both have a say.
    ups = {way: -1j * way * _upright(ink, way, networks) for way in (along, 1j * along)}
    up = ups[max(ups, key=lambda way: abs(ups[way]) + PARAMS.line_weight * np.log(_lined(points, way)))]
    return up, square + abs(up) * along**4


def _strokes(piece: Piece, size: list[int]) -> np.ndarray:
    """Its darkness at this size. On a dark area, such as a picture or a bar, it is what stands out either way."""
    ink, step = cv2.resize(darkness(piece), size, interpolation=cv2.INTER_AREA), PARAMS.ground_step
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_LINEAR)
    grey, paper = cv2.cvtColor(small, cv2.COLOR_RGBA2GRAY), cv2.erode(small[..., 3], disc(step), borderValue=(0,)) > 127
    if not len(levels := grey[::2, ::2][paper[::2, ::2]]):
        return ink
    usual, white = np.quantile(levels, (0.5, PARAMS.pen_quantile))
    coarse = np.where(paper, grey, np.uint8(usual))[::step, ::step].copy()
    ground = cv2.resize(cv2.medianBlur(coarse, PARAMS.ground_pixels // step | 1), size, interpolation=cv2.INTER_LINEAR)
    contrast = cv2.convertScaleAbs(cv2.absdiff(grey, ground) * paper, alpha=PARAMS.contrast)
    return np.where(ground > PARAMS.dark_ground * white, ink, contrast)


def _line_angle(points: np.ndarray, angles: np.ndarray) -> float:
    """The angle at which the points' projection profile has the sharpest steps."""

    def crispness(angle: float) -> float:
        across = (points * np.exp(-1j * angle)).imag
        counts = np.bincount(((across - across.min()) / PARAMS.bin_pixels).astype(int))
        return float((np.diff(counts, prepend=0, append=0) ** 2).sum())

    return float(max(angles, key=crispness))


def _lined(points: np.ndarray, along: complex) -> float:
    """The energy of their projection profile at the spacing of lines of text."""
    across = (points / along).imag
    counts = np.bincount(((across - across.min()) / PARAMS.bin_pixels).astype(int)).astype(float)
    fine, coarse = (gaussian_filter1d(counts, sigma, mode="constant") for sigma in PARAMS.line_sigmas)
    return float(((fine - coarse) ** 2).sum()) + 1


def _upright(ink: np.ndarray, along: complex, networks: Networks) -> float:
    """The evidence that the ink is upright, once it is turned so that `along` points to the right."""
    size, width = CORE // 2 * (int(np.hypot(*ink.shape)) // (CORE // 2) + 1), CORE // 2
    matrix = cv2.getRotationMatrix2D((ink.shape[1] / 2, ink.shape[0] / 2), float(np.degrees(np.angle(along))), 1)
    matrix[:, 2] += (size - np.array(ink.shape[::-1])) / 2
    columns = np.stack(np.split(cv2.warpAffine(ink, matrix, (size, size)), size // width, axis=1))
    inked = columns[np.argsort(-columns.sum(axis=(1, 2), dtype=np.int64))[: PARAMS.most_crops]]
    return float(np.arcsinh(networks.upright(inked) / UPRIGHT_KNEE))
