"""The edge codes of a shredder's pieces: the ink's and the shape's evidence together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from reseam.evidence.correlate import SIGNS
from reseam.evidence.edge_numbers import edges_of, end_overleaf, side_overleaf
from reseam.evidence.outlines.tracing import Outline, outward_sign
from reseam.evidence.parameters import ShredEvidenceParams
from reseam.evidence.shreds import code_bias, long_lines, side_shapes
from reseam.evidence.shreds.compact_codes import COMPACT_FORM, projection, views_form
from reseam.evidence.shreds.ends import end_shape_codes, measure_signs
from reseam.evidence.shreds.surface import Surfaces
from reseam.evidence.shreds.tracing import ENDS, SIDES
from reseam.model.edges import Side

SAMPLED_POINTS = 30_000  # from which the compact codes are worked out
STRETCHES_PER_SIDE = 4.2  # that each have a bias of their own,
FEWEST_STRETCH_POINTS = 10  # unless they would be shorter than this
REAL_CORRELATION = 0.7  # of the sides' long waves, on the paper that the networks learned their shape from
MOST_SHAPE_TRUST = 1.15
END_CORRELATION = 0.4  # of each of an end's measures, until the pile's own is learned
PRIOR_ENDS = 12  # seams that this counts as
MOST_END_CORRELATION = 0.85


class EdgeReadings(NamedTuple):
    """What is read of the edges, beside the codes of the outlines."""

    shapes: list[np.ndarray]  # by side, the shape network's codes with their two views side by side
    # By end.
    measures: np.ndarray
    lines: np.ndarray
    at_border: np.ndarray


class Sides(NamedTuple):
    """The evidence of two facing points is `first @ form @ second`."""

    codes: list[np.ndarray]  # by side, a row for each point
    form: np.ndarray
    level_odds: float  # against two sides' lines being level by chance; no seam gets them, but each merge


class ShredCodes:
    """Gives outlines with compact codes: by the ink alone at first, and then by all that is learned of the pile."""

    def __init__(
        self, outlines: Sequence[Outline], edges: EdgeReadings, duplex: bool, params: ShredEvidenceParams
    ) -> None:
        """Takes each face's outline with the networks' codes."""
        self._outlines = outlines
        self._edges = edges
        self._duplex = duplex
        self._params = params
        profiles = [own.points[own.of(side)].real * outward_sign(side) for own in outlines for side in SIDES]
        self.waves = side_shapes.whitened(profiles)
        self._stretch = max(int(np.median(list(map(len, profiles))) / STRETCHES_PER_SIDE), FEWEST_STRETCH_POINTS)
        self._networks = [_flat_codes(outline, side) for outline in outlines for side in SIDES]
        self._ink_form = _form(duplex, outline_weight=0, ink_weight=1)
        end_codes = [_flat_codes(outline, end) for outline in outlines for end in ENDS]
        self._usual_end = int(np.median([len(code) for code in end_codes]))
        end_biases = code_bias.biases(end_codes, self._ink_form, self._usual_end)
        self._ends = self._with_biases(end_codes, end_biases, end_overleaf)
        self._lines = [long_lines.line_code(own, len(end)) for own, end in zip(edges.lines, self._ends, strict=True)]

    def ink_sides(self) -> Sides:
        """By the ink alone."""
        return self._levelled(self._ink_form)

    def worn_sides(self, correlation: float) -> Sides:
        """By ink and shape, if the long waves of two neighbours correlate so."""
        params = self._params
        trust = min((correlation / REAL_CORRELATION) ** 2, MOST_SHAPE_TRUST)
        outline_weight = trust * params.outline_weight
        # That network sees the ink too, and the other has learned the waves too.
        ink_weight = params.side_ink_weight * (1 - outline_weight / 2)
        shape_weight = trust * params.shape_weight
        wave_weight = params.wave_weight * (1 - shape_weight)
        inked = self._levelled(_form(self._duplex, outline_weight, ink_weight))
        waves = side_shapes.wave_codes(self.waves, correlation)
        form = block_diag(views_form(shape_weight * SIGNS), wave_weight * side_shapes.FORM)
        shapes, form = _compact([self._edges.shapes, waves], form), COMPACT_FORM
        shapes, form = self._biased(shapes, form, code_bias.corner_biases(shapes, form))
        shapes, form = self._biased(shapes, form, code_bias.biases(shapes, form, self._stretch))
        codes = [np.hstack(both) for both in zip(inked.codes, shapes, strict=True)]
        return Sides(codes, block_diag(inked.form, form), inked.level_odds)

    def outlines(
        self, sides: Sides, end_correlations: np.ndarray | float = END_CORRELATION, surfaces: Surfaces | None = None
    ) -> list[Outline]:
        """With compact codes."""
        parts: list[Sides | Surfaces] = [sides, surfaces] if surfaces else [sides]
        by_side = _compact([part.codes for part in parts], block_diag(*(part.form for part in parts)))
        by_end = self._compact_ends(end_correlations)
        coded = []
        for face, outline in enumerate(self._outlines):
            codes = np.empty((len(outline.points), by_side[0].shape[1]), np.float32)
            for side, own in zip(Side, by_side[edges_of(face)] + by_end[edges_of(face)], strict=True):
                codes[outline.of(side)] = own
            coded.append(replace(outline, codes=codes.reshape(len(codes), 2, -1)))
        return coded

    def end_correlations(self, seams: np.ndarray) -> np.ndarray:
        """Of each of the ends' measures, from rows of two ends that truly meet."""
        first, second = self._edges.measures[seams.T]
        shared = (first * second).sum(axis=0) * measure_signs(first.shape[1]) + PRIOR_ENDS * END_CORRELATION
        spread = (first**2 + second**2).sum(axis=0) / 2 + PRIOR_ENDS
        return np.clip(shared / spread, 0, MOST_END_CORRELATION)

    def _levelled(self, form: np.ndarray) -> Sides:
        """The networks' codes under this form, where lines that are level gain nothing."""
        codes, form = _compact([self._networks], form), COMPACT_FORM
        codes, form = self._biased(codes, form, code_bias.corner_biases(codes, form))
        biases, level_odds = code_bias.level_biases(codes, form, self._stretch)
        return Sides(*self._biased(codes, form, biases), level_odds)

    def _biased(
        self, sides: Sequence[np.ndarray], form: np.ndarray, biases: Sequence[np.ndarray]
    ) -> tuple[list[np.ndarray], np.ndarray]:
        return self._with_biases(sides, biases, side_overleaf), block_diag(form, code_bias.FORM)

    def _with_biases(
        self, edges: Sequence[np.ndarray], biases: Sequence[np.ndarray], overleaf: Callable[[int], int]
    ) -> list[np.ndarray]:
        """With two more channels, for `code_bias.FORM`."""
        if self._duplex:  # both faces of an edge must agree, and overleaf its points run the other way
            biases = [(own + biases[overleaf(edge)][::-1]) / 2 for edge, own in enumerate(biases)]
        both = zip(edges, biases, strict=True)
        return [np.column_stack([codes, bias, np.ones(len(bias))]).astype(np.float32) for codes, bias in both]

    def _compact_ends(self, correlations: np.ndarray | float) -> list[np.ndarray]:
        measures = self._edges.measures
        signs = measure_signs(measures.shape[1])
        shapes = end_shape_codes(measures, np.full(len(signs), correlations), self._edges.at_border, self._usual_end)
        by_point = [np.tile(shape, (len(end), 1)) for shape, end in zip(shapes, self._ends, strict=True)]
        ink_form = self._params.end_ink_weight * block_diag(self._ink_form, code_bias.FORM)
        form = block_diag(ink_form, long_lines.FORM, np.diag(signs), code_bias.FORM)
        return _compact([self._ends, self._lines, by_point], form)


def _flat_codes(outline: Outline, side: Side) -> np.ndarray:
    """By point of this side, its two views side by side."""
    return outline.codes[outline.of(side)].reshape(-1, outline.codes[0].size)


def _form(duplex: bool, outline_weight: float, ink_weight: float) -> np.ndarray:
    """For the networks' codes, as `tracing.shredded` gives them."""
    face = np.concatenate([outline_weight * SIGNS, ink_weight * SIGNS])
    return views_form(np.concatenate([face, face, -outline_weight * SIGNS]) if duplex else face)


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
