"""The two moves of the search: a block goes where a candidate join puts it, or comes loose.

A block is one piece, a whole group, or what hangs together by seams of more than some evidence, as in Wolff's cluster
algorithm. Pieces that are locked together are always in one block, and are never pushed out. Gains are in log-odds.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import inner
from reseam.search.lattice.arrays import Bars, Lattice
from reseam.search.lattice.layout import (
    MOST_SEAMS,
    NONE,
    Layout,
    add_to_column,
    bucket,
    column_mate,
    link,
    remove_from_column,
    unlink,
)
from reseam.search.lattice.page_limits import off_page
from reseam.search.lattice.seams import APART, BARRED, Cache, collide, seam
from reseam.search.nodes import across_sign, down_sign, flipped

RESTING, MOVING, PUSHED_OUT = 0, 1, 2  # the roles of pieces in a move

ONE_PIECE_SHARE = 0.3  # of the blocks in a join
WHOLE_GROUP_SHARE = 0.35
MEAN_BLOCK_EVIDENCE = 5.0  # of the exponential distribution from which the other blocks' least evidence is drawn
USUAL_BLOCK_PIECES = 20.0  # a block that is n times as large is tried once in n

GIVE_UP_LOSS = 45.0  # a move is given up once it has lost this much,
GIVE_UP_LOSS_PER_PIECE = 1.5  # and this for each piece of its block
LEAST_GAIN = 1e-6  # less is rounding


class Scratch(NamedTuple):
    """The kernels' working memory, since they cannot allocate."""

    role: np.ndarray  # by piece; RESTING between moves
    block: np.ndarray
    pushed: np.ndarray
    seams: np.ndarray  # rows of two pieces and their evidence
    pulls: np.ndarray  # for `regroup`


def new_scratch(pieces: int) -> Scratch:
    role, block, pushed = np.zeros((3, pieces), np.int64)
    return Scratch(role, block, pushed, seams=np.zeros((MOST_SEAMS * pieces, 3)), pulls=np.zeros((pieces, 2)))


class Motion(NamedTuple):
    """Takes a block into another group's frame."""

    group: int
    flip: int
    column: int
    height: float


@inner
def _moved(layout: Layout, motion: Motion, piece: int) -> tuple[int, int, float]:
    """The piece's node, column and height after the motion."""
    column = motion.column + across_sign(motion.flip) * layout.column[piece]
    height = motion.height + down_sign(motion.flip) * layout.height[piece]
    return flipped(layout.node[piece], motion.flip), column, height


@inner
def _mark_block(layout: Layout, scratch: Scratch, first: int, host: int, least: float) -> tuple[int, bool]:
    """Marks and lists what hangs on the piece by seams of more than `least`, short of the host.

    Gives its size, and whether that is all: a large block takes long to try, and so is tried less often.
    """
    scratch.block[0] = first
    scratch.role[first] = MOVING
    size = 1
    done = 0
    largest = USUAL_BLOCK_PIECES / (np.random.random() + 1e-9)
    while done < size <= largest:
        piece = scratch.block[done]
        done += 1
        for k in range(-1, layout.degree[piece]):
            by_lock = k < 0
            other = layout.next_locked[piece] if by_lock else layout.neighbour[piece, k]
            if scratch.role[other] == RESTING and (by_lock or (layout.evidence[piece, k] > least and other != host)):
                scratch.role[other] = MOVING
                scratch.block[size] = other
                size += 1
    return size, done == size


@inner
def _column_evidence(lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, group: int, column: int) -> float:
    """The evidence that the block has a column in common with the group, for the block's first piece in that column."""
    shared = (
        column_mate(layout, scratch.role, group, column, RESTING, NONE) != NONE
        and column_mate(layout, scratch.role, layout.group[piece], layout.column[piece], MOVING, NONE) == piece
    )
    return lattice.shared_column_evidence if shared else 0.0


@inner
def _gain_by_leaving(lattice: Lattice, layout: Layout, scratch: Scratch, size: int, penalty: float) -> float:
    """What the block gains by parting from its group."""
    gain = 0.0
    off_page_evidence = 0.0
    attached = False
    for piece in scratch.block[:size]:
        gain -= _column_evidence(lattice, layout, scratch, piece, layout.group[piece], layout.column[piece])
        off_page_evidence += off_page(lattice, layout, layout.group[piece], layout.node[piece], layout.height[piece])
        for k in range(layout.degree[piece]):
            if scratch.role[layout.neighbour[piece, k]] == RESTING:
                gain -= layout.evidence[piece, k]
                attached = True
    # A block that is most of its group takes the group's limits along.
    if 2 * size > layout.size[layout.group[scratch.block[0]]]:
        off_page_evidence = 0.0
    if attached:
        gain += penalty - off_page_evidence
    return gain


@inner
def _gain_by_pushing_out(lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, penalty: float) -> float:
    """What a piece gains by parting from the others of its role."""
    role = scratch.role[piece]
    mate = column_mate(layout, scratch.role, layout.group[piece], layout.column[piece], role, piece)
    gain = 0.0 if mate == NONE else -lattice.shared_column_evidence
    attached = False
    for k in range(layout.degree[piece]):
        if scratch.role[layout.neighbour[piece, k]] == role:
            gain -= layout.evidence[piece, k]
            attached = True
    if attached:
        gain += penalty
    return gain


@inner
def _orientations_conflict(layout: Layout, scratch: Scratch, motion: Motion, size: int) -> bool:
    """Whether a fixed orientation in the block would disagree with one in the group."""
    for piece in scratch.block[:size]:
        if layout.heading[piece]:
            wanted = layout.heading[piece] * down_sign(flipped(layout.node[piece], motion.flip))
            for other in range(len(layout.node)):
                if layout.heading[other] and layout.group[other] == motion.group and scratch.role[other] == RESTING:
                    return wanted != layout.heading[other] * down_sign(layout.node[other])
    return False


@inner
def _is_hopeless(gain: float, size: int) -> bool:
    return gain < -GIVE_UP_LOSS - GIVE_UP_LOSS_PER_PIECE * size


@inner
def _make_room(
    lattice: Lattice,
    layout: Layout,
    scratch: Scratch,
    motion: Motion,
    size: int,
    host: int,
    penalty: float,
    gain: float,
) -> tuple[float, int]:
    """Of two pieces that collide, marks the one that is held less. Gives the gain by then, and their number."""
    pushed = 0
    for piece in scratch.block[:size]:
        node, column, height = _moved(layout, motion, piece)
        other = layout.head[bucket(layout, motion.group, column)]
        while other != NONE and scratch.role[piece] == MOVING:
            if (
                scratch.role[other] == RESTING
                and layout.group[other] == motion.group
                and layout.column[other] == column
                and collide(lattice, node, layout.node[other], layout.height[other] - height)
            ):
                without_piece = without_other = -np.inf
                if piece != scratch.block[0] and layout.next_locked[piece] == piece:
                    without_piece = _gain_by_pushing_out(lattice, layout, scratch, piece, penalty)
                if other != host and layout.next_locked[other] == other:
                    without_other = _gain_by_pushing_out(lattice, layout, scratch, other, penalty)
                loser = piece if without_piece > without_other else other
                gain += max(without_piece, without_other)
                scratch.role[loser] = PUSHED_OUT
                scratch.pushed[pushed] = loser
                pushed += 1
                if _is_hopeless(gain, size):
                    return -np.inf, pushed
            other = layout.next_listed[other]
    return gain, pushed


@inner
def _list_new_seams(
    lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, scratch: Scratch, motion: Motion, size: int, gain: float
) -> tuple[float, int]:
    """Lists the seams that the block would make. Gives the gain with them, and their number."""
    made = 0
    for piece in scratch.block[:size]:
        if scratch.role[piece] != MOVING:
            continue
        node, column, height = _moved(layout, motion, piece)
        gain += lattice.upright[node] - lattice.upright[layout.node[piece]]
        gain += _column_evidence(lattice, layout, scratch, piece, motion.group, column)
        gain += off_page(lattice, layout, motion.group, node, height)
        for across in range(-1, 2):
            other = layout.head[bucket(layout, motion.group, column + across)]
            while other != NONE:
                in_column = layout.group[other] == motion.group and layout.column[other] == column + across
                if in_column and scratch.role[other] == RESTING:
                    down = layout.height[other] - height
                    evidence = seam(lattice, bars, cache, node, layout.node[other], across, down)[0]
                    if evidence == BARRED or made == len(scratch.seams):
                        return -np.inf, 0
                    if evidence != APART:
                        scratch.seams[made, 0] = piece
                        scratch.seams[made, 1] = other
                        scratch.seams[made, 2] = evidence
                        made += 1
                        gain += evidence
                other = layout.next_listed[other]
        if _is_hopeless(gain, size):
            return -np.inf, 0
    return gain, made


@inner
def _into_new_group(layout: Layout) -> Motion:
    """Opens a group, and gives the motion that takes pieces there as they lie."""
    group = layout.next_group[0]
    layout.next_group[0] += 1
    layout.size[group] = 0
    layout.limits[group, :] = np.nan
    return Motion(group, 0, 0, 0.0)


@inner
def _place(layout: Layout, motion: Motion, piece: int) -> None:
    remove_from_column(layout, piece)
    layout.size[layout.group[piece]] -= 1
    layout.size[motion.group] += 1
    layout.node[piece], layout.column[piece], layout.height[piece] = _moved(layout, motion, piece)
    layout.group[piece] = motion.group
    add_to_column(layout, piece)


@inner
def _carry_out(layout: Layout, scratch: Scratch, motion: Motion, size: int, pushed: int, made: int) -> None:
    for piece in scratch.pushed[:pushed]:
        while layout.degree[piece]:
            unlink(layout, piece, layout.neighbour[piece, 0])
        _place(layout, _into_new_group(layout), piece)
    for piece in scratch.block[:size]:
        if scratch.role[piece] == MOVING:
            for k in range(layout.degree[piece] - 1, -1, -1):
                if scratch.role[layout.neighbour[piece, k]] != MOVING:
                    unlink(layout, piece, layout.neighbour[piece, k])
            _place(layout, motion, piece)
    for row in range(made):
        link(layout, int(scratch.seams[row, 0]), int(scratch.seams[row, 1]), scratch.seams[row, 2])


@inner
def _clear_roles(scratch: Scratch, size: int, pushed: int) -> None:
    for piece in scratch.block[:size]:
        scratch.role[piece] = RESTING
    for piece in scratch.pushed[:pushed]:
        scratch.role[piece] = RESTING


@inner
def _draw_least_evidence() -> float:
    """That a seam needs, to take a piece along in a join."""
    draw = np.random.random()
    if draw < ONE_PIECE_SHARE:
        return np.inf
    if draw < ONE_PIECE_SHARE + WHOLE_GROUP_SHARE:
        return -np.inf
    return np.random.exponential(MEAN_BLOCK_EVIDENCE)


@inner
def _accepts(gain: float, temperature: float) -> bool:
    """The Metropolis criterion."""
    return gain > temperature * math.log(np.random.random() + 1e-300) + LEAST_GAIN


@inner
def try_join(
    lattice: Lattice,
    bars: Bars,
    cache: Cache,
    layout: Layout,
    scratch: Scratch,
    host: int,
    guest: int,
    motion: Motion,
    penalty: float,
    temperature: float,
) -> bool:
    """Tries to move a random block about the guest into the host's group. Returns whether it did."""
    size, complete = _mark_block(layout, scratch, guest, host, _draw_least_evidence())
    pushed = made = 0
    gain = -np.inf
    if complete and scratch.role[host] == RESTING and not _orientations_conflict(layout, scratch, motion, size):
        gain = _gain_by_leaving(lattice, layout, scratch, size, penalty) - penalty
        gain, pushed = _make_room(lattice, layout, scratch, motion, size, host, penalty, gain)
    if gain > -np.inf:
        gain, made = _list_new_seams(lattice, bars, cache, layout, scratch, motion, size, gain)
    names_left = layout.next_group[0] + pushed < len(layout.size)
    accepted = made > 0 and names_left and _accepts(gain, temperature)
    if accepted:
        _carry_out(layout, scratch, motion, size, pushed, made)
    _clear_roles(scratch, size, pushed)
    return accepted


@inner
def try_loosen(
    lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, penalty: float, temperature: float
) -> None:
    """Tries to take a random block about the piece out of its group."""
    size, complete = _mark_block(layout, scratch, piece, NONE, np.random.exponential(MEAN_BLOCK_EVIDENCE))
    gain = _gain_by_leaving(lattice, layout, scratch, size, penalty) if complete else 0.0
    names_left = layout.next_group[0] < len(layout.size)
    if gain != 0 and names_left and _accepts(gain, temperature):
        _carry_out(layout, scratch, _into_new_group(layout), size, 0, 0)
    _clear_roles(scratch, size, 0)
