"""The edge codes of a shredder's pieces: the ink's and the shape's evidence together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np
from scipy.linalg import block_diag

from reseam.evidence.correlate import SIGNS
from reseam.evidence.outlines.tracing import Outline
from reseam.evidence.parameters import ShredEvidenceParams
from reseam.evidence.shreds import code_bias, long_lines, side_shapes
from reseam.evidence.shreds.compact_codes import projection, views_form
from reseam.evidence.shreds.ends import end_shape_codes, measure_signs
from reseam.evidence.shreds.surface import Surfaces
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
        self._outlines, self._params = outlines, params
        self._forms = [_form(duplex, params.outline_weight, params.side_ink_weight), _form(duplex, 0, 1)]
        self._measures, self._border = measures, border
        sides, ends = ([(o, side) for o in outlines for side in some] for some in (list(Side)[:2], list(Side)[2:]))
        self._waves = side_shapes.whitened([o.points[o.of(side)].real * (2 * side - 1) for o, side in sides])
        self._usual_end = int(np.median([len(o.of(side)) for o, side in ends]))
        side_codes, end_codes = ([o.codes[o.of(s)].reshape(-1, o.codes[0].size) for o, s in e] for e in (sides, ends))
        jobs = (
            partial(code_bias.level_biases, side_codes, self._forms[1]),
            partial(code_bias.biases, side_codes, self._forms[0]),
            partial(code_bias.biases, end_codes, self._forms[1], self._usual_end),
        )
        level, of_sides, of_ends = map_on_cores(call, jobs)
        self._sides = _with_biases(side_codes, list(map(np.add, of_sides, level)), 3 * duplex)
        self._ends = _with_biases(end_codes, of_ends, 2 * duplex)
        self._lines = [long_lines.line_code(own, len(end)) for own, end in zip(lines, self._ends, strict=True)]

    def outlines(self, correlations: Correlations, surfaces: Surfaces | None = None) -> list[Outline]:
        """With compact codes."""
        signs = measure_signs(self._measures.shape[1])
        waves = [side_shapes.shape_code(waves, correlations.sides) for waves in self._waves]
        parts, forms = (
            [self._sides, waves],
            [self._forms[0], code_bias.FORM, self._params.wave_weight * side_shapes.FORM],
        )
        if surfaces:
            parts, forms = [*parts, surfaces.codes], [*forms, surfaces.form]
        sides = _compact(parts, block_diag(*forms))
        shapes = end_shape_codes(self._measures, correlations.ends * np.abs(signs), self._border, self._usual_end)
        by_point = [np.tile(shape, (len(end), 1)) for shape, end in zip(shapes, self._ends, strict=True)]
        end_form = block_diag(self._forms[1], code_bias.FORM, long_lines.FORM, np.diag(signs), code_bias.FORM)
        ends, coded = _compact([self._ends, self._lines, by_point], end_form), []
        for face, outline in enumerate(self._outlines):
            codes = np.empty((len(outline.points), sides[0].shape[1]), np.float32)
            for side, own in zip(Side, [*sides[2 * face : 2 * face + 2], *ends[2 * face : 2 * face + 2]], strict=True):
                codes[outline.of(side)] = own
            coded.append(replace(outline, codes=codes.reshape(len(codes), 2, -1)))
        return coded

    def correlations(self, sides: np.ndarray, ends: np.ndarray) -> Correlations:
        """Those of true seams: rows of two sides with the sum of their facing points' numbers, and of two ends."""
        tried = SIDE_CORRELATIONS
        used = sides[:: len(sides) // MOST_SEAMS + 1]
        fits = [sum(self._shape_evidence(seam, correlation) for seam in used.tolist()) for correlation in tried]
        prior = -0.5 * ((tried - self._params.side_correlation) / self._params.side_correlation_sigma) ** 2
        first, second = self._measures[ends.T]
        shared = (first * second).sum(axis=0) * measure_signs(first.shape[1]) + PRIOR_ENDS * END_CORRELATION
        spread = (first**2 + second**2).sum(axis=0) / 2 + PRIOR_ENDS
        return Correlations(float(tried[np.argmax(prior + fits)]), np.clip(shared / spread, 0, MOST_END_CORRELATION))

    def _shape_evidence(self, seam: list[int], correlation: float) -> float:
        first, second, total = seam
        own, other = (side_shapes.shape_code(self._waves[side], correlation) for side in (first, second))
        rows = np.arange(max(total - len(other) + 1, 0), min(len(own), total + 1))
        return float((own[rows] @ side_shapes.FORM * other[total - rows]).sum())


def _form(duplex: bool, outline_weight: float, ink_weight: float) -> np.ndarray:
    """For the networks' codes, as `tracing.shredded` gives them."""
    face = np.concatenate([outline_weight * SIGNS, ink_weight * SIGNS])
    return views_form(np.concatenate([face, face, -outline_weight * SIGNS]) if duplex else face)


def _with_biases(edges: Sequence[np.ndarray], biases: Sequence[np.ndarray], mirror: int) -> list[np.ndarray]:
    """With two more channels, for `code_bias.FORM`. Both faces must agree, and edge `k ^ mirror` is k overleaf."""
    shared = ((own + biases[edge ^ mirror][::-1]) / 2 if mirror else own for edge, own in enumerate(biases))
    return [np.column_stack([e, b, np.ones(len(e))]).astype(np.float32) for e, b in zip(edges, shared, strict=True)]


def _compact(parts: Sequence[Sequence[np.ndarray]], form: np.ndarray) -> list[np.ndarray]:
    """Takes lists of channels, each by edge. Gives the edges' compact codes."""
    edges = list(zip(*parts, strict=True))
    every = sum(len(edge[0]) for edge in edges) // SAMPLED_POINTS + 1
    matrix = projection(
        np.vstack([np.hstack([part[n % every :: every] for part in e]) for n, e in enumerate(edges)]), form
    )
    return [np.hstack(edge).astype(np.float32) @ matrix for edge in edges]
