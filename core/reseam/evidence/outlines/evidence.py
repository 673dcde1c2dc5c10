"""What is known of any pile whose pieces may meet anywhere along their outlines."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from reseam.evidence.evidence import TABLE, Arrays, Evidence
from reseam.evidence.outlines.borders import waviness
from reseam.evidence.outlines.long_axis import laid_level
from reseam.evidence.outlines.shapes import BORDER_NORMAL, MARGIN, MOST_BORDERS, Shapes, nearest_map
from reseam.evidence.outlines.tracing import MM, Outline
from reseam.model.edges import Side
from reseam.model.faces import first_face, other_face
from reseam.model.piece import Pile
from reseam.model.soundness import numbers, require

FARTHEST_POINT = 3e4  # model pixels from the middle of its piece
LARGEST_PENALTY = 100
LEAST_TRAIT = 1e-3  # traits are compared on a log scale


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineEvidence(Evidence):
    """The arrays that `Shapes` has too mean the same as there. With duplex, each face is a piece here."""

    LAYOUT: ClassVar[tuple[str, ...]] = ("up",)  # the fields that lay pages out, beside the outlines

    duplex: bool
    start: np.ndarray
    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray
    codes: np.ndarray  # as in Outline, in half precision
    borders: np.ndarray
    # By piece: the log-odds that its print is upright, that its pointed end is up and, with duplex, that the print of
    # its other face is upright.
    upright_log_odds: np.ndarray
    up: np.ndarray
    candidates: np.ndarray  # a and b, with a < b; with duplex a is a front, and the mirror images are left out
    poses: np.ndarray  # turn and shift of each
    merge_penalty: float = 0.0  # the log-odds against any one pose of two pieces, before looking at them

    @classmethod
    def of(cls, outlines: Sequence[Outline], duplex: bool) -> Self:
        """With nothing yet but the outlines."""
        count = len(outlines)
        start = np.cumsum([0, *(len(outline.points) for outline in outlines)])
        return cls(
            duplex=duplex,
            start=start,
            points=np.concatenate([outline.points for outline in outlines]).astype(np.complex64),
            normals=np.concatenate([outline.normals for outline in outlines]).astype(np.complex64),
            sides=np.concatenate([outline.sides for outline in outlines]).astype(np.int8),
            codes=np.concatenate([outline.codes for outline in outlines]).astype(np.float16),
            borders=np.zeros((count, MOST_BORDERS, 3), complex),
            upright_log_odds=np.zeros((count, _upright_columns(duplex))),
            up=np.zeros(count, complex),
            candidates=np.zeros((0, 2), np.int64),
            poses=np.zeros((0, 2), complex),
            **cls._unknown(count, int(start[-1])),
        )

    @classmethod
    def for_layout(cls, arrays: Arrays) -> Self:
        duplex = bool(arrays["duplex"])
        no_codes = np.zeros((len(arrays["points"]), 2, len(cls.code_signs(duplex))), np.float16)
        by_point = arrays["points"], arrays["normals"], arrays["sides"], no_codes
        by_piece = [np.split(values, arrays["start"][1:-1]) for values in by_point]
        bare = cls.of(list(map(Outline, *by_piece)), duplex)
        return cls.from_arrays(bare.arrays() | {name: arrays[name] for name in cls.LAYOUT})

    @staticmethod
    @abstractmethod
    def code_signs(duplex: bool) -> np.ndarray:
        """By channel of a code, the sign with which it counts towards a seam."""

    @staticmethod
    @abstractmethod
    def _unknown(pieces: int, points: int) -> dict[str, Any]:
        """The subclass's own fields, before anything is known."""

    @abstractmethod
    def standing_turns(self, group: np.ndarray, turns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Takes each piece's group and pose. Gives by piece the turn that would stand its group upright."""

    @property
    @abstractmethod
    def more_printed_faces(self) -> list[int]:
        """With duplex, the face of each piece that has more print."""

    @property
    def at_page_border(self) -> np.ndarray:
        return (self.borders[:, :, BORDER_NORMAL] != 0).any(axis=1)

    @property
    def odds_against_a_join(self) -> float:
        return self.merge_penalty

    def outline(self, piece: int) -> slice:
        """The piece's part of the arrays that are by point."""
        return slice(self.start[piece], self.start[piece + 1])

    @cached_property
    def shapes(self) -> Shapes:
        rings = np.split(self.points, self.start[1:-1])
        half = np.array([complex(np.abs(ring.real).max(), np.abs(ring.imag).max()) for ring in rings])
        maps = [nearest_map(ring, size, self._margin) for ring, size in zip(rings, half, strict=True)]
        codes = self.codes.astype(np.float32)
        facing_codes = codes[:, ::-1] * (self.code_signs(self.duplex) / 2)
        shared = Shapes(
            start=self.start.astype(np.int64),
            points=self.points.astype(complex),
            normals=self.normals.astype(complex),
            sides=self.sides.astype(np.int8),
            codes=codes.reshape(len(codes), -1),
            facing_codes=facing_codes.reshape(len(codes), -1),
            half=half,
            map_start=np.cumsum([0, *map(len, maps)]),
            maps=np.concatenate(maps),
            margin=self._margin,
            borders=self.borders.astype(complex),
            up=self.up.astype(complex),
            duplex=int(self.duplex),
        )
        return self._with_own_arrays(shared)

    @property
    def _margin(self) -> float:
        return MARGIN

    @abstractmethod
    def _with_own_arrays(self, shapes: Shapes) -> Shapes: ...

    @cached_property
    def traits(self) -> dict[str, float]:
        """Measures of the whole pile, which tell whether it is like those that the confidence was fitted on.

        Lengths are the median piece's, in millimetres. With duplex each piece counts once.
        """
        rings = np.split(self.shapes.points, self.start[1:-1])
        if self.duplex:
            rings = [rings[face] for face in self.more_printed_faces]
        level = [laid_level(ring - ring.mean()) for ring in rings]
        traits = {
            "pieces": len(rings),
            "width": np.median([np.ptp(ring.imag) for ring in level]) / MM,
            "length": np.median([np.ptp(ring.real) for ring in level]) / MM,
            "waviness": np.median(np.concatenate([waviness(ring) for ring in rings])) / MM,
            "ink": np.sqrt(self._codes_of_print().var(axis=0).sum()),
        }
        return {name: max(float(value), LEAST_TRAIT) for name, value in traits.items()}

    def _codes_of_print(self) -> np.ndarray:
        """Those whose spread tells how much print the edges show."""
        return self.shapes.codes

    def check(self, pile: Pile) -> None:
        pieces, points, candidates = len(pile.pieces), len(self.points), len(self.poses)
        require(self.duplex is pile.duplex, TABLE)
        self._check_sizes(
            start=(pieces + 1,),
            points=(points,),
            normals=(points,),
            sides=(points,),
            codes=(points, 2, len(self.code_signs(self.duplex))),
            borders=(pieces, MOST_BORDERS, 3),
            upright_log_odds=(pieces, _upright_columns(self.duplex)),
            up=(pieces,),
            candidates=(candidates, 2),
            poses=(candidates, 2),
            merge_penalty=(),
        )
        require(self.start.dtype.kind == self.candidates.dtype.kind == "i", TABLE)
        lengths = np.diff(self.start)
        require(self.start[0] == 0 and self.start[-1] == points and lengths.min() > 0, TABLE)
        require(np.abs(self.points).max() < FARTHEST_POINT, TABLE)
        require(np.allclose(np.abs(self.normals), 1, atol=0.01), TABLE)
        require(np.isin(self.sides, list(Side)).all(), TABLE)
        first, second = self.candidates.T
        require(((first >= 0) & (first < second) & (second < pieces)).all(), TABLE)
        require(np.allclose(np.abs(self.poses[:, 0]), 1), TABLE)
        require(0 <= self.merge_penalty < LARGEST_PENALTY, TABLE)
        if self.duplex:
            require((lengths[::2] == lengths[1::2]).all(), TABLE)
            require((first == first_face(first)).all() and (second != other_face(first)).all(), TABLE)

    def _check_sizes(self, **sizes: tuple[int, ...]) -> None:
        for name, size in sizes.items():
            # In single precision at least, since the check's bound overflows half precision.
            require(numbers(np.abs(getattr(self, name) * np.float32(1)), size), TABLE)


def summed_by_group(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """By piece, the sum of complex values over its group. Groups are numbered from -1."""
    sums = np.bincount(group + 1, values.real) + 1j * np.bincount(group + 1, values.imag)
    return sums[group + 1]


def greater_faces(by_face: np.ndarray) -> list[int]:
    """Of each two faces, the one with the greater value, or the front."""
    fronts = range(0, len(by_face), 2)
    return [other_face(front) if by_face[other_face(front)] > by_face[front] else front for front in fronts]


def _upright_columns(duplex: bool) -> int:
    return 3 if duplex else 2
