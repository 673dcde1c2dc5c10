"""The joins that compete for a freely placed piece, and the share of the evidence that each gets there."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsInt

from reseam.evidence.outlines.shapes import SLOTS
from reseam.model.edges import Side
from reseam.model.pose import Pose
from reseam.search.candidates.params import POSE_RANKING


class Stretch(NamedTuple):
    """The part of an outline that a seam takes up."""

    slots: int  # as bits
    side: Side | None  # of a shredder's piece; a tear has no sides

    def overlaps(self, other: "Stretch") -> bool:
        """Whether one seam rules out the other. Those that follow each other round an outline share a slot or two."""
        shorter = min(self.slots.bit_count(), other.slots.bit_count())
        at_the_ends = POSE_RANKING.torn_end_slots if self.side is None else POSE_RANKING.end_slots
        common = (self.slots & other.slots).bit_count()
        return self.side == other.side and common > max(POSE_RANKING.overlap * shorter, at_the_ends)


class Landing(NamedTuple):
    """Where a piece comes to lie in a group that stays whole."""

    group: int
    pose: Pose


class Proposal(NamedTuple):
    """A join that one piece could make."""

    partner: int
    point: int  # the seam's middle, counted on the partner
    pose: Pose  # of the partner on the piece
    stretch: Stretch
    partner_stretch: Stretch
    log_odds: float  # against leaving things as they are
    move: int  # the same for all the joins that one move makes
    landing: Landing | None = None

    def excludes(self, other: "Proposal") -> bool:
        """Whether the two want the same stretch of the piece, or want the piece in two places of one group."""
        if self.move == other.move:
            return False
        if self.landing and other.landing and self.landing.group == other.landing.group:
            return not same_pose(self.landing.pose, other.landing.pose)
        return self.stretch.overlaps(other.stretch)

    def seen_from_partner(self, piece: int) -> "Proposal":
        """Only to be weighed there, so its point is not known."""
        return Proposal(piece, 0, self.pose.inverse(), self.partner_stretch, self.stretch, self.log_odds, move=-1)


class Proposals:
    """In the order in which they were added, and each join once."""

    def __init__(self, proposals: Iterable[Proposal] = ()) -> None:
        self.listed: list[Proposal] = []
        self._by_partner: dict[int, list[Proposal]] = {}
        for proposal in proposals:
            self.add(proposal)

    def add(self, proposal: Proposal) -> bool:
        """Whether it is new."""
        if self.find(proposal.partner, proposal.pose):
            return False
        self.listed.append(proposal)
        self._by_partner.setdefault(proposal.partner, []).append(proposal)
        return True

    def find(self, partner: int, pose: Pose) -> Proposal | None:
        alike = (known for known in self._by_partner.get(partner, ()) if same_pose(known.pose, pose))
        return min(alike, key=lambda known: abs(known.pose.place - pose.place), default=None)


class Rivals(Proposals):
    """All that is proposed for one side of a shredder's piece, or for a torn piece."""

    def __init__(self, proposals: Iterable[Proposal], held: Sequence[tuple[Stretch, float]]) -> None:
        """`held` are the piece's present seams, each with its confidence."""
        super().__init__(sorted(proposals, key=lambda proposal: -proposal.log_odds))
        self._held = held

    def share(self, proposal: Proposal) -> float:
        """Of what the present neighbour's confidence leaves, among the best few moves that exclude it and none."""
        others: dict[int, float] = {}
        for other in self.listed:
            if other.excludes(proposal):
                others.setdefault(other.move, other.log_odds)
            if len(others) == POSE_RANKING.most_rivals:
                if others.popitem()[1] >= proposal.log_odds:
                    return 0.0
                break
        present = max((sure for stretch, sure in self._held if stretch.overlaps(proposal.stretch)), default=0.0)
        log_odds = [0.0, proposal.log_odds, *others.values()]
        best = max(log_odds)
        return (1 - present) * math.exp(proposal.log_odds - best) / sum(math.exp(own - best) for own in log_odds)


class Quota:
    """Lets so many seams through for each slot of one outline, since those beyond would have no share."""

    def __init__(self, most: int) -> None:
        self._room, self._full = [most] * SLOTS, 0

    def admits(self, slots: SupportsInt) -> bool:
        if not (bits := slot_bits(slots)) & ~self._full:
            return False
        for slot in range(SLOTS):
            if bits >> slot & 1:
                self._room[slot] -= 1
                self._full |= (self._room[slot] <= 0) << slot
        return True


def slot_bits(slots: SupportsInt) -> int:
    """The kernels keep the last slot in the sign bit."""
    return int(slots) % 2**SLOTS


def same_pose(a: Pose, b: Pose) -> bool:
    return a.near(b, POSE_RANKING.same_distance, POSE_RANKING.same_degrees)
