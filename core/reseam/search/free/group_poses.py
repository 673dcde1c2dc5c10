"""Groups of posed pieces as the arrays that the kernels work on, and what two groups would gain by meeting."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import Contact, contact
from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import SLOTS, Shapes, dot, slot
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import inner, kernel

AWAY = -1  # the group of a piece that is aside
CONTACTS_PER_PIECE = 12  # that there is room for; a piece has about three
# What `contacts` tells of each.
_FIELDS = {"a": "i8", "b": "i8", "evidence": "f8", "length": "i8", "centre": "c16", "normal": "c16", "move": "c16"}
_FIELDS |= {"spin": "f8", "spread": "f8", "slots": "2i8", "middle": "2i8", "barred": "?"}
RECORD = np.dtype(list(_FIELDS.items()))


class MeetingParams(NamedTuple):
    """How two groups are judged against the rules and their rivals. Lengths are in model pixels, scores in log-odds."""

    # Between a seam's normal and a forbidden side's. It is wide, so that a seam cannot slip out of a rule by turning.
    same_side_cosine: float = 0.34
    same_pose_cosine: float = 0.9  # between a turn and that of a forbidden pose,
    same_shift: float = 3.5 * MM  # and the distance between their shifts
    same_torn_shift: float = 8 * MM  # the same for tears
    fixed_turn_cosine: float = 0.98  # between the ways up that two fixed orientations give to one group
    beyond_border: float = 5 * MM  # a piece whose middle lies so far beyond another's page border
    beyond_border_log_odds: float = -15.0  # costs this much
    least_contested: float = 1  # evidence of a seam, from which its rivals count against the merge
    negligible_rival: float = 8  # below the sum of the other rivals


PARAMS = MeetingParams()


class GroupPoses(NamedTuple):
    """A piece's point p lies at `turn * p + place` in its group's frame. A group is named after one of its pieces."""

    group: np.ndarray
    turn: np.ndarray
    place: np.ndarray

    def copy(self) -> "GroupPoses":
        return GroupPoses(self.group.copy(), self.turn.copy(), self.place.copy())


class Rules(NamedTuple):
    """The analyst's rules and the priors, as arrays."""

    unit: np.ndarray  # by piece: the same for those that are locked together, which move as one unit
    fixed_turn: np.ndarray  # by piece: the turn that it must have on its page, or 0
    closed_slots: np.ndarray  # by piece: the slots that nothing may touch
    forbidden: np.ndarray  # rows of a < b, the normals of their sides, and a turn (0 for any pose) and shift
    named: np.ndarray  # by piece: whether `forbidden` has it
    upright_log_odds: np.ndarray
    merge_penalty: float


@inner
def is_barred(shapes: Shapes, rules: Rules, a: int, b: int, turn: complex, shift: complex, met: Contact) -> bool:
    """Whether a border or a forbidden join rules out this contact of a and b, with a < b."""
    if rules.closed_slots[a] & met.slots_a or rules.closed_slots[b] & met.slots_b:
        return True
    for rule in range(len(rules.forbidden) if rules.named[a] and rules.named[b] else 0):
        row = rules.forbidden[rule]
        if row[0] == a and row[1] == b:
            if row[4]:
                reach = PARAMS.same_torn_shift if shapes.by_hand else PARAMS.same_shift
                if dot(row[4], turn) > PARAMS.same_pose_cosine and abs(row[5] - shift) < reach:
                    return True
            elif min(dot(row[2], met.normal), -dot(turn * row[3], met.normal)) > PARAMS.same_side_cosine:
                return True
    return False


@kernel
def contacts(shapes: Shapes, rules: Rules, group_poses: GroupPoses, members: np.ndarray, found: np.ndarray) -> int:
    """Takes pieces in ascending order. Fills `found` with their seams and overlaps, and returns how many fitted in."""
    count = 0
    for first in range(len(members)):
        a = members[first]
        back = group_poses.turn[a].conjugate()
        for b in members[first + 1 :]:
            turn, shift = back * group_poses.turn[b], back * (group_poses.place[b] - group_poses.place[a])
            if group_poses.group[a] != group_poses.group[b] or not within_reach(shapes, a, b, turn, shift):
                continue
            met = contact(shapes, a, b, turn, shift)
            if (met.length or met.evidence == -np.inf) and count < len(found):
                row = found[count]
                row.a, row.b, row.evidence, row.length = a, b, met.evidence, met.length
                row.centre, row.normal, row.move, row.spin = met.centre, met.normal, met.move, met.spin
                row.spread, row.barred = met.spread, is_barred(shapes, rules, a, b, turn, shift, met)
                row.slots[0], row.slots[1], row.middle[0], row.middle[1] = (
                    met.slots_a,
                    met.slots_b,
                    met.middle_a,
                    met.middle_b,
                )
                count += 1
    return count


def contacts_of(shapes: Shapes, rules: Rules, group_poses: GroupPoses, members: np.ndarray | None = None) -> np.ndarray:
    """A RECORD for each two of the members that touch or overlap in one group. By default all pieces are members."""
    members = np.flatnonzero(group_poses.group != AWAY) if members is None else members
    found = np.zeros(CONTACTS_PER_PIECE * len(members) + 64, RECORD)
    return found[: contacts(shapes, rules, group_poses, members, found)]


class Rivalry(NamedTuple):
    """By piece and slot: the best that is on offer there, from which piece, and all the rest together."""

    best: np.ndarray
    partner: np.ndarray
    rest: np.ndarray


def no_rivalry(pieces: int) -> Rivalry:
    """With nothing on offer for so many pieces."""
    size = pieces, SLOTS
    return Rivalry(np.full(size, -np.inf), np.full(size, -1, np.int64), np.full(size, -np.inf))


@inner
def rival(shapes: Shapes, rivalry: Rivalry, piece: int, point: int, partner: int) -> float:
    """The log of the summed odds of all that is on offer at this point, less the best if that is the partner's."""
    at = piece, slot(shapes, piece, point)
    return rivalry.rest[at] if rivalry.partner[at] == partner else np.logaddexp(rivalry.best[at], rivalry.rest[at])


@inner
def offer(rivalry: Rivalry, piece: int, slots: int, partner: int, gain: float) -> None:
    """Enters a partner's gain at those slots of the piece whose bits are set."""
    while slots:
        at = piece, int(np.log2(abs(float(slots & -slots))) + 0.5)  # that of the lowest bit
        slots &= slots - 1
        lesser = min(gain, rivalry.best[at])
        if lesser > rivalry.rest[at] - PARAMS.negligible_rival:
            rivalry.rest[at] = np.logaddexp(rivalry.rest[at], lesser)
        if gain > rivalry.best[at]:
            rivalry.best[at], rivalry.partner[at] = gain, partner


@inner
def agreement(upright_log_odds: float) -> float:
    """The log-likelihood of a group with this sum of upright log-odds, if either way up may be right."""
    return np.logaddexp(upright_log_odds / 2, -upright_log_odds / 2) - np.log(2)


@inner
def _is_beyond_border(shapes: Shapes, piece: int, point: complex) -> bool:
    farthest = 0.0
    for border in range(shapes.borders.shape[1]):
        farthest = max(farthest, dot(point - shapes.borders[piece, border, 0], shapes.borders[piece, border, 2]))
    return farthest > PARAMS.beyond_border


@kernel
def merge_evidence(
    shapes: Shapes,
    rules: Rules,
    group_poses: GroupPoses,
    hosts: np.ndarray,
    guests: np.ndarray,
    turn: complex,
    shift: complex,
    rivalry: Rivalry,
) -> tuple[float, float]:
    """Takes two groups, and the motion of the guests into the hosts' frame.

    Gives the evidence along both whole outlines, or -inf for an overlap or a broken rule, and that of its best rival.
    """
    total, strongest, outside = 0.0, -np.inf, False
    for guest in guests:
        guest_turn, guest_place = turn * group_poses.turn[guest], turn * group_poses.place[guest] + shift
        for host in hosts:
            a, b, back = host, guest, group_poses.turn[host].conjugate()
            between, apart = back * guest_turn, back * (guest_place - group_poses.place[host])
            if guest < host:
                a, b, between, apart = guest, host, between.conjugate(), -apart * between.conjugate()
            if (
                rules.fixed_turn[a]
                and rules.fixed_turn[b]
                and dot(rules.fixed_turn[a] * between, rules.fixed_turn[b]) < PARAMS.fixed_turn_cosine
            ):
                return -np.inf, strongest
            if not outside:
                outside = _is_beyond_border(shapes, a, apart) or _is_beyond_border(
                    shapes, b, -apart * between.conjugate()
                )
            if not within_reach(shapes, a, b, between, apart):
                continue
            met = contact(shapes, a, b, between, apart)
            if met.evidence == -np.inf or (met.length and is_barred(shapes, rules, a, b, between, apart, met)):
                return -np.inf, strongest
            total += met.evidence
            if met.length and met.evidence > PARAMS.least_contested and len(rivalry.best):
                ours, theirs = rival(shapes, rivalry, a, met.middle_a, b), rival(shapes, rivalry, b, met.middle_b, a)
                strongest = max(strongest, ours, theirs)
    for kind in range(rules.upright_log_odds.shape[1]):
        own = other = 0.0
        for host in hosts:
            own += rules.upright_log_odds[host, kind] * group_poses.turn[host].real
        for guest in guests:
            other += rules.upright_log_odds[guest, kind] * (turn * group_poses.turn[guest]).real
        total += agreement(own + other) - agreement(own) - agreement(other)
    return total + PARAMS.beyond_border_log_odds * outside, strongest
