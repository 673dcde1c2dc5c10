"""What the shape of a shredder's sides says: a bump of one piece is a dent of its neighbour.

The two sides of a cut are taken as Gaussian processes whose waves correlate, the long ones more than the short. The
log-likelihood ratio of a seam is then a sum over its points, of a product and of a term for each side alone.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d, median_filter

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM

# The evidence of two facing points is `first @ FORM @ second`, for codes of a wave, a term of its own, and 1.
FORM = np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])
SQUARE_MEDIAN = 0.455  # of a standard normal variable

# Lengths are in model pixels.
HALF_CORRELATION_WAVELENGTH = 2.4 * MM  # at which the correlation is half that of long waves
LONGEST_WAVELENGTH = 34 * MM  # straightening a piece has changed the longer waves
NICK_POINTS = 9  # a dent below the median of so many points is the piece's own loss,
NICK_DEPTH = 1.5  # beyond this depth
CORNER_POINTS = 2  # at each end of a side, where the paper is rounded off
# A wave counts against the energy of those nearby, plus a share of the usual. That makes the tails heavy, as folds and
# tabs need.
NEARBY_SIGMA_POINTS = 2.0
USUAL_ENERGY_SHARE = 0.4
LEAST_AMPLITUDE = 0.03  # the waves of a side that was cut digitally are no evidence
SPECTRUM_BANDS = 14  # in which the pile's spectrum is measured


def whitened(profiles: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Takes how far each side sticks out at its points. Gives its cosine transform, each wave of about unit spread."""
    waves = [dct(_without_wear(profile), norm="ortho") for profile in profiles]
    band_frequencies, log_powers = _usual_spectrum(waves)
    levelled = []
    for own in waves:
        log_power = np.interp(_frequencies(len(own)), band_frequencies, log_powers)
        white = idct(own * np.exp(-log_power / 2), norm="ortho")
        energy = (gaussian_filter1d(white**2, NEARBY_SIGMA_POINTS) + USUAL_ENERGY_SHARE) / (1 + USUAL_ENERGY_SHARE)
        levelled.append(dct(white / np.sqrt(energy), norm="ortho"))
    return levelled


def wave_codes(waves: Sequence[np.ndarray], correlation: float) -> list[np.ndarray]:
    """From `whitened` sides to their codes for FORM, a row for each point."""
    lengths = np.array([len(own) for own in waves])
    codes: dict[int, np.ndarray] = {}
    for length in np.unique(lengths):
        sides = np.flatnonzero(lengths == length).tolist()
        codes |= dict(zip(sides, _codes(np.array([waves[side] for side in sides]), correlation), strict=True))
    return [codes[side] for side in range(len(waves))]


def _codes(waves: np.ndarray, correlation: float) -> np.ndarray:
    """Of equally long sides, a row each."""
    shared = correlation * _falloff(waves.shape[1])
    unshared = 1 - shared**2
    product = idct(waves * np.sqrt(shared / unshared), norm="ortho")
    own = idct(waves * np.sqrt(shared**2 / unshared), norm="ortho")
    energy = np.mean(waves**2 * shared**2, axis=1, keepdims=True) / max(np.mean(shared**2), 1e-9)
    # A side with no waves at all must not fit every other such side.
    gain = -np.log1p(-(shared**2)).mean() / 4 * np.minimum(2 * energy, 1)
    return np.dstack([product, gain - own**2 / 2, np.ones_like(own)])


def _usual_spectrum(waves: Sequence[np.ndarray]) -> tuple[list[float], np.ndarray]:
    """For each band in which the sides have waves: its middle frequency, and the log of their usual power."""
    frequencies = np.concatenate([_frequencies(len(own)) for own in waves])
    powers = np.concatenate(waves) ** 2
    limits = np.geomspace(1 / LONGEST_WAVELENGTH, 0.5 / CODE_ROW, SPECTRUM_BANDS)
    band = np.where(frequencies > 0, np.digitize(frequencies, limits), -1)
    bands = [band == number for number in np.unique(band[band >= 0])]
    middles = [float(np.median(frequencies[inside])) for inside in bands]
    usual = [np.median(powers[inside]) / SQUARE_MEDIAN + LEAST_AMPLITUDE**2 for inside in bands]
    return middles, np.log(usual)


def _falloff(points: int) -> np.ndarray:
    """By wave, its share of the correlation."""
    frequencies = _frequencies(points)
    high_pass = -np.expm1(-((frequencies * LONGEST_WAVELENGTH) ** 2))
    return high_pass / (1 + (frequencies * HALF_CORRELATION_WAVELENGTH) ** 2)


def _frequencies(points: int) -> np.ndarray:
    """Of a cosine transform, in waves to the model pixel."""
    return np.arange(points) / (2 * points * CODE_ROW)


def _without_wear(profile: np.ndarray) -> np.ndarray:
    corner = min(CORNER_POINTS, (len(profile) - 1) // 2)
    inner = np.pad(profile[corner : len(profile) - corner], corner, "edge") - np.median(profile)
    return np.maximum(inner, median_filter(inner, NICK_POINTS, mode="mirror") - NICK_DEPTH)
