"""Doubts a group of shreds whose two outer sides fit each other: its halves may have changed places.

Ruling lets a page's right margin fit its left. The columns then form a ring, and any cut between them may be the edge.
"""

from collections.abc import Collection

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.model.edges import Side
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import UNCUT

LEAST_SPAN_SHARE = 0.7  # of its width, by which the candidates that close the ring move the group
SAME_MOVE_ACROSS = 1.7 * MM  # within which their moves agree
SAME_MOVE_DOWN = MM
MOST_CLOSING_CANDIDATES = 300  # of a group, the best first
LEAST_CLOSING_PENALTIES = 2  # their evidence, in merge penalties; chance gives less
# With less, only a cut is doubted that has less than this share of a usual one's evidence for its length.
WEAK_CUT_SHARE = 0.7
WEAK_CUT_LOG_ODDS = 4.0  # the most that such a cut gets, which is not sure
SEAM_SIGMA = 3  # log-odds by which one seam's evidence may be off; along a cut they add up as noise does


def wraparound_log_odds(assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
    """By contact, the log-odds that the cut between its two columns is true, and not the fit of the outer sides.

    It is UNCUT if they do not fit at all. A cut through one of the `firm` pairs is no page's edge.
    """
    group, turn, place = assembly.group_poses
    met = assembly.contacts
    evidence = assembly.evidence
    evidence[assembly.between(firm)] = UNCUT
    open_sides = _candidates_on_open_sides(assembly)
    their_groups = group[assembly.candidates.pieces[open_sides, 0]]
    log_odds = np.full(len(met), UNCUT)
    for name in np.intersect1d(their_groups, group[met["a"]]):
        across = (place * turn[name].conjugate()).real
        closing = _closing_evidence(assembly, open_sides[their_groups == name], name, np.ptp(across[group == name]))
        inside = np.flatnonzero(group[met["a"]] == name)
        at_a_side, crossed = _cuts_between_columns(met[inside], across)
        cuts = crossed @ evidence[inside]
        if closing > LEAST_CLOSING_PENALTIES * assembly.rules.merge_penalty:
            noise = SEAM_SIGMA * np.sqrt(crossed.sum(axis=1).clip(1))
            log_odds[inside[at_a_side]] = (cuts - closing) / noise
        elif closing > 0 and len(cuts):
            # Most of the outer columns may be missing. Two margins then show only as the weakest cut by far.
            lengths = crossed @ met["length"][inside] + 1
            usual = np.median(crossed @ assembly.evidence[inside] / lengths)
            weak = cuts / lengths < WEAK_CUT_SHARE * usual
            log_odds[inside[at_a_side][weak]] = WEAK_CUT_LOG_ODDS
    return log_odds


def _candidates_on_open_sides(assembly: Assembly) -> np.ndarray:
    """The numbers of those that would join two free long sides of one group, and keep its way up."""
    group, turn, _ = assembly.group_poses
    shapes, candidates = assembly.shapes, assembly.candidates
    a, b = candidates.pieces.T
    found = np.flatnonzero(group[a] == group[b])
    both_free = (assembly.held[assembly.wanted[found]] <= 0).all(axis=1)
    found = found[(assembly.log_odds[found] > 0) & both_free]
    group_turns = turn[a[found]] * candidates.poses[found, 0] * turn[b[found]].conj()
    found = found[group_turns.real > 0]
    sides = shapes.sides[shapes.start[a[found]] + candidates.middles[found, 0]]
    return found[sides < Side.TOP]


def _closing_evidence(assembly: Assembly, candidates: np.ndarray, group: int, width: float) -> float:
    """For the ring, from those of a group's candidates that reach across most of its width."""
    _, turn, place = assembly.group_poses
    pairs = assembly.candidates.pieces[candidates]
    a, b = pairs.T
    shifts = assembly.candidates.poses[candidates, 1]
    moves = (place[a] + turn[a] * shifts - place[b]) * turn[group].conjugate()
    wide = np.abs(moves.real) > LEAST_SPAN_SHARE * width
    rightward = moves[wide] * np.sign(moves[wide].real)
    return _best_fit(pairs[wide], rightward, assembly.log_odds[candidates[wide]])


def _cuts_between_columns(met: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Marks the contacts at long sides. For each of them, a row marks all that a cut down the page there crosses."""
    at_a_side = np.abs(met["normal"].real) > np.abs(met["normal"].imag)
    left = np.minimum(across[met["a"]], across[met["b"]])
    right = np.maximum(across[met["a"]], across[met["b"]])
    middles = (left + right)[at_a_side, None] / 2
    return at_a_side, (left < middles) & (middles < right)


def _best_fit(pairs: np.ndarray, moves: np.ndarray, evidence: np.ndarray) -> float:
    """The most evidence of candidates that agree on one move. Each pair of pieces counts once."""
    best = np.argsort(-evidence, kind="stable")[:MOST_CLOSING_CANDIDATES]
    apart = moves[best, None] - moves[best]
    agree = (np.abs(apart.real) < SAME_MOVE_ACROSS) & (np.abs(apart.imag) < SAME_MOVE_DOWN)
    same_pair = (pairs[best, None] == pairs[best]).all(axis=2)
    repeated = np.tril(agree & same_pair, -1).any(axis=1)
    counted = np.where(repeated, 0, evidence[best])
    return float((agree @ counted).max(initial=0))
