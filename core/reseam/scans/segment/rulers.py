"""Knows a ruler among the pieces on a sheet, by the even ticks along one of its sides."""

import numpy as np
from scipy.fft import rfft

from reseam.model.piece import Piece
from reseam.scans.ink import darkness
from reseam.scans.segment.regions import Region

LEAST_RULER_ASPECT = 3  # length over width
MOST_RULER_ASPECT = 25
FEWEST_TICKS = 40
LEAST_TICK_PITCH_PIXELS = 3
# Shares of a piece's width.
MOST_WIDTH_DEVIATION = 0.01
TICK_DEPTHS = (0.03, 0.12)  # from its side, between which every tick shows
LONG_TICK_DEPTHS = (0.12, 0.5)  # between which only the long ones do
# Shares of the ink's variance along that side.
LEAST_TICK_VARIANCE = 0.25  # that repeats with the ticks
LEAST_LONG_TICK_VARIANCE = 0.01  # with every fifth or fourth; ruled or hatched print has no long ticks

PADDING = 8  # of the spectrum, for a finer pitch


def may_be_ruler(region: Region) -> bool:
    least = max(LEAST_RULER_ASPECT * region.width, FEWEST_TICKS * LEAST_TICK_PITCH_PIXELS)
    return least < region.length < MOST_RULER_ASPECT * region.width


def ruler_pixels_per_inch(piece: Piece) -> float | None:
    """Takes a straightened piece. None unless it is a ruler in millimetres or in sixteenths of an inch."""
    width = piece.paper_width
    middle = slice(piece.height // 20, -piece.height // 20)
    if np.std((piece.right - piece.left)[middle]) > MOST_WIDTH_DEVIATION * width:
        return None
    left = round(float(np.median(piece.left)))
    ink = darkness(piece)[middle, max(left, 0) : left + round(width)]
    return next(filter(None, map(_by_ticks, (ink, ink[:, ::-1]))), None)


def _by_ticks(ink: np.ndarray) -> float | None:
    ticks, long = (_spectrum(ink, depths) for depths in (TICK_DEPTHS, LONG_TICK_DEPTHS))
    first = PADDING * FEWEST_TICKS
    last = int(PADDING * len(ink) / LEAST_TICK_PITCH_PIXELS)
    if first >= last or ticks[first:last].max() < LEAST_TICK_VARIANCE:
        return None
    # Thin ticks have harmonics that are nearly as strong as their pitch.
    peak = first + int(np.argmax(ticks[first:last] > ticks[first:last].max() / 2))
    peak += int(ticks[peak : peak + PADDING].argmax())
    metric, imperial = (long[round(peak / every) - 2 : round(peak / every) + 3].max() for every in (5, 4))
    if max(metric, imperial) < LEAST_LONG_TICK_VARIANCE:
        return None
    return PADDING * len(ink) / peak * (25.4 if metric > imperial else 16)


def _spectrum(ink: np.ndarray, depths: tuple[float, float]) -> np.ndarray:
    """By frequency, the share of the variance of the ink between these depths that a sine explains."""
    first, last = (round(depth * ink.shape[1]) for depth in depths)
    profile = ink[:, first : last + 1].mean(axis=1)
    profile -= profile.mean()
    return 2 * np.abs(rfft(profile, PADDING * len(profile))) ** 2 / (len(profile) * (profile @ profile) + 1)
