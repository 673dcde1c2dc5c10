"""Knows a ruler among the pieces on a sheet, by the even ticks along one of its sides."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft

from reseam.model.piece import Piece
from reseam.scans.ink import darkness
from reseam.scans.segment.regions import Region


@dataclass(frozen=True)
class RulerParams:
    """Depths are shares of a piece's width, from its side.

    aspects, straight: a ruler is so many times as long as wide, and its sides waver by less than this share.
    tick_depths: between which every tick shows, and `long_depths` those between which only the long ones do.
    fewest_ticks, least_pitch: and the pixels from one to the next.
    least_periodic: the share of the ink's variance along that side which repeats with the ticks.
    least_long: the same for every fifth or every fourth tick, further in. Ruled or hatched print has no long ticks.
    """

    aspects: tuple[float, float] = (3, 25)
    straight: float = 0.01
    tick_depths: tuple[float, float] = (0.03, 0.12)
    long_depths: tuple[float, float] = (0.12, 0.5)
    fewest_ticks: int = 40
    least_pitch: float = 3
    least_periodic: float = 0.25
    least_long: float = 0.01


PARAMS = RulerParams()
PADDING = 8  # of the spectrum, for a finer pitch


def may_be_ruler(region: Region) -> bool:
    least = max(PARAMS.aspects[0] * region.width, PARAMS.fewest_ticks * PARAMS.least_pitch)
    return least < region.length < PARAMS.aspects[1] * region.width


def ruler_pixels_per_inch(piece: Piece) -> float | None:
    """Takes a straightened piece. None unless it is a ruler in millimetres or in sixteenths of an inch."""
    width, middle = piece.paper_width, slice(piece.height // 20, -piece.height // 20)
    if np.std((piece.right - piece.left)[middle]) > PARAMS.straight * width:
        return None
    left = round(float(np.median(piece.left)))
    ink = darkness(piece)[middle, max(left, 0) : left + round(width)]
    return next(filter(None, map(_by_ticks, (ink, ink[:, ::-1]))), None)


def _by_ticks(ink: np.ndarray) -> float | None:
    ticks, long = (_spectrum(ink, depths) for depths in (PARAMS.tick_depths, PARAMS.long_depths))
    first, last = PADDING * PARAMS.fewest_ticks, int(PADDING * len(ink) / PARAMS.least_pitch)
    if first >= last or ticks[first:last].max() < PARAMS.least_periodic:
        return None
    # Thin ticks have harmonics that are nearly as strong as their pitch.
    peak = first + int(np.argmax(ticks[first:last] > ticks[first:last].max() / 2))
    peak += int(ticks[peak : peak + PADDING].argmax())
    metric, imperial = (long[round(peak / every) - 2 : round(peak / every) + 3].max() for every in (5, 4))
    if max(metric, imperial) < PARAMS.least_long:
        return None
    return PADDING * len(ink) / peak * (25.4 if metric > imperial else 16)


def _spectrum(ink: np.ndarray, depths: tuple[float, float]) -> np.ndarray:
    """By frequency, the share of the variance of the ink between these depths that a sine explains."""
    first, last = (round(depth * ink.shape[1]) for depth in depths)
    profile = ink[:, first : last + 1].mean(axis=1)
    profile -= profile.mean()
    return 2 * np.abs(rfft(profile, PADDING * len(profile))) ** 2 / (len(profile) * (profile @ profile) + 1)
