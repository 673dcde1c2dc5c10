"""Where the writing is on freely placed pieces: what an answer is worth, and what the analyst can judge it by."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.tracing import MM
from reseam.model.edges import Side
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.scans.ink import darkness, is_blank
from reseam.search.candidates.params import REVIEW, WRITING
from reseam.search.candidates.spots import points_in
from reseam.search.free.engine import FreeEngine
from reseam.search.free.faces import on_both_faces

_KNOWN: WeakKeyDictionary[FreeEngine, "Writing"] = WeakKeyDictionary()


class Writing:
    """The dark ink of one pile. Ruling does not count. Each piece is looked at when it is first needed."""

    def __init__(self, pile: Pile, evidence: OutlineEvidence) -> None:
        self._pile, self._evidence, self._along = pile, evidence, dict[int, np.ndarray]()

    @staticmethod
    def of(engine: FreeEngine) -> "Writing":
        if engine not in _KNOWN:
            _KNOWN[engine] = Writing(engine.pile, engine.evidence)
        return _KNOWN[engine]

    @cached_property
    def worth(self) -> np.ndarray:
        """By piece: 1 if it has a letter or more on either face, and less if it has only faint marks or none."""
        pieces, dpi = self._pile.pieces, self._pile.dpi
        areas = np.array([np.count_nonzero(darkness(p) > self._threshold) for p in pieces]) * (MM_PER_INCH / dpi) ** 2
        worth = np.clip(areas / WRITING.letter_mm2, WRITING.faint_worth, 1)
        worth[[is_blank(piece, dpi) for piece in pieces]] = WRITING.blank_worth
        return on_both_faces(self._evidence.shapes, worth)

    def most_ink(self, piece: int, slots: int, side: Side | None = None) -> tuple[int, float]:
        """The point at which a seam in these slots and on that side has most to judge by, and how much, up to 1."""
        if piece not in self._along:
            self._along[piece] = self._ink_along(piece)
        ink = self._along[piece]
        points, sides = points_in(self._evidence, piece, slots), self._evidence.sides[self._evidence.outline(piece)]
        if side is not None and side in sides:
            # Two pieces that meet corner to corner may have no slot on that side in common.
            points = points[sides[points] == side] if side in sides[points] else np.flatnonzero(sides == side)
        if not len(points):  # an overlap has no slots
            points = np.arange(len(ink))
        points = points[len(points) // 8 : len(points) - len(points) // 8]  # its ends are shared with other seams
        best = points[(ink[points] - 1e-6 * np.abs(np.arange(len(points)) - len(points) / 2)).argmax()]
        return int(best), float(min(max(ink[best] / WRITING.full_ink, REVIEW.blank_weight), 1))

    @cached_property
    def _threshold(self) -> float:
        """The darkness from which a pixel is ink. A fine or a pale pen never gets as dark as print."""
        some = self._pile.pieces[:: (1 + len(self._pile.pieces) // WRITING.sampled_pieces) | 1]  # odd, for both faces
        pen = np.quantile([np.quantile(darkness(p), WRITING.pen_quantiles[0]) for p in some], WRITING.pen_quantiles[1])
        return float(np.clip(WRITING.pen_share * pen, *WRITING.ink_darkness))

    def _ink_along(self, number: int) -> np.ndarray:
        """For each point of the outline, how much ink comes up to the edge near it."""
        piece, evidence, own = self._pile.pieces[number], self._evidence, self._evidence.outline(number)
        inside = evidence.points[own, None] - evidence.normals[own, None] * np.linspace(0.1, 1, 4) * MM
        inside = inside * self._pile.dpi / MODEL_DPI + complex(piece.width, piece.height) / 2
        rows = inside.imag.astype(int).clip(0, piece.height - 1)
        ink = darkness(piece)[rows, inside.real.astype(int).clip(0, piece.width - 1)] > self._threshold
        return gaussian_filter1d(ink.mean(axis=1), 5, mode="wrap")
