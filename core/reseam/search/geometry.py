"""How pieces move on their pages. Edits are written once against this; cells and free poses each implement it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reseam.model.cells import pose_in_cells
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Numbers, Seam, Side, renumbered_seam
from reseam.model.pose import Pose
from reseam.model.rules import Lock, Rule
from reseam.model.state import Pieces, State


@dataclass(frozen=True)
class SnapTarget:
    """Where moved pieces can be put down: `guest`, one of them, then meets `host` at the seam."""

    host: int
    guest: int
    seam: Seam
    pose: Pose  # of the guest on the host
    evidence: float = 0.0  # log-odds of all the seams that it makes, where that was measured
    evicted: frozenset[int] = frozenset()  # pieces in the way, which come loose

    @staticmethod
    def in_cells(host: Edge, guest: Edge, evidence: float = 0.0) -> "SnapTarget":
        return SnapTarget(host.piece, guest.piece, frozenset((host, guest)), pose_in_cells(host, guest), evidence)

    @property
    def lock(self) -> Lock:
        return Lock(self.seam, self.pose.inverse() if self.host > self.guest else self.pose)

    def edge_of(self, piece: int) -> Edge:
        return next(edge for edge in self.seam if edge.piece == piece)

    def renumbered(self, numbers: Numbers) -> "SnapTarget":
        seam = renumbered_seam(self.seam, numbers)
        evicted = frozenset(numbers[piece] for piece in self.evicted)
        return replace(self, host=numbers[self.host], guest=numbers[self.guest], seam=seam, evicted=evicted)


class Hover(NamedTuple):
    """Where a drag holds its pieces, relative to a piece near the pointer."""

    host: int
    pose: Pose  # of the held piece on the host
    pointer: complex | None = None  # from the middle of the host's image, if the pointer is on it or just beside it
    exact: bool = False  # the analyst wants no snapping


class Carried(ABC):
    """The pieces of a drag."""

    pieces: frozenset[int]

    @abstractmethod
    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        """Where letting go would put them, and a few words on how they would fit or why they cannot."""


class Move(NamedTuple):
    state: State  # with the pieces in their new places, which the constraints may not yet hold or allow
    rules: list[Rule]  # that hold them there; a lock is marked as placed if the move made its seam


class PieceOutline(NamedTuple):
    points: np.ndarray  # clockwise, as complex pixels from the middle of the piece's image
    sides: np.ndarray  # the Side that each belongs to


class Geometry(ABC):
    """All methods take pieces with everything that is locked to them, and raise InputError for what cannot be done."""

    @abstractmethod
    def carry(self, state: State, pieces: Pieces, held: int) -> Carried: ...

    @abstractmethod
    def beside(self, state: State, pieces: Pieces, host: int, side: Side, held: int | None) -> SnapTarget:
        """The best place for the pieces on that side of the host, as its page stands."""

    @abstractmethod
    def dropped(self, state: State, pieces: Pieces, target: SnapTarget) -> Move:
        """With locks that keep the pieces together, too."""

    @abstractmethod
    def joined(self, state: State, pieces: Pieces, target: SnapTarget) -> State:
        """With the target's seam made, and as much of the guest's group brought along as there is room for."""

    @abstractmethod
    def turned(self, state: State, pieces: Pieces, degrees: float) -> tuple[State, set[int]]:
        """The state in which to fix the new orientation, and the pieces that must be fixed for all to follow."""

    @abstractmethod
    def check(self, state: State) -> None:
        """Raises ValueError unless pieces of this kind can lie as the state's poses and rules say."""

    def outline(self, piece: int) -> PieceOutline | None:
        """None if a neighbour always takes up a whole side, so that no place on one matters."""
        return None

    def swapped(self, state: State, pieces: Pieces) -> Move | None:
        """With the two blocks that the pieces make up exchanged, if `can_swap`."""
        return None

    def can_swap(self, state: State, pieces: Pieces) -> bool:
        return False

    def posed(self, rule: Rule, constraints: Constraints) -> Rule:
        """A rule from a constraints file, which names only sides, with the pose that it needs."""
        return rule
