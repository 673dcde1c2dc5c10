"""The two moves of the search: a block goes where a candidate join puts it, or comes loose.

A block is one piece, a whole group, or what hangs together by seams of more than some evidence, as in Wolff's cluster
algorithm. Pieces that are locked together are always in one block, and are never pushed out.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import bare, inner
from reseam.search.lattice.layout import (
    MOST_SEAMS,
    NONE,
    Layout,
    across_sign,
    bucket,
    column_mate,
    down_sign,
    link,
    off_page,
    put,
    take,
    unlink,
)
from reseam.search.lattice.seams import APART, BARRED, Bars, Cache, Lattice, collide, seam

FREE, MOVING, PUSHED_OUT = 0, 1, 2


class MoveParams(NamedTuple):
    """How moves are drawn. Scores are log-odds."""

    trial_score: float = 9.0  # a candidate is always tried if its score is this far above that of the seams in its way,
    trial_scale: float = 2.5  # and e times less often for each so much less
    alone_share: float = 0.3  # of the blocks, that are one piece
    whole_share: float = 0.35  # that are a whole group
    firm_seam: float = 5.0  # the mean of the exponential distribution that the others' least evidence is drawn from
    usual_block: float = 20.0  # pieces; a block that is n times as large is tried once in n
    smaller_share: float = 0.85  # of the moves, that take a block from the smaller group
    hopeless: float = 45.0  # a move is given up once it has lost this much,
    hopeless_per_piece: float = 1.5  # and this for each piece of its block
    same_place: float = 10.0  # in model pixels
    loosen_every: int = 64  # candidates, after which a block is tried loose; a power of two


PARAMS = MoveParams()


class Candidates(NamedTuple):
    """Node `second` lies so many columns right of node `first`, and so far down."""

    first: np.ndarray
    second: np.ndarray
    across: np.ndarray
    down: np.ndarray
    score: np.ndarray

    def only(self, chosen: np.ndarray) -> "Candidates":
        return Candidates(*(column[chosen] for column in self))


class Scratch(NamedTuple):
    role: np.ndarray  # by piece; FREE between moves
    block: np.ndarray
    pushed: np.ndarray
    seams: np.ndarray  # rows of two pieces and their evidence
    pulls: np.ndarray


def new_scratch(pieces: int) -> Scratch:
    role, block, pushed = np.zeros((3, pieces), np.int64)
    return Scratch(role, block, pushed, np.zeros((MOST_SEAMS * pieces, 3)), np.zeros((pieces, 2)))


class Motion(NamedTuple):
    """Takes a block into another group's frame."""

    group: int
    flip: int
    column: int
    height: float


@inner
def _moved(layout: Layout, motion: Motion, piece: int) -> tuple[int, int, float]:
    column = motion.column + across_sign(motion.flip) * layout.column[piece]
    return layout.node[piece] ^ motion.flip, column, motion.height + down_sign(motion.flip) * layout.height[piece]


@inner
def _block(layout: Layout, scratch: Scratch, first: int, host: int, least: float) -> tuple[int, bool]:
    """Marks and lists what hangs on the piece by seams of more than `least`, short of the host.

    Gives its size, and whether that is all: a large block takes long to try, and so is tried less often.
    """
    scratch.block[0], scratch.role[first], size, done = first, MOVING, 1, 0
    most = PARAMS.usual_block / (np.random.random() + 1e-9)
    while done < size <= most:
        piece, done = scratch.block[done], done + 1
        for k in range(-1, layout.degree[piece]):
            other = layout.next_locked[piece] if k < 0 else layout.neighbour[piece, k]
            if scratch.role[other] == FREE and (k < 0 or (layout.evidence[piece, k] > least and other != host)):
                scratch.block[size], scratch.role[other], size = other, MOVING, size + 1
    return size, done == size


@inner
def _column_shared(lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, group: int, column: int) -> float:
    """The evidence that the block has a column in common with the group, for the block's first piece in that column."""
    shared = (
        column_mate(layout, scratch.role, group, column, FREE, NONE) != NONE
        and column_mate(layout, scratch.role, layout.group[piece], layout.column[piece], MOVING, NONE) == piece
    )
    return lattice.params.shared_column * shared


@inner
def _leaving(lattice: Lattice, layout: Layout, scratch: Scratch, size: int, penalty: float) -> float:
    """What the block gains by parting from its group."""
    gain, held, astray = 0.0, False, 0.0
    for piece in scratch.block[:size]:
        gain -= _column_shared(lattice, layout, scratch, piece, layout.group[piece], layout.column[piece])
        astray += off_page(lattice, layout, layout.group[piece], layout.node[piece], layout.height[piece])
        for k in range(layout.degree[piece]):
            if scratch.role[layout.neighbour[piece, k]] == FREE:
                gain, held = gain - layout.evidence[piece, k], True
    # A block that is most of its group takes the group's limits along.
    astray *= 2 * size <= layout.size[layout.group[scratch.block[0]]]
    return gain + (penalty - astray) * held


@inner
def _pushing_out(lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, penalty: float) -> float:
    """What a piece gains by parting from the others of its role."""
    mate = column_mate(layout, scratch.role, layout.group[piece], layout.column[piece], scratch.role[piece], piece)
    gain, held = -lattice.params.shared_column * (mate != NONE), False
    for k in range(layout.degree[piece]):
        if scratch.role[layout.neighbour[piece, k]] == scratch.role[piece]:
            gain, held = gain - layout.evidence[piece, k], True
    return gain + penalty * held


@inner
def _at_odds(layout: Layout, scratch: Scratch, motion: Motion, size: int) -> bool:
    """Whether a fixed orientation in the block would disagree with one in the group."""
    for piece in scratch.block[:size]:
        if layout.heading[piece]:
            way = layout.heading[piece] * down_sign(layout.node[piece] ^ motion.flip)
            for other in range(len(layout.node)):
                if layout.heading[other] and layout.group[other] == motion.group and scratch.role[other] == FREE:
                    return way != layout.heading[other] * down_sign(layout.node[other])
    return False


@inner
def _making_room(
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
            there = (
                scratch.role[other] == FREE and layout.group[other] == motion.group and layout.column[other] == column
            )
            if there and collide(lattice, node, layout.node[other], layout.height[other] - height):
                own = theirs = -np.inf
                if piece != scratch.block[0] and layout.next_locked[piece] == piece:
                    own = _pushing_out(lattice, layout, scratch, piece, penalty)
                if other != host and layout.next_locked[other] == other:
                    theirs = _pushing_out(lattice, layout, scratch, other, penalty)
                loser, gain = piece if own > theirs else other, gain + max(own, theirs)
                scratch.role[loser], scratch.pushed[pushed], pushed = PUSHED_OUT, loser, pushed + 1
                if gain < -PARAMS.hopeless - PARAMS.hopeless_per_piece * size:
                    return -np.inf, pushed
            other = layout.next_listed[other]
    return gain, pushed


@inner
def _meeting(
    lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, scratch: Scratch, motion: Motion, size: int, gain: float
) -> tuple[float, int]:
    """Lists the seams that the block would make. Gives the gain with them, and their number."""
    made = 0
    for piece in scratch.block[:size]:
        if scratch.role[piece] != MOVING:
            continue
        node, column, height = _moved(layout, motion, piece)
        gain += lattice.upright[node] - lattice.upright[layout.node[piece]]
        gain += _column_shared(lattice, layout, scratch, piece, motion.group, column)
        gain += off_page(lattice, layout, motion.group, node, height)
        for across in range(-1, 2):
            other = layout.head[bucket(layout, motion.group, column + across)]
            while other != NONE:
                there = layout.group[other] == motion.group and layout.column[other] == column + across
                if there and scratch.role[other] == FREE:
                    down = layout.height[other] - height
                    evidence = seam(lattice, bars, cache, node, layout.node[other], across, down)[0]
                    if evidence == BARRED or made == len(scratch.seams):
                        return -np.inf, 0
                    if evidence != APART:
                        scratch.seams[made, 0], scratch.seams[made, 1], scratch.seams[made, 2] = piece, other, evidence
                        gain, made = gain + evidence, made + 1
                other = layout.next_listed[other]
        if gain < -PARAMS.hopeless - PARAMS.hopeless_per_piece * size:
            return -np.inf, 0
    return gain, made


@inner
def _new_group(layout: Layout) -> int:
    layout.size[layout.spare[0]], layout.limits[layout.spare[0], :] = 0, np.nan
    layout.spare[0] += 1
    return layout.spare[0] - 1


@inner
def _place(layout: Layout, motion: Motion, piece: int) -> None:
    take(layout, piece)
    layout.size[layout.group[piece]] -= 1
    layout.size[motion.group] += 1
    layout.node[piece], layout.column[piece], layout.height[piece] = _moved(layout, motion, piece)
    layout.group[piece] = motion.group
    put(layout, piece)


@inner
def _carry_out(layout: Layout, scratch: Scratch, motion: Motion, size: int, pushed: int, made: int) -> None:
    for piece in scratch.pushed[:pushed]:
        while layout.degree[piece]:
            unlink(layout, piece, layout.neighbour[piece, 0])
        _place(layout, Motion(_new_group(layout), 0, 0, 0.0), piece)
    for piece in scratch.block[:size]:
        if scratch.role[piece] == MOVING:
            for k in range(layout.degree[piece] - 1, -1, -1):
                if scratch.role[layout.neighbour[piece, k]] != MOVING:
                    unlink(layout, piece, layout.neighbour[piece, k])
            _place(layout, motion, piece)
    for row in range(made):
        link(layout, int(scratch.seams[row, 0]), int(scratch.seams[row, 1]), scratch.seams[row, 2])


@inner
def _clear(scratch: Scratch, size: int, pushed: int) -> None:
    for piece in scratch.block[:size]:
        scratch.role[piece] = FREE
    for piece in scratch.pushed[:pushed]:
        scratch.role[piece] = FREE


@inner
def _in_the_way(lattice: Lattice, layout: Layout, host: int, node: int, across: int, down: float) -> float:
    """The evidence of the host's seams with the pieces that lie where this node would. Infinite if it lies there."""
    total = 0.0
    for k in range(layout.degree[host]):
        other = layout.neighbour[host, k]
        if layout.column[other] - layout.column[host] == across:
            apart, own = layout.height[other] - layout.height[host] - down, layout.node[other]
            if own == node and abs(apart) < PARAMS.same_place:
                return np.inf
            if -lattice.above[node] - lattice.above[own ^ 1] < 2 * apart < lattice.above[node ^ 1] + lattice.above[own]:
                total += max(layout.evidence[host, k], 0)
    return total


@inner
def _least_seam() -> float:
    draw = np.random.random()
    if draw < PARAMS.alone_share + PARAMS.whole_share:
        return np.inf if draw < PARAMS.alone_share else -np.inf
    return np.random.exponential(PARAMS.firm_seam)


@inner
def _accepts(gain: float, temperature: float) -> bool:
    """The Metropolis criterion."""
    return gain > temperature * math.log(np.random.random() + 1e-300) + 1e-6


@inner
def _join(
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
    (size, whole), pushed, made, gain = _block(layout, scratch, guest, host, _least_seam()), 0, 0, -np.inf
    if whole and scratch.role[host] == FREE and not _at_odds(layout, scratch, motion, size):
        gain = _leaving(lattice, layout, scratch, size, penalty) - penalty
        gain, pushed = _making_room(lattice, layout, scratch, motion, size, host, penalty, gain)
    if gain > -np.inf:
        gain, made = _meeting(lattice, bars, cache, layout, scratch, motion, size, gain)
    accepted = made > 0 and layout.spare[0] + pushed < len(layout.size) and _accepts(gain, temperature)
    if accepted:
        _carry_out(layout, scratch, motion, size, pushed, made)
    _clear(scratch, size, pushed)
    return accepted


@inner
def _loosen(
    lattice: Lattice, layout: Layout, scratch: Scratch, piece: int, least: float, penalty: float, temperature: float
) -> None:
    """Tries to take the piece out of its group, with what hangs on it by seams of more than `least`."""
    size, whole = _block(layout, scratch, piece, NONE, least)
    gain = _leaving(lattice, layout, scratch, size, penalty) if whole else 0.0
    if gain != 0 and layout.spare[0] < len(layout.size) and _accepts(gain, temperature):
        _carry_out(layout, scratch, Motion(_new_group(layout), 0, 0, 0.0), size, 0, 0)
    _clear(scratch, size, 0)


@bare
def sweep(
    lattice: Lattice,
    bars: Bars,
    cache: Cache,
    layout: Layout,
    scratch: Scratch,
    candidates: Candidates,
    penalty: float,
    temperature: float,
    seed: int,
) -> int:
    """Gives each candidate a chance, the greater for its score, and tries to loosen blocks. Returns the joins made."""
    np.random.seed(seed)
    count, accepted = len(candidates.score), 0
    begin = np.random.randint(0, max(count, 1))
    for step in range(count):
        c = (begin + step) % count
        if step % PARAMS.loosen_every == 0:
            piece = (
                candidates.first[np.random.randint(0, count)] if step & PARAMS.loosen_every else candidates.second[c]
            )
            _loosen(
                lattice,
                layout,
                scratch,
                piece // lattice.ways,
                np.random.exponential(PARAMS.firm_seam),
                penalty,
                temperature,
            )
        a, b, across, down = candidates.first[c], candidates.second[c], candidates.across[c], candidates.down[c]
        room = candidates.score[c] - PARAMS.trial_score + np.random.exponential(PARAMS.trial_scale)
        host, guest = a // lattice.ways, b // lattice.ways
        if room < 0 or layout.group[host] == NONE or layout.group[guest] == NONE:
            continue
        for own, other, piece, sign in ((a, b, host, 1), (b, a, guest, -1)):
            flip = layout.node[piece] ^ own
            place = sign * across_sign(flip) * across, sign * down_sign(flip) * down
            room -= _in_the_way(lattice, layout, piece, other ^ flip, place[0], place[1]) / 2
        if room < 0:
            continue
        larger = layout.size[layout.group[host]] >= layout.size[layout.group[guest]]
        if larger != (np.random.random() < PARAMS.smaller_share):
            a, b, host, guest, across, down = b, a, guest, host, -across, -down
        flip = layout.node[host] ^ a
        column, height = layout.column[host] + across_sign(flip) * across, layout.height[host] + down_sign(flip) * down
        flip = layout.node[guest] ^ b ^ flip
        column, height = (
            column - across_sign(flip) * layout.column[guest],
            height - down_sign(flip) * layout.height[guest],
        )
        motion = Motion(layout.group[host], flip, column, height)
        accepted += _join(lattice, bars, cache, layout, scratch, host, guest, motion, penalty, temperature)
    return accepted
