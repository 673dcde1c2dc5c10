"""The joins that compete for a freely placed piece, and the share of the evidence that each gets there."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, SupportsInt

from reseam.evidence.outlines.shapes import SLOTS
from reseam.model.edges import Side
from reseam.model.pose import Pose

# Within these of each other, two poses of one partner are the same candidate.
SAME_POSE_DISTANCE = 40.0  # 300ths of an inch
SAME_POSE_DEGREES = 5.0
MOST_RIVALS = 8  # of the moves that exclude each other, so many of the best share the evidence
EXCLUDING_OVERLAP = 0.34  # the share of the shorter of two seams that they must have in common to exclude each other
# The slots that two seams may have in common in any case, where one ends and the other begins.
SHRED_END_SLOTS = 1
TORN_END_SLOTS = 2
NO_MOVE = -1


class Stretch(NamedTuple):
    """The part of an outline that a seam takes up."""

    slots: int  # as bits
    side: Side | None  # of a shredder's piece; a tear has no sides

    def overlaps(self, other: "Stretch") -> bool:
        """Whether one seam rules out the other. Those that follow each other round an outline share a slot or two."""
        shorter = min(self.slots.bit_count(), other.slots.bit_count())
        at_the_ends = TORN_END_SLOTS if self.side is None else SHRED_END_SLOTS
        common = (self.slots & other.slots).bit_count()
        return self.side == other.side and common > max(EXCLUDING_OVERLAP * shorter, at_the_ends)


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
        return Proposal(piece, 0, self.pose.inverse(), self.partner_stretch, self.stretch, self.log_odds, NO_MOVE)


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

    def __init__(self, proposals: Iterable[Proposal], present: Sequence[tuple[Stretch, float]]) -> None:
        """`present` are the piece's seams, each with its confidence."""
        super().__init__(sorted(proposals, key=lambda proposal: -proposal.log_odds))
        self._present = present

    def share(self, proposal: Proposal) -> float:
        """Of what the present neighbour's confidence leaves, among the best few moves that exclude it and none."""
        by_move: dict[int, float] = {}
        for other in self.listed:
            if other.excludes(proposal):
                by_move.setdefault(other.move, other.log_odds)
            if len(by_move) == MOST_RIVALS:
                # The proposal itself must be among the best, so it takes the place of the last.
                _, weakest = by_move.popitem()
                if weakest >= proposal.log_odds:
                    return 0.0
                break
        in_the_way = (confidence for stretch, confidence in self._present if stretch.overlaps(proposal.stretch))
        remaining = 1 - max(in_the_way, default=0.0)
        log_odds = [0.0, proposal.log_odds, *by_move.values()]
        best = max(log_odds)
        return remaining * math.exp(proposal.log_odds - best) / sum(math.exp(own - best) for own in log_odds)


class Quota:
    """Lets so many seams through for each slot of one outline, since those beyond would have no share."""

    def __init__(self, most: int) -> None:
        self._room = [most] * SLOTS
        self._full_slots = 0  # as bits

    def admits(self, slots: SupportsInt) -> bool:
        bits = slot_bits(slots)
        if not bits & ~self._full_slots:
            return False
        for slot in range(SLOTS):
            if has_slot(bits, slot):
                self._room[slot] -= 1
                if self._room[slot] <= 0:
                    self._full_slots |= 1 << slot
        return True


def slot_bits(slots: SupportsInt) -> int:
    """The kernels keep the last slot in the sign bit."""
    return int(slots) % 2**SLOTS


def has_slot(slots: Any, slot: Any) -> Any:
    """Whether a set of slots, as bits, has this one. Either may be an array."""
    return (slots >> slot) & 1 == 1


def same_pose(a: Pose, b: Pose) -> bool:
    return a.near(b, SAME_POSE_DISTANCE, SAME_POSE_DEGREES)
