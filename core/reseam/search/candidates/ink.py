"""Where the ink is on freely placed pieces: how much an answer matters, and what the analyst can judge it by."""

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
from reseam.scans.writing import LETTER_MM2, Writing
from reseam.search.candidates.ranking import BLANK_WEIGHT
from reseam.search.candidates.spots import points_in
from reseam.search.free.engine import FreeEngine
from reseam.search.free.faces import on_both_faces

FAINT_IMPORTANCE = 0.15  # of a piece with only faint marks, against a written one
BLANK_IMPORTANCE = 0.01
PROBE_DEPTHS_MM = np.linspace(0.1, 1, 4)  # inside the outline, at which ink is looked for
SMOOTHING_POINTS = 5  # along the outline
LEGIBLE_INK_SHARE = 0.125  # a seam with this share of ink along it can be judged in full
MIDDLE_PREFERENCE = 1e-6  # for each point from a seam's middle; it only breaks ties

_BY_ENGINE: WeakKeyDictionary[FreeEngine, "PileInk"] = WeakKeyDictionary()


class PileInk:
    """The dark ink of one pile. Ruling does not count. Each piece is looked at when it is first needed."""

    def __init__(self, pile: Pile, evidence: OutlineEvidence, writing: Writing) -> None:
        self._writing = writing
        self._pile = pile
        self._evidence = evidence
        self._along_outlines: dict[int, np.ndarray] = {}

    @staticmethod
    def of(engine: FreeEngine) -> "PileInk":
        if engine not in _BY_ENGINE:
            _BY_ENGINE[engine] = PileInk(engine.pile, engine.evidence, engine.writing)
        return _BY_ENGINE[engine]

    @cached_property
    def importance(self) -> np.ndarray:
        """By piece: 1 if it has a letter or more on either face, and less if it has only faint marks or none."""
        pile = self._pile
        ink_pixels = np.array([np.count_nonzero(darkness(piece) > self._writing.threshold) for piece in pile.pieces])
        ink_mm2 = ink_pixels * (MM_PER_INCH / pile.dpi) ** 2
        importance = np.clip(ink_mm2 / LETTER_MM2, FAINT_IMPORTANCE, 1)
        importance[[is_blank(piece, pile.dpi) for piece in pile.pieces]] = BLANK_IMPORTANCE
        return on_both_faces(self._evidence.shapes, importance)

    def most_ink(self, piece: int, slots: int, side: Side | None = None) -> tuple[int, float]:
        """The point at which a seam in these slots and on that side has most to judge by, and how much, up to 1."""
        if piece not in self._along_outlines:
            self._along_outlines[piece] = self._ink_along(piece)
        ink = self._along_outlines[piece]
        points = self._points_of_seam(piece, slots, side)
        end_points = len(points) // 8  # are shared with other seams
        points = points[end_points : len(points) - end_points]
        from_middle = np.abs(np.arange(len(points)) - len(points) / 2)
        best = points[(ink[points] - MIDDLE_PREFERENCE * from_middle).argmax()]
        legibility = ink[best] / LEGIBLE_INK_SHARE
        return int(best), float(min(max(legibility, BLANK_WEIGHT), 1))

    def _points_of_seam(self, piece: int, slots: int, side: Side | None) -> np.ndarray:
        points = points_in(self._evidence, piece, slots)
        sides = self._evidence.sides[self._evidence.outline(piece)]
        if side is not None and side in sides:
            # Two pieces that meet corner to corner may have no slot on that side in common.
            points = points[sides[points] == side] if side in sides[points] else np.flatnonzero(sides == side)
        if not len(points):  # an overlap has no slots
            return np.arange(len(sides))
        return points

    def _ink_along(self, number: int) -> np.ndarray:
        """For each point of the outline, how much ink comes up to the edge near it."""
        piece = self._pile.pieces[number]
        outline = self._evidence.outline(number)
        probes = self._evidence.points[outline, None] - self._evidence.normals[outline, None] * PROBE_DEPTHS_MM * MM
        probes = probes * self._pile.dpi / MODEL_DPI + complex(piece.width, piece.height) / 2
        rows = probes.imag.astype(int).clip(0, piece.height - 1)
        columns = probes.real.astype(int).clip(0, piece.width - 1)
        ink = darkness(piece)[rows, columns] > self._writing.threshold
        return gaussian_filter1d(ink.mean(axis=1), SMOOTHING_POINTS, mode="wrap")
