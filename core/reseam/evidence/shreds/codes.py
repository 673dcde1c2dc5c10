"""The edge codes of a shredder's pieces: the ink's and the shape's evidence together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np
from scipy.linalg import block_diag

from reseam.evidence.correlate import SIGNS
from reseam.evidence.edge_numbers import edges_of, end_overleaf, side_overleaf
from reseam.evidence.outlines.tracing import Outline, outward_sign
from reseam.evidence.parameters import ShredEvidenceParams
from reseam.evidence.shreds import code_bias, long_lines, side_shapes
from reseam.evidence.shreds.compact_codes import projection, views_form
from reseam.evidence.shreds.ends import end_shape_codes, measure_signs
from reseam.evidence.shreds.surface import Surfaces, facing_rows
from reseam.evidence.shreds.tracing import ENDS, SIDES
from reseam.model.edges import Side
from reseam.model.progress import map_on_cores

SAMPLED_POINTS = 30_000  # from which the compact codes are worked out
SIDE_CORRELATIONS = np.linspace(0.05, 0.89, 13)  # that are tried,
MOST_SEAMS = 200  # on at most so many seams
END_CORRELATION = 0.4  # of each of an end's measures, until the pile's own is learned
PRIOR_ENDS = 12  # seams that this counts as
MOST_END_CORRELATION = 0.85


@dataclass(frozen=True, eq=False)
class Correlations:
    """How alike the two edges of a true seam are in shape. That differs from shredder to shredder."""

    sides: float  # of their long waves
    ends: np.ndarray | float = END_CORRELATION  # of each of their measures


class ShredCodes:
    def __init__(
        self,
        outlines: Sequence[Outline],
        measures: np.ndarray,
        lines: np.ndarray,
        border: np.ndarray,
        duplex: bool,
        params: ShredEvidenceParams,
    ) -> None:
        """Takes each face's outline with the networks' codes, and by end its measures, long lines and border mark."""
        self._outlines = outlines
        self._params = params
        self._measures = measures
        self._border = border
        self._side_form = _form(duplex, params.outline_weight, params.side_ink_weight)
        self._ink_form = _form(duplex, outline_weight=0, ink_weight=1)
        profiles = [own.points[own.of(side)].real * outward_sign(side) for own in outlines for side in SIDES]
        self._waves = side_shapes.whitened(profiles)
        side_codes = [_flat_codes(outline, side) for outline in outlines for side in SIDES]
        end_codes = [_flat_codes(outline, end) for outline in outlines for end in ENDS]
        self._usual_end = int(np.median([len(code) for code in end_codes]))
        jobs = (
            partial(code_bias.level_biases, side_codes, self._ink_form),
            partial(code_bias.biases, side_codes, self._side_form),
            partial(code_bias.biases, end_codes, self._ink_form, self._usual_end),
        )
        level_biases, side_biases, end_biases = map_on_cores(call, jobs)
        side_biases = list(map(np.add, side_biases, level_biases))
        if duplex:
            side_biases = _mean_of_faces(side_biases, side_overleaf)
            end_biases = _mean_of_faces(end_biases, end_overleaf)
        self._sides = list(map(_with_bias, side_codes, side_biases))
        self._ends = list(map(_with_bias, end_codes, end_biases))
        self._lines = [long_lines.line_code(own, len(end)) for own, end in zip(lines, self._ends, strict=True)]

    def outlines(self, correlations: Correlations, surfaces: Surfaces | None = None) -> list[Outline]:
        """With compact codes."""
        sides = self._compact_sides(correlations, surfaces)
        ends = self._compact_ends(correlations)
        coded = []
        for face, outline in enumerate(self._outlines):
            codes = np.empty((len(outline.points), sides[0].shape[1]), np.float32)
            for side, own in zip(Side, sides[edges_of(face)] + ends[edges_of(face)], strict=True):
                codes[outline.of(side)] = own
            coded.append(replace(outline, codes=codes.reshape(len(codes), 2, -1)))
        return coded

    def _compact_sides(self, correlations: Correlations, surfaces: Surfaces | None) -> list[np.ndarray]:
        wave_codes = [side_shapes.shape_code(waves, correlations.sides) for waves in self._waves]
        parts = [self._sides, wave_codes]
        forms = [self._side_form, code_bias.FORM, self._params.wave_weight * side_shapes.FORM]
        if surfaces:
            parts.append(surfaces.codes)
            forms.append(surfaces.form)
        return _compact(parts, block_diag(*forms))

    def _compact_ends(self, correlations: Correlations) -> list[np.ndarray]:
        signs = measure_signs(self._measures.shape[1])
        by_measure = np.full(len(signs), correlations.ends)
        shapes = end_shape_codes(self._measures, by_measure, self._border, self._usual_end)
        by_point = [np.tile(shape, (len(end), 1)) for shape, end in zip(shapes, self._ends, strict=True)]
        form = block_diag(self._ink_form, code_bias.FORM, long_lines.FORM, np.diag(signs), code_bias.FORM)
        return _compact([self._ends, self._lines, by_point], form)

    def correlations(self, sides: np.ndarray, ends: np.ndarray) -> Correlations:
        """Those of true seams: rows of two sides with the sum of their facing points' numbers, and of two ends."""
        return Correlations(self._side_correlation(sides), self._end_correlations(ends))

    def _side_correlation(self, seams: np.ndarray) -> float:
        sample = seams[:: len(seams) // MOST_SEAMS + 1].tolist()
        fits = [self._summed_shape_evidence(sample, correlation) for correlation in SIDE_CORRELATIONS]
        from_usual = (SIDE_CORRELATIONS - self._params.side_correlation) / self._params.side_correlation_sigma
        prior = -0.5 * from_usual**2
        return float(SIDE_CORRELATIONS[np.argmax(prior + fits)])

    def _end_correlations(self, seams: np.ndarray) -> np.ndarray:
        first, second = self._measures[seams.T]
        shared = (first * second).sum(axis=0) * measure_signs(first.shape[1]) + PRIOR_ENDS * END_CORRELATION
        spread = (first**2 + second**2).sum(axis=0) / 2 + PRIOR_ENDS
        return np.clip(shared / spread, 0, MOST_END_CORRELATION)

    def _summed_shape_evidence(self, seams: list[list[int]], correlation: float) -> float:
        evidence = 0.0
        for first, second, total in seams:
            own = side_shapes.shape_code(self._waves[first], correlation)
            other = side_shapes.shape_code(self._waves[second], correlation)
            rows = facing_rows(len(own), len(other), total)
            evidence += float((own[rows] @ side_shapes.FORM * other[total - rows]).sum())
        return evidence


def _flat_codes(outline: Outline, side: Side) -> np.ndarray:
    """By point of this side, its two views side by side."""
    return outline.codes[outline.of(side)].reshape(-1, outline.codes[0].size)


def _form(duplex: bool, outline_weight: float, ink_weight: float) -> np.ndarray:
    """For the networks' codes, as `tracing.shredded` gives them."""
    face = np.concatenate([outline_weight * SIGNS, ink_weight * SIGNS])
    return views_form(np.concatenate([face, face, -outline_weight * SIGNS]) if duplex else face)


def _mean_of_faces(biases: Sequence[np.ndarray], overleaf: Callable[[int], int]) -> list[np.ndarray]:
    """Both faces of an edge must agree. Overleaf, its points run the other way."""
    return [(own + biases[overleaf(edge)][::-1]) / 2 for edge, own in enumerate(biases)]


def _with_bias(codes: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """With two more channels, for `code_bias.FORM`."""
    return np.column_stack([codes, bias, np.ones(len(codes))]).astype(np.float32)


def _compact(parts: Sequence[Sequence[np.ndarray]], form: np.ndarray) -> list[np.ndarray]:
    """Takes lists of channels, each by edge. Gives the edges' compact codes."""
    edges = list(zip(*parts, strict=True))
    every = sum(len(edge[0]) for edge in edges) // SAMPLED_POINTS + 1
    sample = []
    for number, edge in enumerate(edges):
        points = slice(number % every, None, every)
        sample.append(np.hstack([part[points] for part in edge]))
    matrix = projection(np.vstack(sample), form)
    return [np.hstack(edge).astype(np.float32) @ matrix for edge in edges]
