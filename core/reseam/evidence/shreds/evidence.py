"""The type of evidence for a shredder's staggered pieces."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reseam.evidence.evidence import TABLE
from reseam.evidence.outlines.evidence import OutlineEvidence, greater_faces, summed_by_group
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.shreds.compact_codes import COMPACT_SIZE
from reseam.model.piece import Pile
from reseam.model.soundness import require

ALL_FOUR_SIDES = 0b1111  # a bit for each Side


@dataclass(frozen=True, eq=False, kw_only=True)
class ShredEvidence(OutlineEvidence):
    NAME = "shreds"

    stagger: np.ndarray
    short_by: np.ndarray

    @staticmethod
    def code_signs(duplex: bool) -> np.ndarray:
        return np.ones(COMPACT_SIZE, np.float32)

    @staticmethod
    def _unknown(pieces: int, points: int) -> dict[str, Any]:
        return {"stagger": np.zeros(1), "short_by": np.zeros(pieces)}

    def standing_turns(self, group: np.ndarray, turns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The columns run down the page, and the print says which way."""
        up = summed_by_group(self.up * turns, group)
        level = np.exp(-0.5j * np.angle(summed_by_group(turns**2, group)))
        return np.where((up * level).imag > 0, -level, level)

    @cached_property
    def more_printed_faces(self) -> list[int]:
        """The codes mix the two faces, but a blank face does not say which way is up."""
        return greater_faces(np.abs(self.upright_log_odds[:, 0]))

    def _with_own_arrays(self, shapes: Shapes) -> Shapes:
        return shapes._replace(stagger=self.stagger.astype(float), short_by=self.short_by.astype(float))

    def check(self, pile: Pile) -> None:
        super().check(pile)
        self._check_sizes(stagger=(max(len(self.stagger), 1),), short_by=(len(pile.pieces),))
        # The lattice needs points on every side of each piece, and a whole piece to measure.
        sides_with_points = np.bitwise_or.reduceat(1 << self.sides.astype(int), self.start[:-1])
        require((sides_with_points == ALL_FOUR_SIDES).all(), TABLE)
        require((self.short_by == 0).any(), TABLE)
