"""Candidates for torn and cut pieces: stretches of two outlines that look alike are fitted and measured."""

from functools import partial
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.facing import MOST_COVERED, covered_points
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.tears.fitting import settled
from reseam.evidence.tears.seam import FEATURE_COUNT, measured, room_for
from reseam.evidence.tears.stretches import Matches, alike_stretches
from reseam.model.faces import first_face, other_face
from reseam.model.kernels import inner, kernel
from reseam.model.progress import Progress, map_with_progress

FIT_STEPS = 3
SHORTEST_SEAM = 0.12  # of the pieces' size; a shorter one is only found as a loop closes
SAME_WITHIN_GAPS = 0.6  # two poses are one if they move a seam by less than this share of the widest gap,
SAME_TURN_WITHIN = 0.08  # and turn it by less than so many radians
BLOCK = 2000  # poses that one thread fits at a time


class Seams(NamedTuple):
    """Poses of b on a, with a < b, in the order of their pairs. With duplex a is a front."""

    pieces: np.ndarray
    poses: np.ndarray  # turn and shift
    ends: np.ndarray  # of the seam, on b
    features: np.ndarray

    def only(self, chosen: np.ndarray | slice) -> "Seams":
        return Seams(*(column[chosen] for column in self))


def tear_seams(shapes: Shapes, asking: np.ndarray, progress: Progress) -> Seams:
    """All that the `asking` pieces may have."""
    matches = _in_order(alike_stretches(shapes, asking, progress), bool(shapes.duplex))
    # The poses of one pair stay together.
    pair_starts = np.flatnonzero(np.diff(matches.pieces, axis=0).any(axis=1)) + 1
    block_starts = pair_starts[np.flatnonzero(np.diff(pair_starts // BLOCK)) + 1]
    blocks = list(map(Matches, *(np.split(column, block_starts) for column in matches)))
    found = map_with_progress(partial(_seams_of, shapes), blocks, "Fitting edges", progress)
    return Seams(*map(np.concatenate, zip(*found, strict=True)))


def _in_order(matches: Matches, duplex: bool) -> Matches:
    """As `Seams` are, and the most alike of each pair first."""
    pieces, poses, middles, scores = (column.copy() for column in matches)
    swapped = pieces[:, 0] > pieces[:, 1]
    turns, shifts = poses[swapped].T
    middles[swapped] = turns * middles[swapped] + shifts
    poses[swapped] = np.column_stack([turns.conj(), -shifts * turns.conj()])
    pieces = np.sort(pieces)
    backs = pieces[:, 0] != first_face(pieces[:, 0], duplex)
    poses[backs] = poses[backs].conj() * (1, -1)
    middles[backs] = -middles[backs].conj()
    pieces[backs] = other_face(pieces[backs])
    order = np.lexsort((-scores, pieces[:, 1], pieces[:, 0]))
    return Matches(pieces[order], poses[order], middles[order], scores[order])


def _seams_of(shapes: Shapes, matches: Matches) -> Seams:
    features = np.empty((len(matches.pieces), FEATURE_COUNT), np.float32)
    seams = Seams(matches.pieces, matches.poses, np.column_stack([matches.middles] * 2), features)
    return seams.only(_fit(shapes, seams))


@inner
def _is_among(shapes: Shapes, poses: np.ndarray, turn: complex, shift: complex, middle: complex) -> bool:
    for row in range(len(poses)):
        turned = poses[row, 0] - turn
        moved = turned * middle + poses[row, 1] - shift
        if dot(turned, turned) < SAME_TURN_WITHIN**2 and dot(moved, moved) < (SAME_WITHIN_GAPS * shapes.hand.gap) ** 2:
            return True
    return False


@kernel
def _fit(shapes: Shapes, seams: Seams) -> np.ndarray:
    """Improves each pose and fills in its features. Marks those that make a seam and repeat no earlier one."""
    room = room_for(np.diff(shapes.start).max())
    kept = np.zeros(len(seams.pieces), np.bool_)
    tried = np.empty((2 * len(kept), 2), np.complex128)  # of the pair at hand: each pose before and after its fit
    count = 0
    for row in range(len(kept)):
        a, b = seams.pieces[row, 0], seams.pieces[row, 1]
        turn, shift, middle = seams.poses[row, 0], seams.poses[row, 1], seams.ends[row, 0]
        if row and (seams.pieces[row - 1, 0] != a or seams.pieces[row - 1, 1] != b):
            count = 0
        earlier = tried[:count]
        if _is_among(shapes, earlier, turn, shift, middle):
            continue
        tried[count, 0], tried[count, 1] = turn, shift
        count += 1
        turn, shift = settled(shapes, a, b, turn, shift, FIT_STEPS, room.found)
        if _is_among(shapes, earlier, turn, shift, middle) or covered_points(shapes, a, b, turn, shift) > MOST_COVERED:
            continue
        tried[count, 0], tried[count, 1] = turn, shift
        count += 1
        length, move = measured(shapes, a, b, turn, shift, room)
        if length < SHORTEST_SEAM * shapes.hand.points_per_size:
            continue
        seams.ends[row, 0] = shapes.points[room.seam[0, 1]]
        seams.ends[row, 1] = shapes.points[room.seam[length - 1, 1]]
        seams.poses[row, 0], seams.poses[row, 1] = settled(shapes, a, b, turn, shift + move, 1, room.found)
        for number in range(FEATURE_COUNT):
            seams.features[row, number] = room.values[0, number]
        kept[row] = True
    return kept


@kernel
def best_of_their_kind(shapes: Shapes, seams: Seams, log_odds: np.ndarray) -> np.ndarray:
    """Marks the seams that no better one repeats, as happens when their print slips two into one place."""
    best = np.ones(len(log_odds), np.bool_)
    for row in range(len(best)):
        turn, shift = seams.poses[row, 0], seams.poses[row, 1]
        middle = (seams.ends[row, 0] + seams.ends[row, 1]) / 2
        for other in range(row + 1, len(best)):
            if seams.pieces[other, 0] != seams.pieces[row, 0] or seams.pieces[other, 1] != seams.pieces[row, 1]:
                break
            if _is_among(shapes, seams.poses[other : other + 1], turn, shift, middle):
                best[other if log_odds[other] <= log_odds[row] else row] = False
    return best
