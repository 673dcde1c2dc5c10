"""Joins on the lattice, as parallel arrays."""

from typing import NamedTuple

import numpy as np


class Candidates(NamedTuple):
    """Node `second` lies so many columns right of node `first`, and so far down."""

    first: np.ndarray
    second: np.ndarray
    across: np.ndarray
    down: np.ndarray
    score: np.ndarray

    @staticmethod
    def empty() -> "Candidates":
        whole, real = np.zeros(0, np.int64), np.zeros(0)
        return Candidates(first=whole, second=whole, across=whole, down=real, score=real)

    def only(self, chosen: np.ndarray) -> "Candidates":
        return Candidates(*(column[chosen] for column in self))

    def with_score(self, score: float | np.ndarray) -> "Candidates":
        return self._replace(score=np.full(len(self.score), score, float))


def concatenated(*some: Candidates) -> Candidates:
    return Candidates(*map(np.concatenate, zip(*some, strict=True)))
