"""What the evidence for torn pieces and that for cut ones have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from reseam.evidence.correlate import CODE_SIZE, SIGNS
from reseam.evidence.evidence import TABLE
from reseam.evidence.outlines.both_faces import ink_codes
from reseam.evidence.outlines.colours import comparable
from reseam.evidence.outlines.evidence import OutlineEvidence, greater_faces, summed_by_group
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.piece import Pile
from reseam.model.soundness import require

INERTIA = 0.7  # in the units of `up`; with little print to go by, a group stays about as it stood
QUARTER_TURNS = np.array([1, 1j, -1, -1j])
LARGEST_COLOUR = 200  # in CIELAB
FRAY_BOUNDS = (0.1, 100)  # in model pixels, of sound evidence
LARGEST_INSET = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class HandEvidence(OutlineEvidence):
    LAYOUT = ("up", "square", "fray", "inset")
    RESTS_ON_SHAPE: ClassVar[bool]  # whether a seam's evidence does, or on its ink and its ends

    square: np.ndarray  # by piece, the fourth power of the direction of its lines and borders; the longer, the surer
    straight: np.ndarray
    colours: np.ndarray  # by point, the CIELAB colour beside it; NaN where it is not known
    pair_odds: np.ndarray
    fray: float = 0.0
    inset: float = 0.0

    @staticmethod
    def code_signs(duplex: bool) -> np.ndarray:
        """With duplex, the code of the bare outline is taken from the sum of the two faces'."""
        return np.concatenate([SIGNS, SIGNS, -SIGNS]) if duplex else SIGNS

    @staticmethod
    def _unknown(pieces: int, points: int) -> dict[str, Any]:
        return {
            "square": np.zeros(pieces, complex),
            "straight": np.zeros(points, bool),
            "colours": np.full((points, 3), np.nan, np.float16),
            "pair_odds": np.zeros((pieces, pieces), np.float32),
        }

    def standing_turns(self, group: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """Square by its lines and borders, and then in the one of four ways that the print says."""
        up = summed_by_group(self.up * turns, group)
        square = summed_by_group(self.square * turns**4, group)
        ways = np.exp(-0.25j * np.angle(square))[:, None] * QUARTER_TURNS
        merits = INERTIA * ways.real - (up[:, None] * ways).imag
        return ways[np.arange(len(ways)), merits.argmax(axis=1)]

    @cached_property
    def more_printed_faces(self) -> list[int]:
        """Print adds energy to the edge codes."""
        by_point = (ink_codes(self.codes) ** 2).sum(axis=(1, 2))
        return greater_faces(np.add.reduceat(by_point, self.start[:-1]))

    def _codes_of_print(self) -> np.ndarray:
        if not self.duplex:
            return self.shapes.codes
        of_own_face = [self.codes[self.outline(face), :, :CODE_SIZE] for face in self.more_printed_faces]
        return np.vstack(of_own_face).astype(np.float32)

    def _with_own_arrays(self, shapes: Shapes) -> Shapes:
        return shapes._replace(
            by_hand=True,
            straight=self.straight.astype(bool),
            colours=comparable(self.colours),
            pair_odds=self.pair_odds.astype(np.float32),
            fray=float(self.fray),
            inset=float(self.inset),
        )

    def check(self, pile: Pile) -> None:
        super().check(pile)
        pieces, points = len(pile.pieces), len(self.points)
        self._check_sizes(square=(pieces,), straight=(points,), pair_odds=(pieces, pieces), fray=(), inset=())
        require(self.colours.shape == (points, 3) and not (np.abs(self.colours) > LARGEST_COLOUR).any(), TABLE)
        require(FRAY_BOUNDS[0] < self.fray < FRAY_BOUNDS[1] and 0 <= self.inset < LARGEST_INSET, TABLE)
