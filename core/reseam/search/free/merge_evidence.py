"""What two groups would gain by meeting. Scores are log-odds."""

import math

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.model.kernels import inner, kernel
from reseam.search.free.group_poses import GroupPoses
from reseam.search.free.rivalry import Rivalry, rival
from reseam.search.free.rule_arrays import Rules, is_barred

FIXED_TURN_COSINE = 0.98  # between the ways up that two fixed orientations give to one group
LEAST_CONTESTED_EVIDENCE = 1  # of a seam, from which its rivals count against the merge
SIZE_PENALTY_WEIGHT = 1.5  # of the logarithm of the smaller group's size


def size_penalty(pieces: int) -> float:
    """The log-odds that a merge must gain in addition, if the smaller group has so many pieces.

    Two large groups have many ways to touch by chance, and true neighbours meet along many seams.
    """
    return SIZE_PENALTY_WEIGHT * math.log(max(pieces, 1))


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
    total = 0.0
    best_rival = -np.inf
    for guest in guests:
        guest_turn = turn * group_poses.turn[guest]
        guest_place = turn * group_poses.place[guest] + shift
        for host in hosts:
            # The turn and the shift of b on a, with the earlier piece as a.
            a, b = host, guest
            back = group_poses.turn[host].conjugate()
            between = back * guest_turn
            apart = back * (guest_place - group_poses.place[host])
            if guest < host:
                a, b = guest, host
                between = between.conjugate()
                apart = -apart * between
            fixed_a, fixed_b = rules.fixed_turn[a], rules.fixed_turn[b]
            if fixed_a and fixed_b and dot(fixed_a * between, fixed_b) < FIXED_TURN_COSINE:
                return -np.inf, best_rival
            if not within_reach(shapes, a, b, between, apart):
                continue
            met = contact(shapes, a, b, between, apart)
            if met.evidence == -np.inf or (met.length and is_barred(shapes, rules, a, b, between, apart, met)):
                return -np.inf, best_rival
            total += met.evidence
            if met.length and met.evidence > LEAST_CONTESTED_EVIDENCE and len(rivalry.best):
                at_a = rival(shapes, rivalry, a, met.middle_a, b)
                at_b = rival(shapes, rivalry, b, met.middle_b, a)
                best_rival = max(best_rival, at_a, at_b)
    for cue in range(rules.upright_log_odds.shape[1]):
        total += _upright_gain(rules.upright_log_odds[:, cue], group_poses.turn, hosts, guests, turn)
    return total, best_rival


@kernel
def _upright_gain(
    upright_log_odds: np.ndarray, turns: np.ndarray, hosts: np.ndarray, guests: np.ndarray, turn: complex
) -> float:
    """By how far the two groups agree on which way is up, once the guests are so turned."""
    of_hosts = 0.0
    for host in hosts:
        of_hosts += upright_log_odds[host] * turns[host].real
    of_guests = 0.0
    for guest in guests:
        of_guests += upright_log_odds[guest] * (turn * turns[guest]).real
    return agreement(of_hosts + of_guests) - agreement(of_hosts) - agreement(of_guests)


@inner
def agreement(upright_log_odds: float) -> float:
    """The log-likelihood of a group with this sum of upright log-odds, if either way up may be right."""
    return np.logaddexp(upright_log_odds / 2, -upright_log_odds / 2) - np.log(2)
