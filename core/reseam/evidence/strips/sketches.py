"""Reduces each edge's code to a sketch: pooled along the edge, and projected onto a few channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.correlate import CODE_SIZE, MOST_SHIFT_ROWS, SIGNS
from reseam.model.progress import Progress, map_with_progress, silent

SKETCH_ROW = 8  # the height of a sketch's row, in code rows
SKETCH_CHANNELS = 8
EXTRA_REACH = 0.4  # sketch rows added to the largest shift before it is rounded
USUAL_REACH = round(MOST_SHIFT_ROWS / SKETCH_ROW + EXTRA_REACH)  # that shift, between two edges of the usual length
LENGTH_PERCENTILE = 95  # of the edges' lengths, which all sketches have; longer edges lose their ends
MOST_SAMPLED_EDGES = 600  # that estimate the codes' covariance
VARIANCE_FLOOR = 1e-6  # of the largest variance; a direction with less is not amplified further
# A channel is scaled by its weight in the seam score to this power. 0 would make all channels count the same and 0.5
# keep the score's own weights; halfway kept most true neighbours.
WEIGHT_POWER = 0.25
BLUR_SIGMA = 0.5  # of the smoothing along a sketch, in its rows, for shifts that fall between two


class Sketches(NamedTuple):
    """Of a pile's edges. A case keeps them, so that strips which come later meet all without encoding them again."""

    values: np.ndarray  # edge, row, channel; each edge's have a norm of 1
    lengths: np.ndarray  # by edge, in code rows
    basis: np.ndarray  # from a pooled code's row to the channels
    signs: np.ndarray  # by channel

    def extended(self, codes: Sequence[np.ndarray], progress: Progress = silent) -> "Sketches":
        """With those of further edges."""
        rows = self.values.shape[1]
        more = map_with_progress(lambda code: _pooled(code, rows) @ self.basis, codes, "Sketching edges", progress)
        values = gaussian_filter1d(np.stack(more), BLUR_SIGMA, axis=1)
        values /= np.sqrt((values**2).sum(axis=(1, 2), keepdims=True)) + 1e-9
        lengths = np.append(self.lengths, list(map(len, codes)))
        return self._replace(values=np.concatenate([self.values, values.astype(np.float16)]), lengths=lengths)

    @property
    def reaches(self) -> np.ndarray:
        """By edge, the largest shift in sketch rows. One that is torn short, or longer than most, may lie anywhere."""
        excess = np.abs(self.lengths - np.median(self.lengths)) / (2 * SKETCH_ROW)
        return USUAL_REACH + excess.astype(int)


def sketches(codes: Sequence[np.ndarray], progress: Progress = silent) -> Sketches:
    """From each edge's code, which is by row, view and CODE_SIZE."""
    length = int(np.percentile([len(code) for code in codes], LENGTH_PERCENTILE))
    rows = length // SKETCH_ROW + 1
    sample = codes[:: len(codes) // MOST_SAMPLED_EDGES + 1]
    basis, signs = _channels(np.vstack([_pooled(code, rows) for code in sample]))
    empty = Sketches(np.zeros((0, rows, SKETCH_CHANNELS), np.float16), np.zeros(0, np.int64), basis, signs)
    return empty.extended(codes, progress)


def _channels(sample: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The basis and the signs, from a sample of pooled rows.

    The seam score is a bilinear form in two codes. The channels are its leading eigenvectors after this pile's codes
    are whitened, and the signs are those of their eigenvalues.
    """
    variances, axes = np.linalg.eigh(np.cov(sample.T))
    deviations = np.sqrt(np.maximum(variances, VARIANCE_FLOOR * variances.max() + 1e-9))
    seam_form = np.kron([[0, 1], [1, 0]], np.diag(SIGNS))
    weights, vectors = np.linalg.eigh((axes * deviations).T @ seam_form @ (axes * deviations))
    chosen = np.argsort(-np.abs(weights))[:SKETCH_CHANNELS]
    directions = axes / deviations @ vectors[:, chosen]
    basis = directions * np.abs(weights[chosen]) ** WEIGHT_POWER
    return basis.astype(np.float32), np.sign(weights[chosen]).astype(np.float32)


def _pooled(code: np.ndarray, rows: int) -> np.ndarray:
    """The code less its mean row, cropped or padded about its middle, and summed into `rows` coarse rows."""
    length = rows * SKETCH_ROW
    skipped = max(len(code) - length, 0) // 2
    cropped = code.reshape(len(code), -1)[skipped : skipped + length].astype(np.float32)
    start = (length - len(cropped)) // 2
    padded = np.zeros((length, 2 * CODE_SIZE), np.float32)
    padded[start : start + len(cropped)] = cropped - cropped.mean(axis=0)
    return padded.reshape(rows, SKETCH_ROW, -1).sum(axis=1)
