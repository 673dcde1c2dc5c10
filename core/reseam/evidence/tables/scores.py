"""The tables of seam scores for strips and grids, which the search and the confidences read.

Edges are numbered along each axis: edge 2p is the left side (axis 0) or the top (axis 1) of piece p, and edge 2p + 1
its right side or its bottom.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reseam.evidence.strips.shortlist import Sketches
from reseam.evidence.tables.links import Links
from reseam.model.cells import Edge
from reseam.model.piece import STRIPS, Pile
from reseam.model.progress import Progress

PIXEL_COSTS = ("c1", "c2")
SCORES = ("auto", "learned", *PIXEL_COSTS)  # the values of `--score`
ALL_PAIRS_UP_TO = 300  # strips; the size of the largest dense table
RIVALS = 48  # the length of an edge's row in `Scores.links`: the partners that its confidence is weighed against


@dataclass(frozen=True, eq=False)
class Scores:
    """Each table is indexed by axis, edge and edge, as `index` gives them, and is symmetric in the two edges.

    Strips have one axis, that of the sides. Grids have a second for the ends. A large pile of strips has sparse
    `Links` in place of each table.
    """

    gain: Any  # what a seam adds to the search's objective, against leaving both edges open
    odds: Any  # the learned log-odds of the seam, plus `odds_offset`; confidence always comes from these
    shift: Any  # edge, edge, for the sides alone: how far the right piece's middle lies below the left one's, in pixels
    upright: np.ndarray  # piece: the log-odds that its image stands upright
    odds_offset: float = 0.0  # by how much `odds` exceed the log-odds of a join that closes no loop
    bare: np.ndarray | None = None  # axis, edge: with c1 and c2, the edge's cost against the virtual blank piece
    join_weights: Sequence[float] = ()  # the logistic weights of a grid's confidences
    corner: float = 0.0  # the search's penalty for each concave corner in a page's outline
    sketches: Sketches | None = None  # of a large pile's edges; earlier releases kept none

    @property
    def merge_penalty(self) -> float:
        """The search's penalty for making one group of two."""
        return self.odds_offset if self.bare is None else 0.0

    @cached_property
    def links(self) -> Links:
        """The sides' `odds` as a sparse table: each edge's best rivals, and all pairs with positive odds."""
        return self.odds if isinstance(self.odds, Links) else Links.best_of(self.odds[0], RIVALS)

    @cached_property
    def gain_links(self) -> Links:
        """The sides' `gain` as a sparse table that holds all pairs with a positive gain."""
        return self.links if self.gain is self.odds else Links.best_of(self.gain[0], 0)

    def down(self, a: int, b: int) -> float:
        """The `shift` of two sides, whether the table is dense or sparse."""
        return float(self.shift[0, a, b] if isinstance(self.shift, Links) else self.shift[a, b])

    def dense(self) -> "Scores":
        """The same scores with arrays in place of any `Links`."""
        if not isinstance(self.odds, Links):
            return self
        odds = self.odds.dense()[None]
        return replace(self, gain=odds, odds=odds, shift=self.shift.dense())


# A source of evidence takes a pile, one of SCORES and a progress callback.
Source = Callable[[Pile, str, Progress], Scores]


def index(a: Edge, b: Edge) -> tuple[int, int, int]:
    """The axis and the two edge numbers under which the tables hold the seam of `a` and `b`."""
    return a.side // 2, 2 * a.piece + a.side % 2, 2 * b.piece + b.side % 2


def is_large(pile: Pile, score: str) -> bool:
    """Whether the pile's scores are sparse `Links` between candidates, and not tables of all pairs."""
    return pile.cut == STRIPS and not pile.duplex and score not in PIXEL_COSTS and len(pile.pieces) > ALL_PAIRS_UP_TO
