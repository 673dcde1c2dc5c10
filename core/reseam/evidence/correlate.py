"""Cross-correlates every edge's code with every other's. By FFT, all shifts together cost about as much as one."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import next_fast_len, rfft

from reseam.model.progress import Progress, map_with_progress, silent

CODE_SIZE = 32  # channels of a code
CODE_ROW = 4  # the height of a code's row, in pixels at MODEL_DPI
INK_CHANNELS = 20  # the first of them; the rest are for the shape
# One network encodes both sides of a seam. Ink must agree across it, but a bump must meet a dent, so the
# product of two codes counts with these signs.
SIGNS = np.where(np.arange(CODE_SIZE) < INK_CHANNELS, 1, -1).astype(np.float32)
# The prior on how far two neighbours lie shifted along their seam, beyond what unequal lengths allow.
USUAL_SHIFT_ROWS = 8  # the scale of that Cauchy prior, in code rows
MOST_SHIFT_ROWS = 36  # 12 mm
BLOCK = 48  # edges on each side of one matrix product
LEAST_CURVATURE = 1e-6  # of the parabola that refines a peak, so that a flat one divides by no zero
_EXCLUDED = 1e6  # taken from the score of a shift that is too large


def correlate(
    codes: Sequence[np.ndarray], progress: Progress = silent, most_shift: int = MOST_SHIFT_ROWS
) -> tuple[np.ndarray, np.ndarray]:
    """Two tables of all pairs of edges: the best raw score, and how far down the second then lies, in code rows.

    A code is (view, row, CODE_SIZE). A seam is scored as it stands and turned by 180°, and the mean is
    taken, so both tables are symmetric.
    """
    lengths = np.array([code.shape[1] for code in codes])
    reach = most_shift + int(np.ptp(lengths)) // 2
    size = next_fast_len(int(lengths.max()) + reach + 1, real=True)
    shifts = np.arange(-reach, reach + 1)
    spectra = _spectra(codes, size)
    inverse = _inverse_transform(shifts, size)

    scores, best = np.zeros((2, len(codes), len(codes)), np.float32)
    blocks = [slice(start, start + BLOCK) for start in range(0, len(codes), BLOCK)]
    pairs = [(rows, cols) for rows in blocks for cols in blocks if rows.start <= cols.start]

    def compare(block: tuple[slice, slice]) -> None:
        rows, cols = block
        first = (spectra[:, rows, ::-1] * SIGNS).reshape(len(spectra), -1, 2 * CODE_SIZE)
        second = spectra[:, cols].reshape(len(spectra), -1, 2 * CODE_SIZE)
        product = first @ second.transpose(0, 2, 1)
        curves = np.tensordot(inverse, np.concatenate([product.real, product.imag]), 1)
        slack = np.abs(lengths[rows, None] - lengths[cols]) / 2
        excess = np.maximum(np.abs(shifts)[:, None, None] - slack, 0)
        curves -= np.log1p((excess / USUAL_SHIFT_ROWS) ** 2) + np.where(excess > most_shift, _EXCLUDED, 0)
        scores[rows, cols], peaks = _peaks(curves)
        best[rows, cols] = peaks - reach

    map_with_progress(compare, pairs, "Comparing edges", progress)
    return _mirrored(scores), _mirrored(best)


def _spectra(codes: Sequence[np.ndarray], size: int) -> np.ndarray:
    """Frequency, edge, view, channel: the codes' transforms at this length. Those of the first view are conjugated."""
    frequencies = np.arange(size // 2 + 1)
    spectra = np.empty((len(frequencies), len(codes), 2, CODE_SIZE), np.complex64)
    for index, code in enumerate(codes):
        # Rows are counted from the strip's middle, which a turn leaves in place.
        centring = np.exp(2j * np.pi * frequencies * (code.shape[1] - 1) / 2 / size).astype(np.complex64)
        as_right, as_left = rfft(code, size, axis=1) * centring[:, None]
        spectra[:, index, 0] = as_right.conj()
        spectra[:, index, 1] = as_left
    return spectra


def _inverse_transform(shifts: np.ndarray, size: int) -> np.ndarray:
    """A real matrix from a spectrum's real parts, followed by its imaginary ones, to just these shifts."""
    frequencies = np.arange(size // 2 + 1)
    multiplicity = np.where((frequencies == 0) | (2 * frequencies == size), 1, 2)
    inverse = multiplicity * np.exp(-2j * np.pi * np.outer(shifts, frequencies) / size) / (2 * size)
    return np.hstack([inverse.real, -inverse.imag]).astype(np.float32)


def _peaks(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The height and place of each maximum along the first axis, refined by a parabola through three samples."""
    index = curves.argmax(axis=0)
    last = len(curves) - 1

    def beside(step: int) -> np.ndarray:
        return np.take_along_axis(curves, np.clip(index + step, 0, last)[None], 0)[0]

    before, top, after = beside(-1), beside(0), beside(1)
    both_allowed = np.minimum(before, after) > -_EXCLUDED / 10
    inside = both_allowed & (index > 0) & (index < last)
    curvature = np.maximum(2 * top - before - after, LEAST_CURVATURE)
    offset = np.where(inside, (after - before) / (2 * curvature), 0)
    return top + (after - before) * offset / 4, index + offset


def _mirrored(table: np.ndarray) -> np.ndarray:
    """The symmetric table that has this upper triangle."""
    return np.triu(table) + np.triu(table, 1).T
