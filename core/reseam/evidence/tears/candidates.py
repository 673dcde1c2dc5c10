"""Candidates for torn pieces: stretches of two outlines that look alike are fitted, and then checked for ink."""

from functools import partial

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.candidate_columns import EVIDENCE, MISFIT, PIECE_A, PIECE_B, SHIFT, TURN
from reseam.evidence.outlines.facing import FEWEST_FACING
from reseam.evidence.outlines.fitting import settled, tear_evidence
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears.stretches import alike_stretches
from reseam.model.faces import first_face, other_face
from reseam.model.kernels import inner, kernel
from reseam.model.progress import Progress, map_with_progress

FIT_STEPS = 2  # before a pose is first judged, and again after
LEAST_ROUGH_ODDS = -2.0  # of the outlines alone, at that first judgement
LEAST_CANDIDATE_ODDS = 2.0
SAME_SHIFT_WITHIN = 2.5 * MM  # two poses are one if they differ by less, in model pixels,
SAME_TURN_WITHIN = 0.1  # and in radians
BLOCK = 4000  # poses that one thread fits at a time


def tear_candidates(shapes: Shapes, asking: np.ndarray, progress: Progress) -> np.ndarray:
    """A table with the `candidate_columns` for the `asking` pieces, with a < b. With duplex a is a front."""
    pieces, poses, scores = alike_stretches(shapes, asking, progress)
    turn, shift = poses.T
    swapped = pieces[:, 0] > pieces[:, 1]
    inverse_poses = np.column_stack([turn.conj(), -shift * turn.conj()])
    poses[swapped] = inverse_poses[swapped]
    pieces = np.sort(pieces)
    backs = pieces[:, 0] != first_face(pieces[:, 0], bool(shapes.duplex))
    poses[backs] = poses[backs].conj() * (1, -1)
    pieces[backs] = other_face(pieces[backs])

    order = np.lexsort((-scores, pieces[:, 1], pieces[:, 0]))
    rows = np.column_stack([pieces[order], poses[order], np.zeros((len(order), 2))])
    # The poses of one pair stay together.
    pair_starts = np.flatnonzero(np.diff(pieces[order], axis=0).any(axis=1)) + 1
    block_starts = pair_starts[np.flatnonzero(np.diff(pair_starts // BLOCK)) + 1]
    map_with_progress(partial(_fit, shapes), np.split(rows, block_starts), "Fitting edges", progress)
    return rows[rows[:, EVIDENCE].real > LEAST_CANDIDATE_ODDS]


@inner
def _is_among(poses: np.ndarray, turn: complex, shift: complex) -> bool:
    for row in range(len(poses)):
        if abs(poses[row, 1] - shift) < SAME_SHIFT_WITHIN and abs(poses[row, 0] - turn) < SAME_TURN_WITHIN:
            return True
    return False


@kernel
def _fit(shapes: Shapes, rows: np.ndarray) -> None:
    """Improves each row's pose by iterative closest points, and fills in the rest unless it is poor or known."""
    found = np.empty((np.diff(shapes.start).max(), 2), np.int64)
    misses = np.empty(len(found))
    # Of the pair at hand: the poses from which a fit began, and those of its candidates.
    tried = np.empty((len(rows), 2), np.complex128)
    kept = np.empty((len(rows), 2), np.complex128)
    tried_count = kept_count = 0
    for row in range(len(rows)):
        a, b = int(rows[row, PIECE_A].real), int(rows[row, PIECE_B].real)
        turn, shift = rows[row, TURN], rows[row, SHIFT]
        if row and (rows[row - 1, PIECE_A] != a or rows[row - 1, PIECE_B] != b):
            tried_count = kept_count = 0
        if _is_among(tried[:tried_count], turn, shift) or _is_among(kept[:kept_count], turn, shift):
            continue
        tried[tried_count, 0], tried[tried_count, 1] = turn, shift
        tried_count += 1
        turn, shift, facing = settled(shapes, a, b, turn, shift, FIT_STEPS, found, misses)
        if facing < FEWEST_FACING or tear_evidence(shapes, found[:facing], misses) <= LEAST_ROUGH_ODDS:
            continue
        turn, shift, _ = settled(shapes, a, b, turn, shift, FIT_STEPS, found, misses)
        if _is_among(kept[:kept_count], turn, shift):
            continue
        met = contact(shapes, a, b, turn, shift)
        rows[row, TURN], rows[row, SHIFT] = turn, shift
        rows[row, EVIDENCE] = met.evidence
        rows[row, MISFIT] = met.misfit
        if met.evidence > LEAST_CANDIDATE_ODDS:
            kept[kept_count, 0], kept[kept_count, 1] = turn, shift
            kept_count += 1
