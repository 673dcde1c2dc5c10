"""Groups of posed pieces as the arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

AWAY = -1  # the group of a piece that is aside


class GroupPoses(NamedTuple):
    """A piece's point p lies at `turn * p + place` in its group's frame. A group is named after one of its pieces."""

    group: np.ndarray
    turn: np.ndarray
    place: np.ndarray

    def copy(self) -> "GroupPoses":
        return GroupPoses(self.group.copy(), self.turn.copy(), self.place.copy())

    def sizes_of(self, groups: np.ndarray) -> np.ndarray:
        """How many pieces each of these groups has."""
        return np.bincount(self.group - AWAY)[groups - AWAY]  # bincount takes no negative names

    def move_into(self, group: int, pieces: np.ndarray, turn: complex, shift: complex) -> None:
        """Takes the pieces into that group, turned and then shifted."""
        self.group[pieces] = group
        self.place[pieces] = turn * self.place[pieces] + shift
        self.turn[pieces] *= turn
