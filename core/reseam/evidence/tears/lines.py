"""The lines of text as they run into a piece's outline. Across a true seam they go on, even where the rim is lost.

The piece is turned so that its lines are level, and is then far coarser along them than across.
"""

import cv2
import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import map_coordinates

from reseam.evidence.outlines.tracing import MM, Outline
from reseam.evidence.tears.text_orientation import STROKE_PIXELS_PER_MM, Print
from reseam.scans.masks import disc

# Lengths are in millimetres.
ROWS_PER_MM, COLUMNS_PER_MM = 4.0, 1.0
RIM = 0.6  # that is left out, for its shadow
WIDEST_STROKE = 3.0  # anything wider is shade, or a picture
READ_DEPTH = 0.7  # inside the outline along the lines, at which they are read
CROSSING_SINES = (0.2, 0.5)  # between the outline and the lines, over which these come to run into it
NEAR_REACH, FAR_REACH = 2.0, 9.0  # along the lines, over which ink is averaged
LINE_SIGMAS = (0.3, 3.0)  # across them, between which they show
BLUR_SIGMAS = 5  # the width of a blur's kernel
PITCHES = (2.2, 18.0)  # the least and the most from one line to the next
SPECTRUM_ROWS = 4096
HARMONIC_WEIGHT = 0.5  # of the power at half a pitch, since widely spaced lines have much of theirs there
USUAL_CONTRAST = 0.08  # in the share of inked pixels, between a line and the mean around it
LEAST_PAPER = 0.03  # the share of an average's weight below which it fades to nothing

NEAR, FAR, CREST, SLOPE_OUT, SLOPE_ALONG, INKED = range(6)  # the channels
CHANNELS = 6


def lines_along(printed: Print, outline: Outline) -> tuple[np.ndarray, float]:
    """The channels by point of the outline, and the lines' pitch in millimetres. Without print, all are 0.

    NEAR and FAR say whether a line runs into the point. The lines also make a wave that goes on beyond the piece:
    CREST is its height at the point, and the two slopes say which way it rises. INKED is how much print is nearby.
    """
    if not printed.along:
        return np.zeros((len(outline.points), CHANNELS)), 0.0
    along = printed.along / abs(printed.along)
    ink, paper = _levelled(printed, along)
    outwards = (outline.normals / along).real  # 0 where the outline runs along the lines
    level = outline.points / MM / along - READ_DEPTH * outwards
    at = level.imag * ROWS_PER_MM + (len(ink) - 1) / 2, level.real * COLUMNS_PER_MM + (ink.shape[1] - 1) / 2

    def mean(values: np.ndarray, across: float, reach: float) -> np.ndarray:
        return _blurred(values, across, reach) / (_blurred(paper, across, reach) + LEAST_PAPER)

    def read(values: np.ndarray) -> np.ndarray:
        return map_coordinates(values, at, order=1, mode="nearest")

    fine, coarse = LINE_SIGMAS
    nearby = mean(ink, coarse, NEAR_REACH)
    near = ink - paper * nearby
    far = ink - paper * mean(ink, coarse, FAR_REACH)

    pitch = _pitch(far)
    frequency = 2 * np.pi / pitch
    heights = (np.arange(len(ink))[:, None] - (len(ink) - 1) / 2) / ROWS_PER_MM
    shifted = far * np.exp(-1j * frequency * heights).astype(np.complex64)
    weights = read(_blurred(paper, pitch, FAR_REACH)) + LEAST_PAPER
    amplitude = read(_blurred(shifted.real, pitch, FAR_REACH) + 1j * _blurred(shifted.imag, pitch, FAR_REACH)) / weights
    wave = amplitude * np.exp(1j * frequency * level.imag)
    wave /= np.hypot(np.abs(wave), USUAL_CONTRAST / 4)
    slope = wave.imag * 1j * along / outline.normals

    levels = np.column_stack([read(mean(near, fine, NEAR_REACH)), read(mean(far, fine, FAR_REACH)), read(nearby)])
    near_line, far_line, inked = np.tanh(levels / USUAL_CONTRAST).T
    crossing = np.interp(np.abs(outwards), CROSSING_SINES, (0, 1))
    return np.column_stack([crossing * near_line, crossing * far_line, wave.real, slope.real, slope.imag, inked]), pitch


def _blurred(values: np.ndarray, across: float, reach: float) -> np.ndarray:
    """By so many millimetres across the lines, and along them."""
    sigmas = reach * COLUMNS_PER_MM, across * ROWS_PER_MM
    width, height = (int(BLUR_SIGMAS * sigma) | 1 for sigma in sigmas)
    return cv2.GaussianBlur(values, (width, height), sigmas[0], sigmaY=sigmas[1], borderType=cv2.BORDER_CONSTANT)


def _levelled(printed: Print, along: complex) -> tuple[np.ndarray, np.ndarray]:
    """The shares of ink and of paper, in rows that run along the lines. The piece's middle stays the middle."""
    paper = cv2.erode(printed.paper, disc(2 * RIM * STROKE_PIXELS_PER_MM), borderValue=(0,))
    width = round(WIDEST_STROKE * STROKE_PIXELS_PER_MM)
    strokes = cv2.morphologyEx(printed.strokes, cv2.MORPH_TOPHAT, np.ones((width, width), np.uint8))
    ink = np.clip(1.5 * strokes / np.float32(printed.threshold) - 0.5, 0, 1) * paper
    side_mm = int(np.hypot(*ink.shape) / STROKE_PIXELS_PER_MM) + 1
    side = round(side_mm * ROWS_PER_MM)
    middle = (ink.shape[1] - 1) / 2, (ink.shape[0] - 1) / 2
    matrix = cv2.getRotationMatrix2D(middle, float(np.angle(along, deg=True)), ROWS_PER_MM / STROKE_PIXELS_PER_MM)
    matrix[:, 2] += (side - 1) / 2 - np.array(middle)
    turned = cv2.warpAffine(np.dstack([ink, paper]).astype(np.float32), matrix, (side, side))
    both = cv2.resize(turned, (round(side_mm * COLUMNS_PER_MM), side), interpolation=cv2.INTER_AREA)
    return both[..., 0], both[..., 1]


def _pitch(contrast: np.ndarray) -> float:
    """Of the strongest wave down the rows. Each band of columns counts by itself, since lines bend."""
    bands = _blurred(contrast, LINE_SIGMAS[0], FAR_REACH)[:, :: round(FAR_REACH * COLUMNS_PER_MM)]
    power = (np.abs(rfft(bands, SPECTRUM_ROWS, axis=0)) ** 2).sum(axis=1)
    frequencies = rfftfreq(SPECTRUM_ROWS, 1 / ROWS_PER_MM)
    possible = np.flatnonzero((frequencies > 1 / PITCHES[1]) & (frequencies < 1 / PITCHES[0]))
    best = possible[(power[possible] + HARMONIC_WEIGHT * power[2 * possible]).argmax()]
    return float(1 / frequencies[best])
