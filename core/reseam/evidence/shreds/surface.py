"""What the paper itself says along a seam: its colour, its stains and shading, and the colour of the pen.

How much each tells depends on the paper and the scanner, so it is learned from a pile's firm joins, by canonical
correlation analysis. The evidence is the log-likelihood ratio of Gaussian measures that correlate across a true seam.

Ruling and writing tint the paper around them, so the measures also correlate across a false seam whose lines are level.
The networks have counted that already, and the ratio is therefore taken against such rivals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.ndimage import gaussian_filter1d, median_filter

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.tracing import MM, Outline
from reseam.evidence.shreds import code_bias
from reseam.model.edges import Side
from reseam.model.piece import Piece

SIDES = Side.LEFT, Side.RIGHT
# From the logarithms of red, green and blue to lightness and two colour differences.
TONES = np.array([[1, 1, 1], [3, -3, 0], [0, -3, 3]], np.float32).T / 3
# The measures that are analysed together: of the whole piece, slow and quick changes along a side.
SCALES = slice(0, 5), slice(5, 11), slice(11, 14)


@dataclass(frozen=True)
class SurfaceParams:
    """Tones are logarithms of a level of 255 plus `black_level`. Sigmas are in points of a side.

    depths_mm: of the band near a side and of that behind it. The rim itself has the scanner's shadow.
    ink, pen: how much darker than its paper a pixel is left out as ink, and counts towards the pen's colour.
    fewest_pen: pixels at which the pen's colour counts half.
    ruling_points: a median over so many takes out ruled lines.
    least_spread: of a tone. What varies less, as on a black-and-white scan, is no evidence.
    spread_prior: the independent values that the pile's spread counts as, beside those of one face.
    most_measure: in spreads; a smudge that only one piece has must not bar a seam.
    sampled_sides: on which it is measured how far along a side a value holds.
    chance: standard errors that are taken off each correlation, and `most` the highest that is believed.
    weight: the factor on the evidence, as the scales are not independent.
    """

    black_level: float = 20.0
    depths_mm: tuple[float, float, float] = (0.25, 0.75, 1.9)
    ink: float = 0.2
    pen: float = 0.45
    fewest_pen: float = 60
    ruling_points: int = 3
    slow_sigma: float = 5.0
    least_spread: float = 0.002
    spread_prior: float = 20
    most_measure: float = 3.0
    sampled_sides: int = 300
    chance: float = 1.5
    most: float = 0.95
    weight: float = 0.8


PARAMS = SurfaceParams()


class Surfaces(NamedTuple):
    """The evidence of two facing points is `first @ form @ second`."""

    codes: list[np.ndarray]  # by side, a row for each point
    form: np.ndarray


class _Facing(NamedTuple):
    """The points that face each other along known seams, numbered through all sides in turn."""

    first: np.ndarray
    second: np.ndarray
    usual_length: float  # of a seam, in points

    def covariance(self, measures: np.ndarray) -> np.ndarray:
        """Between the measures on the two sides, whichever is first."""
        products = measures[self.first].T @ measures[self.second]
        return (products + products.T) / (2 * len(self.first) + 1)

    def correlations(self, measures: np.ndarray) -> np.ndarray:
        first, second = measures[self.first], measures[self.second]
        return 2 * (first * second).sum(axis=0) / ((first**2 + second**2).sum(axis=0) + 1)


def surface_measures(piece: Piece, dpi: float, outline: Outline) -> list[np.ndarray]:
    """For the left and the right side, a row of measures for each point. They are NaN if no paper can be seen."""
    scale, present = MODEL_DPI / dpi, cv2.erode(piece.image[..., 3], np.ones((5, 5), np.uint8)) > 0
    if not (piece.scanned and present.any()):
        return [np.full((len(outline.of(side)), SCALES[-1].stop), np.nan, np.float32) for side in SIDES]
    logs = np.log(piece.image[..., :3] + np.float32(PARAMS.black_level))
    usual = np.median(logs[present][::3], axis=0)
    tones = (logs - usual) @ TONES
    written = tones[present & (tones[..., 0] < -PARAMS.pen)]
    pen = (written[:, 1:] / -written[:, :1]).sum(axis=0) / (len(written) + PARAMS.fewest_pen)
    inked = cv2.dilate((np.abs(tones[..., 0]) > PARAMS.ink).view(np.uint8), np.ones((3, 3), np.uint8))
    paper = (piece.image[..., 3] > 0) & (inked == 0)
    weighted = cv2.blur(np.dstack([tones, np.ones_like(tones[..., 0])]) * paper[..., None], (1, 5))
    first, middle, last = (round(mm * MM) for mm in PARAMS.depths_mm)
    measures = []
    for side in SIDES:
        inside = outline.points[outline.of(side), None] - (2 * side - 1) * np.arange(first, last)
        places = (inside / scale + complex(piece.width - 1, piece.height - 1) / 2).astype(np.complex64)
        sums = cv2.remap(weighted, places.real.copy(), places.imag.copy(), cv2.INTER_LINEAR)
        near, behind = (_clean(band.mean(axis=1)) for band in np.split(sums, [middle - first], axis=1))
        slow = gaussian_filter1d(np.hstack([near, behind]), PARAMS.slow_sigma, axis=0)
        whole = np.tile(np.append(usual @ TONES, pen), (len(near), 1))
        measures.append(np.hstack([whole, slow, near - slow[:, :3]], dtype=np.float32))
    return measures


def learned_surfaces(measures: Sequence[np.ndarray], seams: np.ndarray, rivals: np.ndarray, duplex: bool) -> Surfaces:
    """Takes each side's measures, and true and false seams: rows of two sides and their facing points' numbers' sum."""
    lengths = np.array([len(own) for own in measures])
    joined, starts = np.vstack(measures), np.cumsum(lengths)[:-1]
    facing = _facing(lengths, seams, duplex), _facing(lengths, rivals, duplex)
    known = ~np.isnan(joined[:, :1])
    parts = [_correlated(_standard(joined[:, scale], known), starts, *facing) for scale in SCALES]
    variates, correlations, spans = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    unshared, share, against = 1 - correlations**2, PARAMS.weight / spans, np.array([1, -1])
    squares, constants, factors = against @ np.array(
        [correlations**2 / unshared, np.log(unshared), correlations / unshared]
    )
    own = -(variates**2 * squares / 2 + constants / 4) @ share
    products = variates * np.sqrt(np.abs(factors) * share)
    codes = np.split((np.column_stack([products, own, np.ones(len(own))]) * known).astype(np.float32), starts)
    form = block_diag(np.diag(np.sign(factors)), code_bias.FORM)
    if duplex:
        return Surfaces([np.hstack([c, codes[k ^ 3][::-1]]) for k, c in enumerate(codes)], block_diag(form, form))
    return Surfaces(codes, form)


def _facing(lengths: np.ndarray, seams: np.ndarray, duplex: bool) -> _Facing:
    if duplex:  # side `k ^ 3` is k overleaf, and runs the other way
        overleaf = np.column_stack([seams[:, :2] ^ 3, lengths[seams[:, :2]].sum(axis=1) - 2 - seams[:, 2]])
        seams = np.vstack([seams, overleaf])
    starts, first, second = np.cumsum(lengths) - lengths, [np.zeros(0, int)], [np.zeros(0, int)]
    for own, other, total in seams.tolist():
        rows = np.arange(max(total - lengths[other] + 1, 0), min(lengths[own], total + 1))
        first.append(starts[own] + rows)
        second.append(starts[other] + total - rows)
    return _Facing(np.concatenate(first), np.concatenate(second), max(sum(map(len, first)) / len(first), 1))


def _clean(sums: np.ndarray) -> np.ndarray:
    """From tones that are weighted by the share of bare paper, and that share, to tones. Ink is bridged."""
    around = gaussian_filter1d(sums, PARAMS.slow_sigma / 2, axis=0)
    tones = (sums[:, :3] + 0.1 * around[:, :3]) / (sums[:, 3:] + 0.1 * around[:, 3:] + 1e-3)
    return median_filter(tones, (PARAMS.ruling_points, 1), mode="mirror")


def _standard(measures: np.ndarray, known: np.ndarray) -> np.ndarray:
    rest = np.nan_to_num(measures - np.nansum(measures, axis=0) / max(known.sum(), 1))
    return rest / np.hypot(rest.std(axis=0), PARAMS.least_spread)


def _correlated(measures: np.ndarray, starts: np.ndarray, seams: _Facing, rivals: _Facing) -> tuple[np.ndarray, ...]:
    """The canonical variates that tell true seams from their rivals beyond chance, a row of their correlations at
    each of the two, and the points to one free value.
    """
    spread = measures.T @ measures / len(measures)
    contrast = seams.covariance(measures) - rivals.covariance(measures)
    variates = measures @ eigh(contrast, spread + 1e-3 * np.eye(len(spread)))[1]
    variates /= variates.std(axis=0) + 1e-3
    spans = _spans(variates, starts)
    variates = np.tanh(variates / _own_spreads(variates, starts, spans) / PARAMS.most_measure)
    variates = (variates - variates.mean(axis=0)) / (variates.std(axis=0) + 1e-3)
    true, false = np.arctanh([seams.correlations(variates), rivals.correlations(variates)])
    free = len(seams.first) / np.minimum(spans, seams.usual_length) + 1
    excess = np.sign(true - false) * (np.abs(true - false) - PARAMS.chance / np.sqrt(free)).clip(0)
    correlations, kept = np.tanh([false + excess, false]).clip(-PARAMS.most, PARAMS.most), excess != 0
    return variates[:, kept], correlations[:, kept], spans[kept]


def _own_spreads(variates: np.ndarray, starts: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """By point, how many times its face's spread is that of a usual face, and at least 1.

    In a pile of several papers, any two pieces of the most patterned one would otherwise gain at every seam.
    """
    firsts = np.append(0, starts)[::2]
    points = np.diff(firsts, append=len(variates))
    squares, free = np.add.reduceat(variates**2, firsts) / points[:, None], points[:, None] / spans
    usual = np.maximum(np.median(squares, axis=0), 1e-6)
    trust = free / (free + PARAMS.spread_prior)
    return np.sqrt(np.maximum(trust * squares / usual + 1 - trust, 1)).repeat(points, axis=0)


def _spans(variates: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """By Bartlett's formula, how many points of a side are worth one independent value."""
    side, spans = np.searchsorted(starts, np.arange(len(variates)), "right"), np.ones(variates.shape[1])
    usual = int(np.median(np.bincount(side)))
    sampled = side % (len(starts) // PARAMS.sampled_sides + 1 | 1) == 0  # odd, for both left and right ones
    side, variates = side[sampled], variates[sampled]
    for lag in range(1, usual):
        same = side[lag:] == side[:-lag]
        products = np.einsum("ij,ij,i->j", variates[lag:], variates[:-lag], same.astype(variates.dtype))
        spans += 2 * same.mean() * (products / (same.sum() + 1)) ** 2
    return spans
