"""Joins groups where a candidate, scored along both whole outlines, clearly beats every other use of its edges."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.shapes import Shapes, slot
from reseam.model.kernels import bare, inner, kernel
from reseam.model.progress import map_on_cores
from reseam.search.free.faces import face_up, mirrored_slots, on_both_faces
from reseam.search.free.group_poses import AWAY, GroupPoses, Rivalry, Rules, merge_evidence, offer, rival
from reseam.search.free.settling import PARAMS as SETTLING
from reseam.search.free.settling import settled_motion

BLOCK = 4000  # candidates that one thread measures at a time


class GrowingParams(NamedTuple):
    """Which candidates take part, and what a merge must gain. Scores are log-odds."""

    weakest_offer: float = 4.0  # below the merge penalty; a weaker candidate is no rival to any other
    size_weight: float = 1.5  # of the logarithm of the smaller group's size


PARAMS = GrowingParams()


class Candidates(NamedTuple):
    """Possible joins. With duplex each is followed by its mirror image: the same join of the two other faces."""

    pieces: np.ndarray  # a and b
    poses: np.ndarray  # turn and shift
    evidence: np.ndarray  # of the two pieces alone
    slots: np.ndarray  # that the seam takes up on a and on b, as bits
    middles: np.ndarray  # the seam's middle point, counted on each


def measured(shapes: Shapes, pieces: np.ndarray, poses: np.ndarray) -> Candidates:
    """Takes pairs of pieces and their poses. Gives those that touch, each moved to where it fits best."""
    found = Candidates(pieces, poses.copy(), np.zeros(len(pieces)), np.zeros_like(pieces), np.zeros_like(pieces))
    blocks = [Candidates(*(column[n : n + BLOCK] for column in found)) for n in range(0, len(pieces), BLOCK)]
    map_on_cores(partial(_measure, shapes), blocks)
    found = Candidates(*(column[np.isfinite(found.evidence)] for column in found))
    return _with_mirror_images(shapes, found) if shapes.duplex else found


def _with_mirror_images(shapes: Shapes, found: Candidates) -> Candidates:
    middles = np.diff(shapes.start)[found.pieces] - 1 - found.middles
    mirrored = found.pieces ^ 1, found.poses.conj() * (1, -1), found.evidence, mirrored_slots(found.slots), middles
    paired = (np.stack(both, axis=1) for both in zip(found, mirrored, strict=True))
    return Candidates(*(column.reshape(2 * len(column), *column.shape[2:]) for column in paired))


def pair_log_odds(candidates: Candidates, upright_log_odds: np.ndarray) -> np.ndarray:
    """By candidate, the evidence of its two pieces alone, less where the two pieces disagree on which way is up."""
    own, other = upright_log_odds[candidates.pieces.T]
    agreement = np.log1p(np.tanh(own / 2) * np.tanh(other * candidates.poses[:, :1].real / 2))
    return candidates.evidence + agreement.clip(max=0).sum(axis=1)


@kernel
def _measure(shapes: Shapes, found: Candidates) -> None:
    for c in range(len(found.pieces)):
        for _ in range(1 if shapes.by_hand else 2):
            met = contact(shapes, found.pieces[c, 0], found.pieces[c, 1], found.poses[c, 0], found.poses[c, 1])
            found.poses[c, 1] += 0 if shapes.by_hand else met.move
            found.evidence[c] = met.evidence if met.length else -np.inf
            found.slots[c, 0], found.slots[c, 1] = met.slots_a, met.slots_b
            found.middles[c, 0], found.middles[c, 1] = met.middle_a, met.middle_b


@bare
def motion(group_poses: GroupPoses, candidates: Candidates, c: int) -> tuple[complex, complex]:
    """The turn and shift that take the group of the candidate's b into the frame of its a."""
    a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
    turn = group_poses.turn[a] * candidates.poses[c, 0] * group_poses.turn[b].conjugate()
    return turn, group_poses.place[a] + group_poses.turn[a] * candidates.poses[c, 1] - turn * group_poses.place[b]


@kernel
def _merging_motion(
    shapes: Shapes, group_poses: GroupPoses, candidates: Candidates, c: int, hosts: np.ndarray, guests: np.ndarray
) -> tuple[complex, complex]:
    """As `motion`. Torn pieces may turn, so theirs is fitted to all the seams of the two groups."""
    turn, shift = motion(group_poses, candidates, c)
    torn = shapes.by_hand and not shapes.straight_cuts  # straight seams would slide along each other
    if not torn or len(hosts) + len(guests) == 2 or candidates.evidence[c] < SETTLING.least_evidence:
        return turn, shift
    a = candidates.pieces[c, 0]
    pivot = group_poses.place[a] + group_poses.turn[a] * shapes.points[shapes.start[a] + candidates.middles[c, 0]]
    return settled_motion(shapes, group_poses, hosts, guests, turn, shift, pivot)


@inner
def _is_open(shapes: Shapes, group_poses: GroupPoses, taken: np.ndarray, candidates: Candidates, c: int) -> bool:
    for end in range(2):
        piece = candidates.pieces[c, end]
        if group_poses.group[piece] == AWAY or taken[piece] >> slot(shapes, piece, candidates.middles[c, end]) & 1:
            return False
    host, guest = group_poses.group[candidates.pieces[c, 0]], group_poses.group[candidates.pieces[c, 1]]
    return host >> shapes.duplex != guest >> shapes.duplex  # a group cannot join its own underside either


@kernel
def rescore(
    shapes: Shapes,
    rules: Rules,
    group_poses: GroupPoses,
    members: tuple[np.ndarray, np.ndarray],
    nobody: Rivalry,
    taken: np.ndarray,
    candidates: Candidates,
    stale: np.ndarray,
    gains: np.ndarray,
    first: int,
    budget: int,
) -> int:
    """Renews the gains of candidates with a `stale` piece, from `first` on. Returns where its budget ran out.

    With duplex, `group_poses` has both sides of each group.
    """
    order, starts = members
    for c in range(first, len(gains), 1 + shapes.duplex):
        a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
        if not (stale[a] or stale[b]):
            continue
        gains[c] = gains[c + shapes.duplex] = -np.inf
        if _is_open(shapes, group_poses, taken, candidates, c):
            hosts = order[starts[group_poses.group[a]] : starts[group_poses.group[a] + 1]]
            guests = order[starts[group_poses.group[b]] : starts[group_poses.group[b] + 1]]
            turn, shift = _merging_motion(shapes, group_poses, candidates, c, hosts, guests)
            gains[c] = gains[c + shapes.duplex] = merge_evidence(
                shapes, rules, group_poses, hosts, guests, turn, shift, nobody
            )[0]
            budget -= min(len(hosts), len(guests))
            if budget < 0:
                return c + 1 + shapes.duplex
    return len(gains)


@bare
def fill_margins(
    shapes: Shapes,
    candidates: Candidates,
    gains: np.ndarray,
    merge_penalty: float,
    rivalry: Rivalry,
    margins: np.ndarray,
) -> None:
    """Fills in what competes for each slot, and each candidate's log-odds against all else that its edges may do."""
    for c in range(len(gains)):
        for end in range(2 if gains[c] > merge_penalty - PARAMS.weakest_offer else 0):
            offer(rivalry, candidates.pieces[c, end], candidates.slots[c, end], candidates.pieces[c, 1 - end], gains[c])
    for c in range(len(gains)):
        if gains[c] > merge_penalty - PARAMS.weakest_offer:
            a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
            ours = rival(shapes, rivalry, a, candidates.middles[c, 0], b)
            margins[c] = gains[c] - np.logaddexp(
                merge_penalty, max(ours, rival(shapes, rivalry, b, candidates.middles[c, 1], a))
            )


def size_penalty(pieces: int) -> float:
    """The log-odds that a merge must gain in addition, if the smaller group has so many pieces.

    Two large groups have many ways to touch by chance, and true neighbours meet along many seams.
    """
    return PARAMS.size_weight * math.log(max(pieces, 1))


def merge(
    shapes: Shapes,
    rules: Rules,
    group_poses: GroupPoses,
    candidates: Candidates,
    chosen: np.ndarray,
    rivalry: Rivalry,
    least: float,
) -> np.ndarray:
    """Makes each chosen join in turn, if its margin is still above `least`. Marks the pieces that it joined."""
    met = np.zeros(len(group_poses.group), bool)
    for c in chosen.tolist():
        laid = face_up(shapes, group_poses, candidates.pieces[c])
        host, guest = laid.group[candidates.pieces[c]]
        if host in (guest, AWAY) or guest == AWAY:
            continue
        hosts, guests = np.flatnonzero(laid.group == host), np.flatnonzero(laid.group == guest)
        turn, shift = _merging_motion(shapes, laid, candidates, c, hosts, guests)
        gain, strongest = merge_evidence(shapes, rules, laid, hosts, guests, turn, shift, rivalry)
        needed = least + size_penalty(min(len(hosts), len(guests)))
        if gain > rules.merge_penalty and gain - np.logaddexp(rules.merge_penalty, strongest) > needed:
            laid.group[guests], laid.place[guests] = host, turn * laid.place[guests] + shift
            laid.turn[guests] *= turn
            group_poses.group[:], group_poses.turn[:], group_poses.place[:] = laid
            met[candidates.pieces[c]] = True
    return on_both_faces(shapes, met)
