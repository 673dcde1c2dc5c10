"""Joins groups of torn or cut pieces where a candidate clearly beats every other use of its edges.

Scores are log-odds.
"""

import numpy as np

from reseam.model.faces import face_count
from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.contacts import contacts_of
from reseam.search.free.faces import face_up, on_both_faces
from reseam.search.free.gains import merging_motion, motion
from reseam.search.free.group_poses import AWAY
from reseam.search.free.merge_evidence import merge_evidence, size_penalty
from reseam.search.free.rivalry import Rivalry, no_rivalry

MOST_ROUNDS = 500
MOST_FOCUSED_ROUNDS = 6  # where growth starts from a few pieces
# A round merges all candidates within this share of the best margin, or within a step of it, or above a clear one.
ROUND_SHARE = 0.5
ROUND_STEP = 1
ROUND_CLEAR_MARGIN = 8
LEAST_FORCED_MARGIN = -1.0  # of a join that is made whatever its rivals
CLASHING_EVIDENCE = -4.0  # below which a contact stands in a candidate's way
MOST_CLASHES = 16  # that are cleared for one candidate


def grow(
    assembly: Assembly, least: float, focus: np.ndarray | None = None, rng: np.random.Generator | None = None
) -> Work:
    """Merges groups greedily, until no margin above `least` is left. An `rng` perturbs the order.

    The clearest go first, as each rules out some rivals of the rest.
    With a `focus`, growth begins at those pieces and goes on only from those that join them.
    """
    if focus is not None:
        focus = on_both_faces(assembly.shapes, focus)
    for _ in range(MOST_ROUNDS if focus is None else MOST_FOCUSED_ROUNDS):
        yield from assembly.rescore(focus)
        rivalry, margins = assembly.offers()
        wanted = margins > least
        if focus is not None:
            wanted &= focus[assembly.candidates.pieces].any(axis=1)
        waiting = _best_first(assembly, np.flatnonzero(wanted), margins, rng)
        joined = _merge_clearest(assembly, waiting, margins, rivalry, least)
        if not joined.any():
            return
        assembly.renew_groups(joined, refining=True)
        if focus is not None:
            focus = focus | joined


def force(assembly: Assembly, candidate: int) -> np.ndarray:
    """Makes one join whatever its rivals, if it fits. Marks the pieces that it joined."""
    joined = _merge(assembly, np.array([candidate]), no_rivalry(0), LEAST_FORCED_MARGIN)
    assembly.renew_groups(joined, refining=True)
    return joined


def join(assembly: Assembly, candidate: int) -> None:
    """Makes one join that is open, however weak it is."""
    pair = assembly.candidates.pieces[candidate]
    laid = assembly.group_poses = face_up(assembly.shapes, assembly.group_poses, pair)
    host, guest = laid.group[pair]
    hosts, guests = np.flatnonzero(laid.group == host), np.flatnonzero(laid.group == guest)
    laid.move_into(host, guests, *merging_motion(assembly.shapes, laid, assembly.candidates, candidate, hosts, guests))
    assembly.renew_groups(pair, refining=True)


def make_room(assembly: Assembly, candidate: int) -> np.ndarray:
    """Takes out the pieces of either group that stand in the candidate's way, and marks them."""
    pair = assembly.candidates.pieces[candidate]
    laid = face_up(assembly.shapes, assembly.group_poses, pair)
    if laid is not assembly.group_poses:
        assembly.group_poses = laid
        assembly.renew_groups(pair, refining=False)
    clashes = _clashes(assembly, candidate)
    out = np.zeros(assembly.piece_count, bool)
    if len(clashes) <= MOST_CLASHES:
        support = _support(assembly)
        unit = assembly.rules.unit
        support = np.where(np.isin(unit, unit[pair]), np.inf, support)  # the candidate's own pieces stay
        a, b = clashes["a"], clashes["b"]
        out[np.where(support[a] < support[b], a, b)] = True
        assembly.detach(out)
    return out


def _clashes(assembly: Assembly, candidate: int) -> np.ndarray:
    """The contacts between the candidate's two groups that would speak against merging them."""
    trial = assembly.group_poses.copy()
    host, guest = trial.group[assembly.candidates.pieces[candidate]]
    hosts = trial.group == host
    guests = trial.group == guest
    turn, shift = motion(trial, assembly.candidates, candidate)
    trial.move_into(host, guests, turn, shift)
    met = contacts_of(assembly.shapes, assembly.rules, trial, np.flatnonzero(hosts | guests))
    met = met[guests[met["a"]] != guests[met["b"]]]
    return met[met["barred"] | (met["evidence"] < CLASHING_EVIDENCE)]


def _support(assembly: Assembly) -> np.ndarray:
    """By piece, the evidence of the contacts that speak for its place."""
    met, count = assembly.contacts, assembly.piece_count
    evidence = met["evidence"].clip(0)
    return np.bincount(met["a"], evidence, count) + np.bincount(met["b"], evidence, count)


def _best_first(
    assembly: Assembly, candidates: np.ndarray, margins: np.ndarray, rng: np.random.Generator | None
) -> np.ndarray:
    """Without the mirror images, which are the same joins."""
    candidates = candidates[candidates % face_count(bool(assembly.shapes.duplex)) == 0]
    ranks = margins[candidates]
    if rng:
        ranks = ranks + rng.gumbel(size=len(candidates))
    return candidates[np.argsort(-ranks, kind="stable")]


def _merge_clearest(
    assembly: Assembly, waiting: np.ndarray, margins: np.ndarray, rivalry: Rivalry, least: float
) -> np.ndarray:
    """One round, which lowers its bar until a join is made. Marks the pieces that it joined."""
    joined = np.zeros(assembly.piece_count, bool)
    while len(waiting) and not joined.any():
        best = margins[waiting[0]]
        near_best = min(best * ROUND_SHARE, best - ROUND_STEP, ROUND_CLEAR_MARGIN)
        bar = float(max(least, near_best))
        now = margins[waiting] >= bar
        joined = _merge(assembly, waiting[now], rivalry, bar)
        waiting = waiting[~now]
    return joined


def _merge(assembly: Assembly, chosen: np.ndarray, rivalry: Rivalry, least: float) -> np.ndarray:
    """Makes each chosen join in turn, if its margin is still above `least`. Marks the pieces that it joined."""
    shapes, rules, candidates = assembly.shapes, assembly.rules, assembly.candidates
    joined = np.zeros(assembly.piece_count, bool)
    for candidate in chosen.tolist():
        pair = candidates.pieces[candidate]
        laid = face_up(shapes, assembly.group_poses, pair)
        host, guest = laid.group[pair]
        if host == guest or AWAY in (host, guest):
            continue
        hosts = np.flatnonzero(laid.group == host)
        guests = np.flatnonzero(laid.group == guest)
        turn, shift = merging_motion(shapes, laid, candidates, candidate, hosts, guests)
        gain, best_rival = merge_evidence(shapes, rules, laid, hosts, guests, turn, shift, rivalry)
        needed = least + size_penalty(min(len(hosts), len(guests)))
        if gain > rules.merge_penalty and gain - np.logaddexp(rules.merge_penalty, best_rival) > needed:
            laid.move_into(host, guests, turn, shift)
            for own, new in zip(assembly.group_poses, laid, strict=True):  # `laid` is a copy if a group was turned over
                own[:] = new
            joined[pair] = True
    return on_both_faces(shapes, joined)
