"""The interface through which each kind of engine ranks its seams, and the questions that arise from that."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from reseam.model.arrangement import SURE, Join, Page
from reseam.model.edges import Edge, Numbers, Side
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.model.wording import percent
from reseam.search.geometry import SnapTarget

ALTERNATIVES = 5  # candidates that are shown with a question
LEAST_SHARE = 0.01  # a smaller one is not worked out, and counts as 0
MOST_SHARE_SHOWN = 0.999  # no candidate is certain
BLANK_WEIGHT = 0.05  # of a question on blank paper against one on ink, since a mistake there changes nothing readable
# Divides log-odds before they become shares. One seam of real paper is far less certain than its evidence says, and the
# seams around one piece are not independent.
SHARE_TEMPERATURE = 2.5


@dataclass(frozen=True)
class Question:
    edge: Edge
    partner: Edge | None  # as the pages stand
    doubt: float  # the probability that this is wrong; it ranks the question, and is not shown
    weight: float = 1.0  # how much an answer would settle

    @property
    def subject(self) -> frozenset[Edge]:
        return frozenset(edge for edge in (self.edge, self.partner) if edge)

    def urgency(self, inked: Sequence[bool]) -> float:
        """The expected gain from an answer. `inked` says by piece whether it has any."""
        on_ink = all(inked[edge.piece] for edge in self.subject)
        return self.doubt * self.weight * (1 if on_ink else BLANK_WEIGHT)

    def is_doubtful(self, inked: Sequence[bool]) -> bool:
        return self.urgency(inked) > 1 - SURE

    def renumbered(self, numbers: Numbers) -> "Question":
        partner = self.partner.renumbered(numbers) if self.partner else None
        return replace(self, edge=self.edge.renumbered(numbers), partner=partner)


@dataclass(frozen=True)
class Candidate:
    edge: Edge
    weight: float  # its share at the asked edge alone, which is quick to find but never shown
    taken: bool  # whether it has a neighbour now
    log_odds: float  # of all the seams that it would make, against leaving things as they are; tempered as for shares


class Box(Protocol):
    """In a page's pixels."""

    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def width(self) -> float: ...
    @property
    def height(self) -> float: ...


class CloseUp(NamedTuple):
    """The part of a page that has a seam through its middle."""

    page: Page
    box: tuple[int, int, int, int]  # x, y, width and height
    upright: bool  # whether the seam runs from top to bottom


def share_text(share: float) -> str:
    return percent(min(share, MOST_SHARE_SHOWN)) if share >= LEAST_SHARE else "<1%"


class Ranking(ABC):
    """What one kind's evidence says of the seams of one state, in that kind's own piece numbers."""

    @abstractmethod
    def questions(self) -> list[Question]:
        """The joins that no lock holds, and the open edges that may have a partner."""

    @abstractmethod
    def about(self, edge: Edge) -> Question: ...

    @abstractmethod
    def about_join(self, join: Join) -> Question: ...

    @abstractmethod
    def at(self, edge: Edge, most: int) -> list[Candidate]:
        """The best partners that the rules allow, other than the present one. Asking for more only adds to the list."""

    def partner_at(self, edge: Edge) -> Edge | None:
        """As the pages stand."""
        return self.about(edge).partner

    def unchecked_at(self, edge: Edge, most: int) -> list[Candidate]:
        """As `at`, but sooner, since it may list some that have no room there or only touch the place."""
        return self.at(edge, most)

    @abstractmethod
    def share(self, edge: Edge, partner: Edge) -> float:
        """Of a join that is not made: its share of the evidence at whichever of its two edges that is less.

        So it is the same from both. At either edge, the shares and the present join's confidence sum to at most 1.
        """

    @abstractmethod
    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        """That in which the partner's piece would lie on the edge's."""

    @abstractmethod
    def facing(self, edge: Edge, partner: Edge | None) -> Side:
        """Which way the partner lies from the edge's piece on its page, or else which way the edge faces."""

    @abstractmethod
    def close_up(self, edge: Edge, partner: Edge | None) -> CloseUp: ...

    @abstractmethod
    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget] | None:
        """The pieces that would come to the edge with this partner, and where. None if something is in the way."""

    def shown_pose(self, edge: Edge, partner: Edge) -> Pose | None:
        """That of the partner on the edge's piece, if the two edges could also meet in another."""
        return None

    def partner_near(self, edge: Edge, piece: int, pose: Pose) -> Edge | None:
        """The piece as a partner in about this pose, if it may lie in any."""
        return None

    def place_on_outline(self, edge: Edge) -> float | None:
        """As a share of the way round, if a question concerns only part of a side."""
        return None
