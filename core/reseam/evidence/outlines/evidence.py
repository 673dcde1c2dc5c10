"""All that is known of a pile of staggered or torn pieces. A case stores it, so that it never changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt

from reseam.evidence.contact import CELL, MARGIN, Shapes
from reseam.evidence.correlate import CODE_SIZE
from reseam.evidence.outlines.both_faces import code_signs, ink_codes
from reseam.evidence.outlines.colours import comparable
from reseam.evidence.outlines.tracing import Outline
from reseam.evidence.shreds.compact_codes import COMPACT_SIZE

MOST_BORDERS = 4


@dataclass(frozen=True, eq=False)
class OutlineFeatures:
    """The arrays that `Shapes` has too mean the same as there. With duplex, each face is a piece here."""

    start: np.ndarray
    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray
    straight: np.ndarray
    codes: np.ndarray  # as in Outline, in half precision
    borders: np.ndarray
    stagger: np.ndarray
    short_by: np.ndarray
    pairs: np.ndarray
    # By piece: the log-odds that its print is upright, that its pointed end is up and, with duplex, that the print of
    # its other face is upright.
    upright_log_odds: np.ndarray
    up: np.ndarray  # by piece, a vector towards the top of the page; the longer, the surer
    square: np.ndarray  # likewise, the fourth power of the direction of its lines and borders
    candidates: np.ndarray  # a and b, with a < b; with duplex a is a front, and the mirror images are left out
    poses: np.ndarray  # turn and shift of each
    fray: float
    merge_penalty: float  # the log-odds against any one pose of two pieces, before looking at them
    straight_cuts: bool = False
    inset: float = 0.0
    # By point, the CIELAB colour beside it. A shredder's pieces have none, and nor have those of older cases.
    colours: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.float16))

    @staticmethod
    def of(outlines: Sequence[Outline]) -> "OutlineFeatures":
        """With nothing yet but the outlines."""
        count, joined = len(outlines), {k: np.concatenate([getattr(o, k) for o in outlines]) for k in vars(outlines[0])}
        return OutlineFeatures(
            start=np.cumsum([0, *(len(outline.points) for outline in outlines)]),
            points=joined["points"].astype(np.complex64),
            normals=joined["normals"].astype(np.complex64),
            sides=joined["sides"].astype(np.int8),
            straight=np.zeros(len(joined["points"]), bool),
            codes=joined["codes"].astype(np.float16),
            borders=np.zeros((count, MOST_BORDERS, 3), complex),
            stagger=np.zeros(1),
            short_by=np.zeros(count),
            pairs=np.zeros((0, 0), np.float32),
            upright_log_odds=np.zeros((count, 2 + (joined["codes"].shape[-1] > CODE_SIZE))),
            up=np.zeros(count, complex),
            square=np.zeros(count, complex),
            candidates=np.zeros((0, 2), np.int64),
            poses=np.zeros((0, 2), complex),
            fray=0.0,
            merge_penalty=0.0,
        )

    @property
    def duplex(self) -> bool:
        """Whether the codes are those of pieces with two faces."""
        return self.upright_log_odds.shape[1] > 2

    @property
    def compact(self) -> bool:
        """Whether the codes are a shredder's pieces' compact ones. Earlier releases stored others."""
        return self.codes.shape[-1] == COMPACT_SIZE

    def outline(self, piece: int) -> slice:
        """The piece's part of the arrays that are by point."""
        return slice(self.start[piece], self.start[piece + 1])

    @cached_property
    def more_printed_faces(self) -> list[int]:
        """With duplex, the face of each piece whose print adds more energy to the edge codes."""
        if self.compact:  # they mix the two faces, but a blank face does not say which way is up
            energy = np.abs(self.upright_log_odds[:, 0]).reshape(-1, 2)
        else:
            energy = np.add.reduceat((ink_codes(self.codes) ** 2).sum(axis=(1, 2)), self.start[:-1]).reshape(-1, 2)
        return [2 * piece + int(back > front) for piece, (front, back) in enumerate(energy)]

    @cached_property
    def shapes(self) -> Shapes:
        rings = np.split(self.points, self.start[1:-1])
        half = np.array([complex(np.abs(ring.real).max(), np.abs(ring.imag).max()) for ring in rings])
        maps = [_nearest_map(ring, size) for ring, size in zip(rings, half, strict=True)]
        codes = self.codes.astype(np.float32)
        return Shapes(
            start=self.start.astype(np.int64),
            points=self.points.astype(complex),
            normals=self.normals.astype(complex),
            sides=self.sides.astype(np.int8),
            straight=self.straight.astype(bool),
            codes=codes.reshape(len(codes), -1),
            facing_codes=(codes[:, ::-1] * (code_signs(codes) / 2)).reshape(len(codes), -1),
            colours=comparable(self.colours),
            half=half,
            map_start=np.cumsum([0, *map(len, maps)]),
            maps=np.concatenate(maps),
            borders=self.borders.astype(complex),
            stagger=self.stagger.astype(float),
            short_by=self.short_by.astype(float),
            pairs=self.pairs.astype(np.float32),
            fray=float(self.fray),
            up=self.up.astype(complex),
            straight_cuts=self.straight_cuts,
            inset=float(self.inset),
            duplex=int(self.duplex),
        )


def _nearest_map(ring: np.ndarray, half: complex) -> np.ndarray:
    """For each cell of a grid around the outline, the index of its nearest point."""
    size = int(2 * (half.imag + MARGIN) / CELL) + 1, int(2 * (half.real + MARGIN) / CELL) + 1
    cells = (ring + half + MARGIN * (1 + 1j)) / CELL
    numbers = np.full(size, -1, np.int32)
    numbers[cells.imag.astype(int), cells.real.astype(int)] = np.arange(len(ring))
    return numbers[tuple(distance_transform_edt(numbers < 0, return_distances=False, return_indices=True))].ravel()
