"""Looks up how often the independent runs of a shredder's pile made each of an assembly's joins."""

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.evidence import SEAMS_PER_PIECE, ShredEvidence
from reseam.model.faces import other_face
from reseam.search.free.assembly import Assembly

SAME_HEIGHT = 2 * MM  # within which two pieces lie as a run had them


def run_shares(assembly: Assembly, evidence: ShredEvidence) -> np.ndarray:
    """By contact."""
    pairs, poses, shares = evidence.run_joins, evidence.run_poses, evidence.run_shares
    if evidence.duplex:  # the same joins, seen from the other side
        pairs = np.vstack([pairs, other_face(pairs)])
        poses = np.vstack([poses, poses.conj() * (1, -1)])
        shares = np.tile(shares, 2)
    a, b = assembly.contacts["a"], assembly.contacts["b"]
    contact, join = _same_pairs(a * assembly.piece_count + b, pairs @ (assembly.piece_count, 1))
    _, turns, places = assembly.group_poses
    a, b = a[contact], b[contact]
    run_turn, run_shift = poses[join].T
    apart = (places[b] - places[a]) * turns[a].conj() - run_shift
    same = ((turns[b] * turns[a].conj() * run_turn).real > 0) & (np.abs(apart.imag) < SAME_HEIGHT)
    same &= np.abs(apart.real) < evidence.shapes.half.real[[a, b]].mean(axis=0)
    return np.bincount(contact, shares[join] * same, len(assembly.contacts)).clip(max=1)


def held_in_runs(evidence: ShredEvidence) -> np.ndarray:
    """By piece, about the share of its neighbours that the runs agree on."""
    faces = len(evidence.short_by)
    held = np.bincount(evidence.run_joins.ravel(), np.repeat(evidence.run_shares**2, 2), faces) / SEAMS_PER_PIECE
    return held + held[other_face(np.arange(faces))] if evidence.duplex else held


def _same_pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices into both arrays of every two equal numbers. Those of the first differ from each other."""
    order = np.argsort(first)
    second_indices = np.flatnonzero(np.isin(second, first))
    return order[np.searchsorted(first[order], second[second_indices])], second_indices
