"""What the shape of a shredder's sides says: a bump of one piece is a dent of its neighbour.

The two sides of a cut are taken as Gaussian processes whose waves correlate, the long ones more than the short. The
log-likelihood ratio of a seam is then a sum over its points, of a product and of a term for each side alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d, median_filter

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM

# The evidence of two facing points is `first @ FORM @ second`, for codes of a wave, a term of its own, and 1.
FORM = np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])
SQUARE_MEDIAN = 0.455  # of a standard normal variable


@dataclass(frozen=True)
class SideShapeParams:
    """Lengths are in model pixels.

    half_wave: the wavelength at which the correlation is half that of long waves.
    longest_wave: straightening a piece has changed the longer ones.
    nick_rows, nick_depth: a dent below the median of so many points is the piece's own loss beyond this depth.
    corner_rows: points at each end of a side, where the paper is rounded off.
    burst_rows, burst_floor: a wave counts against the energy of those within this sigma, plus so much of the usual;
        that makes the tails heavy, as folds and tabs need.
    least_amplitude: the waves of a side that was cut digitally are no evidence.
    bands: in which the pile's spectrum is measured.
    """

    half_wave: float = 2.4 * MM
    longest_wave: float = 34 * MM
    nick_rows: int = 9
    nick_depth: float = 1.5
    corner_rows: int = 2
    burst_rows: float = 2.0
    burst_floor: float = 0.4
    least_amplitude: float = 0.03
    bands: int = 14


PARAMS = SideShapeParams()


def whitened(profiles: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Takes how far each side sticks out at its points. Gives its cosine transform, each wave of about unit spread."""
    waves = [dct(_without_wear(profile), norm="ortho") for profile in profiles]
    frequencies, powers = np.concatenate([_frequencies(len(own)) for own in waves]), np.concatenate(waves) ** 2
    limits = np.geomspace(1 / PARAMS.longest_wave, 0.5 / CODE_ROW, PARAMS.bands)
    band = np.where(frequencies > 0, np.digitize(frequencies, limits), -1)
    bands = [band == number for number in np.unique(band[band >= 0])]
    middles = [np.median(frequencies[inside]) for inside in bands]
    usual = np.log([np.median(powers[inside]) / SQUARE_MEDIAN + PARAMS.least_amplitude**2 for inside in bands])
    levelled = []
    for own in waves:
        white = idct(own * np.exp(-np.interp(_frequencies(len(own)), middles, usual) / 2), norm="ortho")
        energy = (gaussian_filter1d(white**2, PARAMS.burst_rows) + PARAMS.burst_floor) / (1 + PARAMS.burst_floor)
        levelled.append(dct(white / np.sqrt(energy), norm="ortho"))
    return levelled


def shape_code(waves: np.ndarray, correlation: float) -> np.ndarray:
    """From a `whitened` side to its code for FORM, a row for each point."""
    shared = correlation * _falloff(len(waves))
    product, own = (idct(waves * np.sqrt(part / (1 - shared**2)), norm="ortho") for part in (shared, shared**2))
    energy = np.mean(waves**2 * shared**2) / max(np.mean(shared**2), 1e-9)
    # A side with no waves at all must not fit every other such side.
    gain = -np.log1p(-(shared**2)).mean() / 4 * min(2 * energy, 1)
    return np.column_stack([product, gain - own**2 / 2, np.ones(len(waves))])


def _falloff(points: int) -> np.ndarray:
    frequencies = _frequencies(points)
    return -np.expm1(-((frequencies * PARAMS.longest_wave) ** 2)) / (1 + (frequencies * PARAMS.half_wave) ** 2)


def _frequencies(points: int) -> np.ndarray:
    """Of a cosine transform, in waves to the model pixel."""
    return np.arange(points) / (2 * points * CODE_ROW)


def _without_wear(profile: np.ndarray) -> np.ndarray:
    corner = min(PARAMS.corner_rows, (len(profile) - 1) // 2)
    inner = np.pad(profile[corner : len(profile) - corner], corner, "edge") - np.median(profile)
    return np.maximum(inner, median_filter(inner, PARAMS.nick_rows, mode="mirror") - PARAMS.nick_depth)
