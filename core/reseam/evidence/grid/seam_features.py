"""The seam classifier's input: everything that speaks for or against a seam between two cross-cut pieces.

The classifier was trained on these features in this order. The small whole factors and the clipping only bring
each feature to about unit size.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from reseam.evidence.calibration import edge_uprightness, orientation_term
from reseam.evidence.correlate import SIGNS, correlate
from reseam.evidence.grid.line_pitch import LineProfileModel, LineSpacingModel
from reseam.evidence.grid.piece_features import CORNER_MEASURES, MARGIN_AMOUNT, PieceFeatures

# A change to any of these means training the seam classifier again.
MOST_SIDE_SHIFT_ROWS = 16  # how far two torn sides may slide along each other, in code rows
GRADIENT_PIXELS = 4  # over which an ink profile's gradient is taken
PROFILE_FLOOR = 0.05  # added to a profile's squared length, so that a blank one is normalised to about 0
# The body of a text line, without its ascenders and descenders, is where the ink exceeds this share of the piece's peak
# and this absolute level (both from 0 to 1).
BODY_SHARE_OF_PEAK = 0.3
BODY_LEAST_INK = 0.01
PEAK_WINDOW_PIXELS = 3  # over which that peak is averaged
BODY_WINDOW_PIXELS = 7  # of the majority filter that smooths the body
CUT_THROUGH_INK = 0.5  # the ink at a cut, from 0 to 1, above which it runs through a stroke
USUAL_EDGE_COUNT = 300  # a pile's size is given relative to this,
USUAL_EDGE_PIXELS = 200  # and an edge's length relative to this


class SeamFeatures:
    """The features of all pairs of sides (axis 0) or of ends (axis 1) of a pile, with edges numbered as in `Scores`."""

    def __init__(self, pieces: Sequence[PieceFeatures], upright: np.ndarray, in_play: np.ndarray, axis: int) -> None:
        """`upright` holds each piece's upright log-odds, and `in_play` is False for each edge that is set aside."""
        edges = [edge for piece in pieces for edge in piece.edges[2 * axis : 2 * axis + 2]]
        self.count = len(edges)
        codes = np.stack([edge.code for edge in edges])
        self._signed_codes = (codes * SIGNS / 2).reshape(self.count, -1)
        self._facing_codes = codes[:, ::-1].reshape(self.count, -1)
        self._border = np.stack([edge.border for edge in edges])
        self._amounts = np.stack([edge.amounts for edge in edges]) / 2
        self._end_shapes = np.stack([edge.end_shape for edge in edges])
        self._uprightness = edge_uprightness(upright)
        side_codes = [piece.side_codes if axis == 0 else None for piece in pieces]
        self._side_scores, self.shift = _torn_side_scores(side_codes)

        along = np.stack([edge.along for edge in edges])
        centred = along - along.mean(axis=2, keepdims=True)
        gradient = along[..., GRADIENT_PIXELS:] - along[..., :-GRADIENT_PIXELS]
        self._profiles = [_normalised(profile[:, part]) for profile in (along, centred, gradient) for part in (0, 1)]

        across = np.stack([edge.across for edge in edges])
        self._line_profiles = LineProfileModel(across)
        whole_lines = across * along.shape[2] > 1
        self._line_spacings = LineSpacingModel(whole_lines), LineSpacingModel(_line_bodies(across))

        share_outlined = np.mean([piece.side_codes is not None for piece in pieces])
        rivals = max(in_play.sum(), 1)
        share_through_ink = (self._border[in_play].max(axis=1) > CUT_THROUGH_INK).sum() / rivals
        self._pile_features = [
            axis,
            share_outlined,
            np.log(rivals / USUAL_EDGE_COUNT),
            np.log(self._border.shape[1] / USUAL_EDGE_PIXELS),
            2 * share_through_ink,
            *(3 * spacing.regularity for spacing in self._line_spacings),
        ]

    def between(self, rows: np.ndarray) -> np.ndarray:
        """The edges in `rows` against all: row, edge, feature. Each feature is the same from either side of a seam."""
        own, other = self._amounts[rows, None], self._amounts[None]
        log_of_both_margins = np.log(np.exp(2 * own[..., MARGIN_AMOUNT]) + np.exp(2 * other[..., MARGIN_AMOUNT]))
        disagreement = np.outer(self._uprightness[rows], self._uprightness)
        tables = [
            *_clipped_and_damped(self._signed_codes[rows] @ self._facing_codes.T),
            *_clipped_and_damped(self._side_scores[rows]),
            np.abs(self.shift[rows]) / 8,
            *self._ink_at_the_cut(rows),
            log_of_both_margins / 2,
            *(2 * profile[rows] @ profile[:, ::-1].T for profile in self._profiles),
            *self._line_profiles.evidence(rows),
            orientation_term(disagreement) / 2,
            *(table for spacing in self._line_spacings for table in spacing.evidence(rows)),
            *(np.full((len(rows), self.count), feature) for feature in self._pile_features),
        ]
        parts = [np.stack(tables, axis=2), np.minimum(own, other), np.abs(own - other), self._end_mismatches(rows)]
        return np.concatenate(parts, axis=2, dtype=np.float32)

    def empty_lines(self) -> np.ndarray:
        """Edge, edge: whether there would be an empty line between the two, and no outline to go by."""
        no_outline = self._end_shapes[:, 0] == 0
        return self._line_spacings[0].has_room_for_a_line() & np.outer(no_outline, no_outline)

    def _ink_at_the_cut(self, rows: np.ndarray) -> list[np.ndarray]:
        """The logs of how much the ink of two edges differs, and of how much they share."""
        energy = (self._border**2).sum(axis=1)
        shared = self._border[rows] @ self._border[:, ::-1].T
        mismatch = np.maximum(energy[rows, None] + energy - 2 * shared, 0)
        return [np.log1p(mismatch), np.log1p(shared)]

    def _end_mismatches(self, rows: np.ndarray) -> np.ndarray:
        """Row, edge, feature: how far two ends differ in width, slopes and offset, and how large these are."""
        a, b = self._end_shapes[rows, None], self._end_shapes[None]
        # The left side of one end meets the right side of the other, and what slopes outwards goes on inwards.
        sides = a[..., 1:].reshape(-1, 1, 2, CORNER_MEASURES)
        others = b[..., 1:].reshape(1, -1, 2, CORNER_MEASURES)[:, :, ::-1]
        widths = np.abs(a - b)[..., :1]
        mismatches = np.abs(sides + others * (1, 1, -1)).sum(axis=2)
        magnitudes = np.abs(sides).sum(axis=2) + np.abs(others).sum(axis=2)
        return np.log1p(np.concatenate([4 * widths, mismatches, magnitudes], axis=2))


def _clipped_and_damped(raw: np.ndarray) -> list[np.ndarray]:
    """A network's raw score as two features."""
    return [np.clip(raw / 8, -4, 6), np.arcsinh(raw / 2)]


def _normalised(profiles: np.ndarray) -> np.ndarray:
    return profiles / np.sqrt((profiles**2).sum(axis=1, keepdims=True) + PROFILE_FLOOR)


def _line_bodies(across: np.ndarray) -> np.ndarray:
    """From the mean ink by edge and depth to whether the body of a text line lies there."""
    peak = uniform_filter1d(across, PEAK_WINDOW_PIXELS, axis=1).max(axis=1, keepdims=True)
    dense = across > np.maximum(BODY_SHARE_OF_PEAK * peak, BODY_LEAST_INK)
    return uniform_filter1d(dense.astype(float), BODY_WINDOW_PIXELS, axis=1) > 1 / 2


def _torn_side_scores(codes: Sequence[np.ndarray | None]) -> np.ndarray:
    """From each piece's `side_codes` to the strip network's scores and shifts. Both are 0 without an outline."""
    tables = np.zeros((2, 2 * len(codes), 2 * len(codes)), np.float32)
    outlined = {}  # by edge, its code
    for piece, pair in enumerate(codes):
        if pair is not None:
            outlined[2 * piece], outlined[2 * piece + 1] = pair
    if outlined:
        found = correlate(list(outlined.values()), most_shift=MOST_SIDE_SHIFT_ROWS)
        tables[np.ix_((0, 1), list(outlined), list(outlined))] = found
    return tables
