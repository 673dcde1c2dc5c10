"""What the paper itself says along a seam: its colour, its stains and shading, and the colour of the pen.

How much each says depends on the paper and the scanner, so it is learned from a pile's firm joins, by canonical
correlation analysis. The evidence is the log-likelihood ratio of Gaussian measures that correlate across a true seam.

Ruling and writing tint the paper around them, so the measures also correlate across a false seam whose lines are level.
The networks have counted that already, and the ratio is therefore taken against such rivals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, eigh

from reseam.evidence.edge_numbers import side_overleaf
from reseam.evidence.shreds import code_bias
from reseam.evidence.shreds.surface_measures import SCALES

LEAST_TONE_SPREAD = 0.002  # what varies less, as on a black-and-white scan, is no evidence
SPREAD_PRIOR_VALUES = 20  # the independent ones that the pile's spread counts as, beside those of one face
LARGEST_MEASURE = 3.0  # in spreads; a smudge that only one piece has must not bar a seam
SPAN_SAMPLE_SIDES = 300  # on which it is measured how far along a side a value holds
CHANCE_STANDARD_ERRORS = 1.5  # that are taken off each correlation
MOST_CORRELATION = 0.95  # that is believed
EVIDENCE_WEIGHT = 0.8  # below 1, as the scales are not independent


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


class _Variates(NamedTuple):
    """The canonical variates that tell true seams from their rivals beyond chance, a column for each."""

    values: np.ndarray  # by point
    correlations: np.ndarray  # a row for the true seams, and one for their rivals
    spans: np.ndarray  # the points to one independent value


def learned_surfaces(measures: Sequence[np.ndarray], seams: np.ndarray, rivals: np.ndarray, duplex: bool) -> Surfaces:
    """Takes each side's measures, and true and false seams: rows of two sides and their facing points' numbers' sum."""
    lengths = np.array([len(own) for own in measures])
    starts = np.cumsum(lengths)[:-1]
    joined = np.vstack(measures)
    known = ~np.isnan(joined[:, :1])
    true, false = _facing(lengths, seams, duplex), _facing(lengths, rivals, duplex)
    by_scale = [_correlated(_standard(joined[:, scale], known), starts, true, false) for scale in SCALES]
    variates = _Variates(*(np.concatenate(field, axis=-1) for field in zip(*by_scale, strict=True)))
    by_point, form = _codes_and_form(variates)
    codes = np.split((by_point * known).astype(np.float32), starts)
    if not duplex:
        return Surfaces(codes, form)
    of_both_faces = [np.hstack([own, codes[side_overleaf(side)][::-1]]) for side, own in enumerate(codes)]
    return Surfaces(of_both_faces, block_diag(form, form))


def _facing_rows(own_length: int, other_length: int, total: int) -> np.ndarray:
    """The points of one side that face another, if its point i faces point `total - i` of that one."""
    return np.arange(max(total - other_length + 1, 0), min(own_length, total + 1))


def _codes_and_form(variates: _Variates) -> tuple[np.ndarray, np.ndarray]:
    """By point, a code whose evidence is the log-likelihood ratio of a true seam less that of a rival."""
    correlations = variates.correlations
    unshared = 1 - correlations**2
    coefficients = np.array([correlations**2 / unshared, np.log(unshared), correlations / unshared])
    squares, constants, factors = coefficients[:, 0] - coefficients[:, 1]
    share = EVIDENCE_WEIGHT / variates.spans
    own = -(variates.values**2 * squares / 2 + constants / 4) @ share
    products = variates.values * np.sqrt(np.abs(factors) * share)
    form = block_diag(np.diag(np.sign(factors)), code_bias.FORM)
    return np.column_stack([products, own, np.ones(len(own))]), form


def _facing(lengths: np.ndarray, seams: np.ndarray, duplex: bool) -> _Facing:
    if duplex:  # overleaf, a side runs the other way
        sides, totals = seams[:, :2], seams[:, 2]
        totals_overleaf = lengths[sides].sum(axis=1) - 2 - totals
        seams = np.vstack([seams, np.column_stack([side_overleaf(sides), totals_overleaf])])
    starts = np.cumsum(lengths) - lengths
    first, second = [np.zeros(0, int)], [np.zeros(0, int)]
    for own, other, total in seams.tolist():
        rows = _facing_rows(lengths[own], lengths[other], total)
        first.append(starts[own] + rows)
        second.append(starts[other] + total - rows)
    usual_length = max(sum(map(len, first)) / len(first), 1)
    return _Facing(np.concatenate(first), np.concatenate(second), usual_length)


def _standard(measures: np.ndarray, known: np.ndarray) -> np.ndarray:
    mean = np.nansum(measures, axis=0) / max(known.sum(), 1)
    rest = np.nan_to_num(measures - mean)
    return rest / np.hypot(rest.std(axis=0), LEAST_TONE_SPREAD)


def _correlated(measures: np.ndarray, starts: np.ndarray, seams: _Facing, rivals: _Facing) -> _Variates:
    spread = measures.T @ measures / len(measures)
    contrast = seams.covariance(measures) - rivals.covariance(measures)
    _, directions = eigh(contrast, spread + 1e-3 * np.eye(len(spread)))
    variates = measures @ directions
    variates /= variates.std(axis=0) + 1e-3
    spans = _spans(variates, starts)
    variates = np.tanh(variates / _own_spreads(variates, starts, spans) / LARGEST_MEASURE)
    variates = (variates - variates.mean(axis=0)) / (variates.std(axis=0) + 1e-3)

    # After Fisher's transformation, a correlation's standard error depends only on the number of values.
    true, false = np.arctanh([seams.correlations(variates), rivals.correlations(variates)])
    independent = len(seams.first) / np.minimum(spans, seams.usual_length) + 1
    by_chance = CHANCE_STANDARD_ERRORS / np.sqrt(independent)
    excess = np.sign(true - false) * (np.abs(true - false) - by_chance).clip(0)
    correlations = np.tanh([false + excess, false]).clip(-MOST_CORRELATION, MOST_CORRELATION)
    kept = excess != 0
    return _Variates(variates[:, kept], correlations[:, kept], spans[kept])


def _own_spreads(variates: np.ndarray, starts: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """By point, how many times its face's spread is that of a usual face, and at least 1.

    In a pile of several papers, any two pieces of the most patterned one would otherwise gain at every seam.
    """
    face_starts = np.append(0, starts)[::2]
    points = np.diff(face_starts, append=len(variates))
    squares = np.add.reduceat(variates**2, face_starts) / points[:, None]
    usual = np.maximum(np.median(squares, axis=0), 1e-6)
    independent = points[:, None] / spans
    trust = independent / (independent + SPREAD_PRIOR_VALUES)
    variance_ratios = trust * squares / usual + 1 - trust
    return np.sqrt(np.maximum(variance_ratios, 1)).repeat(points, axis=0)


def _spans(variates: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """By Bartlett's formula, how many points of a side are worth one independent value."""
    side = np.searchsorted(starts, np.arange(len(variates)), "right")
    usual_length = int(np.median(np.bincount(side)))
    odd_step = (len(starts) // SPAN_SAMPLE_SIDES + 1) | 1  # so that it takes both left and right sides
    sampled = side % odd_step == 0
    side, variates = side[sampled], variates[sampled]
    spans = np.ones(variates.shape[1])
    for lag in range(1, usual_length):
        same = side[lag:] == side[:-lag]
        products = np.einsum("ij,ij,i->j", variates[lag:], variates[:-lag], same.astype(variates.dtype))
        spans += 2 * same.mean() * (products / (same.sum() + 1)) ** 2
    return spans
