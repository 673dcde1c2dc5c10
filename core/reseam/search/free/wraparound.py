"""Doubts a group of shreds whose two outer sides fit each other: its halves may have changed places.

Ruling lets a page's right margin fit its left. The columns then form a ring, and any cut between them may be the edge.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.model.edges import Side
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import UNCUT


@dataclass(frozen=True)
class WraparoundParams:
    """Which candidates would close the ring together, and how much that counts. Lengths are in model pixels."""

    least_span: float = 0.7  # the share of its width by which they move the group
    same_move: complex = (1.7 + 1j) * MM  # across and down, within which their moves agree
    most_candidates: int = 300  # of a group, the best first
    least_closing: float = 2  # their evidence, in merge penalties; chance gives less
    weak_cut: float = 0.7  # of a usual cut's evidence for its length; with less closing, only a weaker one is doubted,
    weak_cut_log_odds: float = 4.0  # and gets at most these, which are not sure
    seam_sigma: float = 3  # log-odds by which one seam's evidence may be off; along a cut they add up as noise does


PARAMS = WraparoundParams()


def wraparound_log_odds(assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
    """By contact, the log-odds that the cut between its two columns is true, and not the fit of the outer sides.

    It is UNCUT if they do not fit at all. A cut through one of the `firm` pairs is no page's edge.
    """
    (group, turn, place), met, shapes = assembly.group_poses, assembly.contacts, assembly.shapes
    found, (a, b), (turns, shifts) = assembly.candidates, assembly.candidates.pieces.T, assembly.candidates.poses.T
    wanted = np.flatnonzero(group[a] == group[b])
    wanted = wanted[(assembly.log_odds[wanted] > 0) & (assembly.held[assembly.wanted[wanted]] <= 0).all(axis=1)]
    wanted = wanted[(turn[a[wanted]] * turns[wanted] * turn[b[wanted]].conj()).real > 0]
    wanted = wanted[shapes.sides[shapes.start[a[wanted]] + found.middles[wanted, 0]] < Side.TOP]
    log_odds, evidence = np.full(len(met), UNCUT), assembly.evidence
    ends = np.column_stack([met["a"], met["b"]])
    evidence[assembly.between(firm)] = UNCUT
    for name in np.intersect1d(group[a[wanted]], group[met["a"]]):
        level, own = turn[name].conjugate(), wanted[group[a[wanted]] == name]
        across, moves = (place * level).real, (place[a[own]] + turn[a[own]] * shifts[own] - place[b[own]]) * level
        wide = np.abs(moves.real) > PARAMS.least_span * np.ptp(across[group == name])
        closing = _best_fit(
            found.pieces[own[wide]], moves[wide] * np.sign(moves[wide].real), assembly.log_odds[own[wide]]
        )
        inside = np.flatnonzero(group[met["a"]] == name)
        left, right = np.sort(across[ends[inside]], axis=1).T
        beside = np.abs(met["normal"][inside].real) > np.abs(met["normal"][inside].imag)
        middles = (left + right)[beside, None] / 2
        crossed = (left < middles) & (middles < right)
        cuts = crossed @ evidence[inside]
        if closing > PARAMS.least_closing * assembly.rules.merge_penalty:
            log_odds[inside[beside]] = (cuts - closing) / (PARAMS.seam_sigma * np.sqrt(crossed.sum(axis=1).clip(1)))
        elif closing > 0 and len(cuts):
            # Most of the outer columns may be missing. Two margins then show only as the weakest cut by far.
            lengths = crossed @ met["length"][inside] + 1
            usual = np.median(crossed @ assembly.evidence[inside] / lengths)
            log_odds[inside[beside][cuts / lengths < PARAMS.weak_cut * usual]] = PARAMS.weak_cut_log_odds
    return log_odds


def _best_fit(pairs: np.ndarray, moves: np.ndarray, evidence: np.ndarray) -> float:
    """The most evidence of candidates that agree on one move. Each pair of pieces counts once."""
    best = np.argsort(-evidence, kind="stable")[: PARAMS.most_candidates]
    apart = moves[best, None] - moves[best]
    agree = (np.abs(apart.real) < PARAMS.same_move.real) & (np.abs(apart.imag) < PARAMS.same_move.imag)
    repeated = np.tril(agree & (pairs[best, None] == pairs[best]).all(axis=2), -1).any(axis=1)
    return float((agree @ (evidence[best] * ~repeated)).max(initial=0))
