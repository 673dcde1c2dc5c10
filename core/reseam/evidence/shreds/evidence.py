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
SEAMS_PER_PIECE = 6  # amid a whole page
MAJORITY = 0.5  # of the runs


def agreement(shares: np.ndarray) -> float:
    """From each join's share of the runs to the mean of those that were made more often than not."""
    usual = shares[shares >= MAJORITY]
    return float(usual.sum() / (len(usual) + 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class ShredEvidence(OutlineEvidence):
    NAME = "shreds"

    stagger: np.ndarray
    short_by: np.ndarray
    seam_cost: float = 0.0  # as Shapes has it
    end_gap: float = 0.0  # between two ends that meet, in model pixels; negative if they overlap
    end_gap_sigma: float = 6.0
    # The joins that independent runs made, as `candidates` and `poses`, and the share of the runs that made each.
    run_joins: np.ndarray
    run_poses: np.ndarray
    run_shares: np.ndarray

    @staticmethod
    def code_signs(duplex: bool) -> np.ndarray:
        return np.ones(COMPACT_SIZE, np.float32)

    @staticmethod
    def _unknown(pieces: int, points: int) -> dict[str, Any]:
        return {
            "stagger": np.zeros(1),
            "short_by": np.zeros(pieces),
            "run_joins": np.zeros((0, 2), np.int64),
            "run_poses": np.zeros((0, 2), complex),
            "run_shares": np.zeros(0),
        }

    def standing_turns(self, group: np.ndarray, turns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The columns run down the page, and the print says which way."""
        up = summed_by_group(self.up * turns, group)
        level = np.exp(-0.5j * np.angle(summed_by_group(turns**2, group)))
        return np.where((up * level).imag > 0, -level, level)

    @cached_property
    def more_printed_faces(self) -> list[int]:
        """The codes mix the two faces, but a blank face does not say which way is up."""
        return greater_faces(np.abs(self.upright_log_odds[:, 0]))

    @property
    def agreement(self) -> float:
        return agreement(self.run_shares)

    def _with_own_arrays(self, shapes: Shapes) -> Shapes:
        stagger, short_by = self.stagger.astype(float), self.short_by.astype(float)
        return shapes._replace(stagger=stagger, short_by=short_by, seam_cost=float(self.seam_cost))

    def check(self, pile: Pile) -> None:
        super().check(pile)
        pieces, joins = len(pile.pieces), len(self.run_shares)
        self._check_sizes(
            stagger=(max(len(self.stagger), 1),),
            short_by=(pieces,),
            seam_cost=(),
            end_gap=(),
            end_gap_sigma=(),
            run_joins=(joins, 2),
            run_poses=(joins, 2),
            run_shares=(joins,),
        )
        require(self.end_gap_sigma > 0 and self.run_joins.dtype.kind == "i", TABLE)
        require(((self.run_joins >= 0) & (self.run_joins < pieces)).all(), TABLE)
        require(((self.run_shares >= 0) & (self.run_shares <= 1)).all(), TABLE)
        # The lattice needs points on every side of each piece, and a whole piece to measure.
        sides_with_points = np.bitwise_or.reduceat(1 << self.sides.astype(int), self.start[:-1])
        require((sides_with_points == ALL_FOUR_SIDES).all(), TABLE)
        require((self.short_by == 0).any(), TABLE)
