"""Scores the candidates of torn and cut pieces for their whole groups, and against their rivals, in log-odds."""

import numpy as np

from reseam.evidence.outlines.shapes import Shapes, slot
from reseam.model.kernels import bare, inner, kernel
from reseam.search.free.candidate_joins import Candidates
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.merge_evidence import merge_evidence
from reseam.search.free.rivalry import Rivalry, offer, rival
from reseam.search.free.rule_arrays import Rules
from reseam.search.free.settling import settled_motion

WEAKEST_OFFER_BELOW_PENALTY = 4.0  # a weaker candidate is no rival to any other
TRIALS_BETWEEN_STOPS = 3000  # pieces that are placed on trial between two chances to stop


@bare
def motion(group_poses: GroupPoses, candidates: Candidates, c: int) -> tuple[complex, complex]:
    """The turn and shift that take the group of the candidate's b into the frame of its a."""
    a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
    turn = group_poses.turn[a] * candidates.poses[c, 0] * group_poses.turn[b].conjugate()
    shift = group_poses.place[a] + group_poses.turn[a] * candidates.poses[c, 1] - turn * group_poses.place[b]
    return turn, shift


@kernel
def merging_motion(
    shapes: Shapes, group_poses: GroupPoses, candidates: Candidates, c: int, hosts: np.ndarray, guests: np.ndarray
) -> tuple[complex, complex]:
    """As `motion`, and fitted to all the seams of the two groups."""
    turn, shift = motion(group_poses, candidates, c)
    if len(hosts) + len(guests) == 2:
        return turn, shift
    return settled_motion(shapes, group_poses, hosts, guests, turn, shift)


@inner
def _is_open(shapes: Shapes, group_poses: GroupPoses, taken: np.ndarray, candidates: Candidates, c: int) -> bool:
    """Whether its pieces are in two groups, and the middle of its seam is free on both."""
    for end in range(2):
        piece = candidates.pieces[c, end]
        if group_poses.group[piece] == AWAY:
            return False
        middle_slot = slot(shapes, piece, candidates.middles[c, end])
        if (taken[piece] >> middle_slot) & 1:
            return False
    host = group_poses.group[candidates.pieces[c, 0]]
    guest = group_poses.group[candidates.pieces[c, 1]]
    underside = host ^ 1 if shapes.duplex else host  # `other_face`, which a kernel cannot call
    return guest != host and guest != underside


@kernel
def renew_gains(
    shapes: Shapes,
    rules: Rules,
    group_poses: GroupPoses,
    by_group: np.ndarray,
    starts: np.ndarray,
    no_rivals: Rivalry,
    taken: np.ndarray,
    candidates: Candidates,
    stale: np.ndarray,
    gains: np.ndarray,
    first: int,
) -> int:
    """Renews the gains of candidates with a `stale` piece, from `first` on. Returns where to go on after a pause.

    `by_group` lists the pieces, and `starts` says where each group begins in it. With duplex, `group_poses` has both
    sides of each group.
    """
    faces = 2 if shapes.duplex else 1
    trials_left = TRIALS_BETWEEN_STOPS
    for c in range(first, len(gains), faces):
        a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
        if not (stale[a] or stale[b]):
            continue
        mirror_image = c + 1 if shapes.duplex else c
        gains[c] = gains[mirror_image] = -np.inf
        if not _is_open(shapes, group_poses, taken, candidates, c):
            continue
        host, guest = group_poses.group[a], group_poses.group[b]
        hosts = by_group[starts[host] : starts[host + 1]]
        guests = by_group[starts[guest] : starts[guest + 1]]
        turn, shift = merging_motion(shapes, group_poses, candidates, c, hosts, guests)
        gain, _ = merge_evidence(shapes, rules, group_poses, hosts, guests, turn, shift, no_rivals)
        gains[c] = gains[mirror_image] = gain
        trials_left -= min(len(hosts), len(guests))
        if trials_left < 0:
            return c + faces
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
    least = merge_penalty - WEAKEST_OFFER_BELOW_PENALTY
    for c in range(len(gains)):
        if gains[c] > least:
            a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
            offer(rivalry, a, candidates.slots[c, 0], b, gains[c])
            offer(rivalry, b, candidates.slots[c, 1], a, gains[c])
    for c in range(len(gains)):
        if gains[c] > least:
            a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
            at_a = rival(shapes, rivalry, a, candidates.middles[c, 0], b)
            at_b = rival(shapes, rivalry, b, candidates.middles[c, 1], a)
            margins[c] = gains[c] - np.logaddexp(merge_penalty, max(at_a, at_b))
