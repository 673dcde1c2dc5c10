"""The types of strips' evidence: a table of all pairs, or in a large pile a list of the likely ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reseam.evidence.correlate import CODE_SIZE
from reseam.evidence.evidence import Arrays
from reseam.evidence.strips.sketches import SKETCH_CHANNELS, Sketches
from reseam.evidence.tables.links import Links
from reseam.evidence.tables.scores import LARGEST_SHIFT, Scores
from reseam.model.piece import Pile
from reseam.model.soundness import numbers, require

LARGEST_ODDS = 1e5
LIST = "a list of scores"
SKETCH = "sketch_"  # begins the names of the sketches' arrays


class StripScores(Scores):
    NAME = "strips"
    AXES = 1


@dataclass(frozen=True, eq=False)
class SparseStripScores(StripScores):
    """It has `Links` in place of each table."""

    NAME = "sparse strips"
    ALL_PAIRS = False

    sketches: Sketches | None = None  # of all edges, for strips that are added; laying out needs none

    @classmethod
    def of(cls, odds: Links, shifts: np.ndarray, upright: np.ndarray, sketches: Sketches | None) -> Self:
        """`shifts` has a value for each entry of `odds`."""
        return cls(odds, odds, odds.with_values(shifts, 0), upright, sketches=sketches)

    def arrays(self) -> dict[str, np.ndarray]:
        assert self.sketches
        pairs = {"first": self.odds.first, "second": self.odds.second}
        values = {
            "odds": self.odds.values,
            "shift": self.shift.values,
            "upright": self.upright,
            "kept_shifts": self.kept_shifts,
        }
        return pairs | values | {SKETCH + name: array for name, array in self.sketches._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        sketches = Sketches(*(arrays[SKETCH + name] for name in Sketches._fields))
        return replace(cls.for_layout(arrays), sketches=sketches)

    @classmethod
    def for_layout(cls, arrays: Arrays) -> Self:
        links = Links(arrays["first"], arrays["second"], arrays["odds"], edges=2 * len(arrays["upright"]))
        return replace(cls.of(links, arrays["shift"], arrays["upright"], None), kept_shifts=arrays["kept_shifts"])

    def check(self, pile: Pile) -> None:
        links = self.links
        edges = 2 * len(pile.pieces)
        size = (len(links.values),)
        require(not pile.duplex and numbers(self.upright, (len(pile.pieces),)), LIST)
        require(numbers(links.values, size, LARGEST_ODDS) and numbers(self.shift.values, size, LARGEST_SHIFT), LIST)
        for ends in (links.first, links.second):
            require(ends.dtype == np.int32 and numbers(ends, size, edges - 1) and ends.min(initial=0) >= 0, LIST)
        keys = links.first.astype(np.int64) * edges + links.second
        require((np.diff(keys) > 0).all(), LIST)
        self._check_kept_shifts()
        if self.sketches:
            _check_sketches(self.sketches, edges)

    @cached_property
    def links(self) -> Links:
        return self.odds

    def _best_shift(self, a: int, b: int) -> float:
        return float(self.shift[0, a, b])

    def dense(self) -> StripScores:
        odds = self.odds.dense()[None]
        return StripScores(odds, odds, self.shift.dense(), self.upright)


def _check_sketches(sketches: Sketches, edges: int) -> None:
    rows = max(sketches.values.shape[1], 1)
    # NumPy is slow to find the extremes of half-precision numbers.
    require(numbers(sketches.values.astype(np.float32), (edges, rows, SKETCH_CHANNELS)), LIST)
    require(numbers(sketches.lengths, (edges,)), LIST)
    require(numbers(sketches.basis, (2 * CODE_SIZE, SKETCH_CHANNELS)), LIST)
    require(numbers(sketches.signs, (SKETCH_CHANNELS,)), LIST)
