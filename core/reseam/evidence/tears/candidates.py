"""Candidates for torn pieces: stretches of two outlines that look alike are fitted, and then checked for ink."""

from functools import partial
from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.facing import FEWEST_FACING
from reseam.evidence.outlines.fitting import settled, tear_evidence
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears.stretches import alike_stretches
from reseam.model.kernels import inner, kernel
from reseam.model.progress import Progress, map_with_progress

BLOCK = 4000  # poses that one thread fits at a time


class TearMatchParams(NamedTuple):
    """Lengths are in model pixels, and evidence is in log-odds."""

    fit_steps: int = 2  # before a pose is first judged, and again after
    least_rough_evidence: float = -2.0  # of the outlines alone, at that first judgement
    least_evidence: float = 2.0  # of a candidate
    same_shift: float = 2.5 * MM  # within which two poses are one,
    same_turn: float = 0.1  # in radians


PARAMS = TearMatchParams()


def tear_candidates(shapes: Shapes, asking: np.ndarray, progress: Progress) -> np.ndarray:
    """Rows of a, b, turn, shift, evidence and misfit for the `asking` pieces, with a < b. With duplex a is a front."""
    pieces, poses, scores = alike_stretches(shapes, asking, progress)
    (turn, shift), swapped = poses.T, pieces[:, 0] > pieces[:, 1]
    poses[swapped], pieces = np.column_stack([turn.conj(), -shift * turn.conj()])[swapped], np.sort(pieces)
    backs = pieces[:, 0] & shapes.duplex > 0
    poses[backs], pieces[backs] = poses[backs].conj() * (1, -1), pieces[backs] ^ 1
    order = np.lexsort((-scores, pieces[:, 1], pieces[:, 0]))
    rows = np.column_stack([pieces[order], poses[order], np.zeros((len(order), 2))])
    # The poses of one pair stay together.
    firsts = np.flatnonzero(np.diff(pieces[order], axis=0).any(axis=1)) + 1
    blocks = np.split(rows, firsts[np.flatnonzero(np.diff(firsts // BLOCK)) + 1])
    map_with_progress(partial(_fit, shapes), blocks, "Fitting edges", progress)
    return rows[rows[:, 4].real > PARAMS.least_evidence]


@inner
def _is_among(poses: np.ndarray, turn: complex, shift: complex) -> bool:
    for row in range(len(poses)):
        if abs(poses[row, 1] - shift) < PARAMS.same_shift and abs(poses[row, 0] - turn) < PARAMS.same_turn:
            return True
    return False


@kernel
def _fit(shapes: Shapes, rows: np.ndarray) -> None:
    """Improves each row's pose by iterative closest points, and fills in the rest unless it is poor or known."""
    found = np.empty((np.diff(shapes.start).max(), 2), np.int64)
    misses, known, count = np.empty(len(found)), np.empty((2 * len(rows), 2), np.complex128), 0
    fitted, kept = np.empty((len(rows), 2), np.complex128), 0
    for row in range(len(rows)):
        a, b, turn, shift = int(rows[row, 0].real), int(rows[row, 1].real), rows[row, 2], rows[row, 3]
        if row and (rows[row - 1, 0] != a or rows[row - 1, 1] != b):
            count = kept = 0
        if _is_among(known[:count], turn, shift) or _is_among(fitted[:kept], turn, shift):
            continue
        known[count, 0], known[count, 1], count = turn, shift, count + 1
        turn, shift, facing = settled(shapes, a, b, turn, shift, PARAMS.fit_steps, found, misses)
        if facing < FEWEST_FACING or tear_evidence(shapes, found[:facing], misses) <= PARAMS.least_rough_evidence:
            continue
        turn, shift, _ = settled(shapes, a, b, turn, shift, PARAMS.fit_steps, found, misses)
        if not _is_among(fitted[:kept], turn, shift):
            met = contact(shapes, a, b, turn, shift)
            rows[row, 2], rows[row, 3], rows[row, 4], rows[row, 5] = turn, shift, met.evidence, met.misfit
            if met.evidence > PARAMS.least_evidence:
                fitted[kept, 0], fitted[kept, 1], kept = turn, shift, kept + 1
