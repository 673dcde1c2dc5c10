"""The joins that the evidence proposes, each measured for its two pieces alone."""

from functools import partial
from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.faces import other_face
from reseam.model.kernels import kernel
from reseam.model.progress import map_on_cores
from reseam.search.free.faces import mirrored_slots

CANDIDATES_PER_TASK = 4000  # that one thread measures at a time
SHRED_FITTING_STEPS = 2  # a torn or cut piece's pose comes fitted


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
    starts = range(0, len(pieces), CANDIDATES_PER_TASK)
    tasks = [_rows(found, slice(start, start + CANDIDATES_PER_TASK)) for start in starts]
    map_on_cores(partial(_measure, shapes), tasks)
    touching = _rows(found, np.isfinite(found.evidence))
    return _with_mirror_images(shapes, touching) if shapes.duplex else touching


def pair_log_odds(candidates: Candidates, upright_log_odds: np.ndarray) -> np.ndarray:
    """By candidate, the evidence of its two pieces alone, less where the two pieces disagree on which way is up."""
    of_a, of_b = upright_log_odds[candidates.pieces.T]
    cosines = candidates.poses[:, :1].real
    agreement = np.log1p(np.tanh(of_a / 2) * np.tanh(of_b * cosines / 2))
    return candidates.evidence + agreement.clip(max=0).sum(axis=1)


def involving(candidates: Candidates, piece: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Of the piece's candidates: their numbers, the other piece, and this one's turn and shift on that."""
    rows, ends = np.nonzero(candidates.pieces == piece)
    others = candidates.pieces[rows, 1 - ends]
    turns, shifts = candidates.poses[rows].T
    is_b = ends == 1
    return rows, others, np.where(is_b, turns, 1 / turns), np.where(is_b, shifts, -shifts / turns)


def _rows(candidates: Candidates, chosen: slice | np.ndarray) -> Candidates:
    """A slice shares their memory."""
    return Candidates(*(column[chosen] for column in candidates))


def _with_mirror_images(shapes: Shapes, found: Candidates) -> Candidates:
    last_points = np.diff(shapes.start)[found.pieces] - 1
    mirrored = Candidates(
        pieces=other_face(found.pieces),
        poses=found.poses.conj() * (1, -1),
        evidence=found.evidence,
        slots=mirrored_slots(found.slots),
        middles=last_points - found.middles,
    )
    return Candidates(*map(_interleaved, found, mirrored))


def _interleaved(even: np.ndarray, odd: np.ndarray) -> np.ndarray:
    return np.stack([even, odd], axis=1).reshape(2 * len(even), *even.shape[1:])


@kernel
def _measure(shapes: Shapes, found: Candidates) -> None:
    for c in range(len(found.pieces)):
        a, b = found.pieces[c, 0], found.pieces[c, 1]
        for _ in range(1 if shapes.by_hand else SHRED_FITTING_STEPS):
            met = contact(shapes, a, b, found.poses[c, 0], found.poses[c, 1])
            if not shapes.by_hand:
                found.poses[c, 1] += met.move
            found.evidence[c] = met.evidence if met.length else -np.inf
            found.slots[c, 0], found.slots[c, 1] = met.slots_a, met.slots_b
            found.middles[c, 0], found.middles[c, 1] = met.middle_a, met.middle_b
