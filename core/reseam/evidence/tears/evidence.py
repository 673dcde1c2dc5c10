"""The type of evidence for pieces that hands tore or cut. Lengths are in model pixels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reseam.evidence.correlate import CODE_ROW, CODE_SIZE, SIGNS
from reseam.evidence.evidence import TABLE
from reseam.evidence.outlines.both_faces import ink_codes
from reseam.evidence.outlines.evidence import OutlineEvidence, greater_faces, summed_by_group
from reseam.evidence.outlines.shapes import CELL, MARGIN, HandShapes, Shapes
from reseam.evidence.tears import cues, lines
from reseam.evidence.tears.colours import comparable
from reseam.evidence.tears.network import UNKNOWN_WEAR, seam_network
from reseam.evidence.tears.rectangles import Rectangles
from reseam.model.faces import other_face
from reseam.model.piece import Pile
from reseam.model.soundness import require

INERTIA = 0.7  # in the units of `up`; with little print to go by, a group stays about as it stood
QUARTER_TURNS = np.array([1, 1j, -1, -1j])
LARGEST_COLOUR = 200  # in CIELAB
LARGEST_INSET = 100
LARGEST_GAP = 2000
LARGEST_WEAR = 50
PLAY = 0.028  # of the pieces' size, by which one may lie off its best fit, since warped ones cannot close their loops


@dataclass(frozen=True, eq=False, kw_only=True)
class TearEvidence(OutlineEvidence):
    NAME = "tears"
    LAYOUT = ("up", "square", "page_squareness", "gap", "inset")

    # By piece. The longer a direction is, the surer.
    along: np.ndarray  # the direction of its lines of text, either way
    pitch: np.ndarray  # of those lines, in millimetres
    square: np.ndarray  # the fourth power of the direction of its lines and borders

    # By point.
    straight: np.ndarray  # whether it seems to lie on the page's own border
    lines: np.ndarray  # as `lines_along` gives them
    colours: np.ndarray  # the CIELAB colour beside it; NaN where it is not known

    # By candidate.
    candidate_odds: np.ndarray
    candidate_ends: np.ndarray  # of its seam, on b

    pair_odds: np.ndarray  # log-odds by two pieces, wherever they meet
    wear: np.ndarray  # as `wear_of` gives it
    page_squareness: float = 0.0  # in the units of `square`, for each piece of a group that fills its rectangle
    gap: float = 0.0  # the widest between two sides that face each other
    # The network's log-odds include the prior against any one pose, which a seam that closes a loop need not
    # overcome again. So this is added to each seam, and charged once for each two groups that become one.
    loop_odds: float = 0.0
    inset: float = 0.0  # by which the outlines were drawn in from the paper's edge, for the lips of tears

    @staticmethod
    def code_signs(duplex: bool) -> np.ndarray:
        """With duplex, the code of the bare outline is taken from the sum of the two faces'."""
        return np.concatenate([SIGNS, SIGNS, -SIGNS]) if duplex else SIGNS

    @staticmethod
    def _unknown(pieces: int, points: int) -> dict[str, Any]:
        return {
            "along": np.zeros(pieces, complex),
            "pitch": np.zeros(pieces),
            "square": np.zeros(pieces, complex),
            "straight": np.zeros(points, bool),
            "lines": np.zeros((points, lines.CHANNELS), np.float16),
            "candidate_odds": np.zeros(0),
            "candidate_ends": np.zeros((0, 2), complex),
            "wear": UNKNOWN_WEAR,
            "colours": np.full((points, 3), np.nan, np.float16),
            "pair_odds": np.zeros((pieces, pieces), np.float32),
        }

    def standing_turns(self, group: np.ndarray, turns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Square by its lines and its outline, and then in the one of four ways that the print says."""
        up = summed_by_group(self.up * turns, group)
        square = summed_by_group(self.square * turns**4, group)
        names, sizes = np.unique(group, return_counts=True)
        for name in names[(sizes > 1) & (names >= 0)]:
            members = np.flatnonzero(group == name)
            along, likeness = self.rectangles.around(members, turns[members], places[members])
            square[members] += self.page_squareness * len(members) * likeness * np.exp(4j * np.angle(along))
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

    @cached_property
    def size(self) -> float:
        """The pile's own unit of length: the side of a square of the median piece's area."""
        return max(float(np.sqrt(np.median(self.rectangles.areas))), CODE_ROW)

    @cached_property
    def rectangles(self) -> Rectangles:
        return Rectangles(np.split(self.points.astype(complex), self.start[1:-1]))

    @property
    def _margin(self) -> float:
        return max(MARGIN, self.gap + 2 * CELL)

    def _with_own_arrays(self, shapes: Shapes) -> Shapes:
        colours = comparable(self.colours)
        turning, all_cues = self._cues(shapes, colours)
        layer_sizes, weights = seam_network().for_kernel(self.wear)
        weights[-1] += self.loop_odds  # the bias of its output
        hand = HandShapes(
            points_per_size=self.size / CODE_ROW,
            gap=float(self.gap),
            play=PLAY * self.size,
            inset=float(self.inset),
            straight=self.straight.astype(bool),
            turning=turning,
            cues=all_cues,
            colours=colours,
            along=self.along.astype(complex),
            pitch=self.pitch.astype(float),
            pair_odds=self.pair_odds.astype(np.float32),
            known_pairs=self.candidates.astype(np.int64) @ (len(self.up), 1),
            known_poses=self.poses.astype(complex, order="C"),
            known_ends=self.candidate_ends.astype(complex, order="C"),
            known_odds=self.candidate_odds.astype(float),
            layer_sizes=layer_sizes,
            weights=weights,
        )
        return shapes._replace(by_hand=True, hand=hand)

    def _cues(self, shapes: Shapes, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By point, its `turning` and all channels of its cues."""
        turning = np.zeros(len(self.points))
        found = np.zeros((len(self.points), cues.CHANNELS), np.float32)
        for face in range(len(self.up)):
            own = self.outline(face)
            turning[own] = cues.turning(shapes.points[own], self.size)
            by_point = shapes.points, shapes.normals, turning, self.lines, colours
            found[own, : cues.OVERLEAF] = cues.own_cues(*(values[own] for values in by_point))
            if self.duplex:  # the other face's outline runs the other way
                found[own, cues.OVERLEAF :] = self.lines[self.outline(other_face(face))][::-1]
        return turning, found

    def check(self, pile: Pile) -> None:
        super().check(pile)
        pieces, points = len(pile.pieces), len(self.points)
        self._check_sizes(
            along=(pieces,),
            pitch=(pieces,),
            square=(pieces,),
            straight=(points,),
            lines=(points, lines.CHANNELS),
            candidate_odds=(len(self.poses),),
            candidate_ends=(len(self.poses), 2),
            pair_odds=(pieces, pieces),
            wear=UNKNOWN_WEAR.shape,
            page_squareness=(),
            gap=(),
            loop_odds=(),
            inset=(),
        )
        require(self.colours.shape == (points, 3) and not (np.abs(self.colours) > LARGEST_COLOUR).any(), TABLE)
        require(1 <= self.gap < LARGEST_GAP and 0 <= self.inset < LARGEST_INSET and self.pitch.min() >= 0, TABLE)
        require(np.abs(self.wear).max() < LARGEST_WEAR, TABLE)
