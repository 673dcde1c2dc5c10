"""A sparse symmetric table over pairs of strips' edges, which holds only the candidates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

OPEN = -1  # the partner of an edge that has none
ABSENT = -30.0  # the log-odds of a pair that is no candidate


@dataclass(frozen=True, eq=False)
class Links:
    """A coordinate list, sorted by row and column, with each pair in both orders. It is indexed like a `Scores` table.

    SciPy's sparse arrays do not serve, since an absent entry is not 0 here.
    """

    first: np.ndarray  # entry: its row's edge
    second: np.ndarray  # entry: its column's edge
    values: np.ndarray  # entry
    edges: int  # how many there are
    absent: float = ABSENT  # the value of a pair that is not listed

    @staticmethod
    def of(first: np.ndarray, second: np.ndarray, values: np.ndarray, edges: int, absent: float = ABSENT) -> "Links":
        """The table of pairs that are given in either order, or in both."""
        keys = np.concatenate([first.astype(np.int64) * edges + second, second.astype(np.int64) * edges + first])
        keys, places = np.unique(keys, return_index=True)
        both = np.concatenate([values, values])[places].astype(np.float32)
        return Links((keys // edges).astype(np.int32), (keys % edges).astype(np.int32), both, edges, absent)

    @staticmethod
    def best_of(table: np.ndarray, most: int) -> "Links":
        """From a dense table: each edge's best entry, the `most` after it, and all that are positive."""
        rank = min(most, len(table) - 1)
        threshold = -np.partition(-table, rank, axis=1)[:, rank, None]
        first, second = np.nonzero((table >= threshold) | (table > 0))
        return Links.of(first, second, table[first, second], len(table))

    @cached_property
    def start(self) -> np.ndarray:
        """By edge, where its row begins, and one more for the end: the index pointer of the CSR format."""
        return np.searchsorted(self.first, np.arange(self.edges + 1))

    @cached_property
    def _keys(self) -> np.ndarray:
        return np.append(self.first.astype(np.int64) * self.edges + self.second, self.edges**2)

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, self.edges, self.edges

    def __len__(self) -> int:
        return 1

    def __getitem__(self, at: tuple[int, ...]) -> np.ndarray:
        """The entry (axis, a, b), or the row (axis, a) as an array with -inf for what is absent."""
        if len(at) == 3:
            return self.between(np.array(at[1]), np.array(at[2]))
        edge = at[1]
        own = slice(self.start[edge], self.start[edge + 1])
        row = np.full(self.edges, -np.inf, np.float32)
        row[self.second[own]] = self.values[own]
        return row

    def places(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The entry's number for each pair of edges, or -1."""
        keys = first.astype(np.int64) * self.edges + second
        places = np.searchsorted(self._keys, keys)
        return np.where(self._keys[places] == keys, places, -1)

    def between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The value of each pair of edges."""
        places = self.places(first, second)
        return np.where(places < 0, self.absent, self.values[places] if len(self.values) else 0)

    def with_values(self, values: np.ndarray, absent: float = ABSENT) -> "Links":
        """The same pairs with other values. The two tables share their indices."""
        other = replace(self, values=values, absent=absent)
        vars(other).update(start=self.start, _keys=self._keys)
        return other

    def dense(self) -> np.ndarray:
        """The table as an array: edge, edge."""
        table = np.full((self.edges, self.edges), self.absent, np.float32)
        table[self.first, self.second] = self.values
        return table
