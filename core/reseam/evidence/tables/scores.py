"""The tables of seam scores for strips and grids, which the search and the confidences read.

Edges are numbered along each axis: edge 2p is the left side (axis 0) or the top (axis 1) of piece p, and edge 2p + 1
its right side or its bottom.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from reseam.evidence.evidence import TABLE, Arrays, Evidence
from reseam.evidence.tables.links import Links
from reseam.model.edges import Edge, Seam
from reseam.model.piece import Pile
from reseam.model.soundness import numbers, require

RIVALS = 48  # the length of an edge's row in `Scores.links`: the partners that its confidence is weighed against
LARGEST_SHIFT = 1e5  # pixels
LEAST_ODDS_FOR_SHIFT = -3.0  # below these log-odds a seam's best shift is chance, and level ends are the better guess


@dataclass(frozen=True, eq=False)
class Scores(Evidence):
    """Each table is indexed by axis, edge and edge, as `index` gives them, and is symmetric in the two edges."""

    AXES: ClassVar[int]  # 1 for the sides alone, 2 with the ends
    ALL_PAIRS: ClassVar[bool] = True  # whether every pair of edges was scored

    gain: Any  # what a seam adds to the search's objective, against leaving both edges open
    odds: Any  # the learned log-odds of the seam, plus `odds_offset`; confidence always comes from these
    shift: Any  # edge, edge, for the sides alone: how far the right piece's middle lies below the left one's, in pixels
    upright: np.ndarray  # piece: the log-odds that its image stands upright
    odds_offset: float = 0.0  # by how much `odds` exceed the log-odds of a join that closes no loop
    blank_cost: np.ndarray | None = None  # axis, edge: with c1 and c2, the edge's cost against the virtual blank piece
    corner_penalty: float = 0.0  # the search's, for each concave corner in a page's outline
    # Rows of two sides and their shift, for seams that stay as an earlier version laid them.
    kept_shifts: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    # Rows of an axis, two edges and the pixels that both show, for digital pieces that were cropped with an overlap.
    overlaps: np.ndarray = field(default_factory=lambda: np.zeros((0, 4), int))

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = super().arrays()
        if self.gain is self.odds:
            del arrays["gain"]
        if self.blank_cost is None:
            del arrays["blank_cost"]
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return super().from_arrays({"gain": arrays["odds"], **arrays})

    def laying_out_as(self, earlier: Self, seams: Iterable[Seam]) -> Self:
        changed = []
        overlaps = dict(self._overlaps)
        for seam in seams:
            axis, a, b = index(*sorted(seam))
            if axis == 0 and earlier.down(a, b) != self.down(a, b):
                changed.append((a, b, earlier.down(a, b)))
            overlaps[axis, a, b] = earlier.overlap(axis, a, b)
        kept = [(*place, pixels) for place, pixels in overlaps.items() if pixels]
        return replace(
            self, kept_shifts=np.array(changed, float).reshape(-1, 3), overlaps=np.array(kept, int).reshape(-1, 4)
        )

    @property
    def odds_against_a_join(self) -> float:
        return self.odds_offset

    def check(self, pile: Pile) -> None:
        pieces = len(pile.pieces)
        edges = 2 * pieces
        require(numbers(self.odds, (self.AXES, edges, edges)), TABLE)
        require(numbers(self.gain, (self.AXES, edges, edges)), TABLE)
        require(numbers(self.shift, (edges, edges), LARGEST_SHIFT), TABLE)
        require(numbers(self.upright, (pieces,)), TABLE)
        self._check_kept_shifts()
        require(numbers(self.overlaps, (len(self.overlaps), 4), LARGEST_SHIFT), TABLE)
        require(self.blank_cost is None or numbers(self.blank_cost, (self.AXES, edges)), TABLE)
        require(numbers(self.odds_offset, ()) and numbers(self.corner_penalty, ()), "a weight of the scores")

    def _check_kept_shifts(self) -> None:
        require(numbers(self.kept_shifts, (len(self.kept_shifts), 3), LARGEST_SHIFT), TABLE)

    @property
    def merge_penalty(self) -> float:
        """The search's penalty for making one group of two."""
        return self.odds_offset if self.blank_cost is None else 0.0

    @cached_property
    def links(self) -> Links:
        """The sides' `odds` as a sparse table: each edge's best rivals, and all pairs with positive odds."""
        return Links.best_of(self.odds[0], RIVALS)

    @cached_property
    def gain_links(self) -> Links:
        """The sides' `gain` as a sparse table that holds all pairs with a positive gain."""
        return self.links if self.gain is self.odds else Links.best_of(self.gain[0], 0)

    def down(self, a: int, b: int) -> float:
        """How far the right piece's middle is laid below the left one's, where these two sides meet."""
        if (kept := self._kept_shifts.get(frozenset((a, b)))) is not None:
            return kept
        credible = self.odds[0, a, b] - self.odds_offset > LEAST_ODDS_FOR_SHIFT
        return self._best_shift(a, b) if credible else 0.0

    def _best_shift(self, a: int, b: int) -> float:
        return float(self.shift[a, b])

    @cached_property
    def _kept_shifts(self) -> dict[frozenset[int], float]:
        return {frozenset((int(a), int(b))): down for a, b, down in self.kept_shifts.tolist()}

    def overlap(self, axis: int, a: int, b: int) -> int:
        """By how many pixels two pieces are laid over each other, where these two edges meet."""
        return self._overlaps.get((axis, min(a, b), max(a, b)), 0)

    @cached_property
    def _overlaps(self) -> dict[tuple[int, int, int], int]:
        return {(axis, a, b): pixels for axis, a, b, pixels in self.overlaps.tolist()}

    def dense(self) -> "Scores":
        """With an array for each table."""
        return self


def index(a: Edge, b: Edge) -> tuple[int, int, int]:
    """The axis and the two edge numbers under which the tables hold the seam of `a` and `b`."""
    return a.side // 2, 2 * a.piece + a.side % 2, 2 * b.piece + b.side % 2
