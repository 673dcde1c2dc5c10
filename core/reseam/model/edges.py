"""The sides of a piece, and the seams in which they meet."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from reseam.model.faces import other_face

Numbers = Sequence[int] | Mapping[int, int]  # a new number for each piece, in the same order as the old ones


class Side(IntEnum):
    """Numbered so that `side ^ 1` is the opposite one."""

    LEFT = 0
    RIGHT = 1
    TOP = 2
    BOTTOM = 3

    @property
    def opposite(self) -> "Side":
        return SIDES[self ^ 1]

    @property
    def is_end(self) -> bool:
        """Whether it is the top or the bottom."""
        return self >= Side.TOP

    @property
    def step(self) -> tuple[int, int]:
        """Rows and columns to the neighbour on this side."""
        return ((0, -1), (0, 1), (-1, 0), (1, 0))[self]


SIDES = tuple(Side)  # several times faster than calling the class


class Edge(NamedTuple):
    """A side of a piece's own image, however the piece is turned."""

    piece: int
    side: Side

    @property
    def overleaf(self) -> "Edge":
        """The same edge on the other face."""
        return Edge(other_face(self.piece), self.side if self.side.is_end else self.side.opposite)

    def renumbered(self, numbers: Numbers) -> "Edge":
        return Edge(numbers[self.piece], self.side)


Seam = frozenset[Edge]  # two edges that meet


def pair_of(met: Seam) -> tuple[int, ...]:
    """The seam's two pieces, the earlier first."""
    return tuple(sorted(edge.piece for edge in met))


def renumbered_seam(met: Seam, numbers: Numbers) -> Seam:
    return frozenset(Edge(numbers[edge.piece], edge.side) for edge in met)
