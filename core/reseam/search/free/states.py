"""Converts between states and the arrays that the kernels work on."""

from itertools import pairwise

import numpy as np

from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.model.constraints import Constraints, same_place
from reseam.model.faces import both_faces, first_face, other_face
from reseam.model.groups import PosedPiece
from reseam.model.piece import Pile
from reseam.model.pose import Pose, poses_of, turns_and_places
from reseam.model.state import State
from reseam.search.free.faces import turn_over
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import stand_upright


def arrays_of(state: State, pile: Pile) -> GroupPoses:
    """A unit that the state lacks, or does not hold as its locks say, comes by itself."""
    constraints = state.constraints
    poses = [state.pose_of(piece) for piece in range(len(pile.pieces))]
    numbers = _page_numbers(state, pile)
    misplaced = both_faces(_misplaced_units(constraints, numbers, poses), pile.duplex)
    for piece, (first, pose) in constraints.frames.items():
        if first in misplaced:
            numbers[piece] = first
            poses[piece] = pose
    _, first_pieces, labels = np.unique(numbers, return_index=True, return_inverse=True)
    group = first_pieces[labels]
    group[list(constraints.aside(pile))] = AWAY
    if pile.duplex:
        underneath = numbers % 2 == 1
        group[underneath] = AWAY
    return GroupPoses(group, *turns_and_places(poses))


def upright_state(group_poses: GroupPoses, constraints: Constraints, pile: Pile, evidence: OutlineEvidence) -> State:
    """Each group stands upright, and lists its pieces from left to right.

    With duplex it shows the front of its first piece, so that the result is the same whichever side was up.
    """
    group_poses = group_poses.copy()
    group, turn, place = group_poses
    if pile.duplex:
        names, first_pieces = np.unique(group, return_index=True)
        showing_a_back = names[(first_pieces != first_face(first_pieces)) & (names != AWAY)]
        turn_over(group_poses, np.flatnonzero(np.isin(group, showing_a_back)))
    stand_upright(evidence, group_poses, constraints.angles)
    order = np.lexsort((place.real.round(2), group))  # rounded as a pose is
    order = order[group[order] != AWAY]
    posed = list(map(PosedPiece, order.tolist(), poses_of(turn[order], place[order])))
    _, starts = np.unique(group[order], return_index=True)
    pages = (tuple(posed[start:end]) for start, end in pairwise([*starts.tolist(), len(posed)]))
    return State(tuple(pages), constraints)


def _page_numbers(state: State, pile: Pile) -> np.ndarray:
    """By piece, a number that it shares with the others on its page. One on no page has its own number.

    With duplex both sides are laid out, as a lock may name either. Undersides get odd numbers, as backs have.
    """
    count = len(pile.pieces)
    shown = np.array([piece for page in state.pages for piece, _ in page], int)
    pages = np.repeat(np.arange(len(state.pages)), [len(page) for page in state.pages])
    numbers = np.arange(count)
    if pile.duplex:
        numbers[other_face(shown)] = count + 2 * pages + 1
    numbers[shown] = count + 2 * pages
    return numbers


def _misplaced_units(constraints: Constraints, page_numbers: np.ndarray, poses: list[Pose]) -> set[int]:
    """The first pieces of the units that do not lie as their locks say."""
    misplaced = set()
    for piece, (first, pose) in constraints.frames.items():
        if page_numbers[piece] != page_numbers[first] or not same_place(poses[first].then(pose), poses[piece]):
            misplaced.add(first)
    return misplaced
