"""A sweep: one pass over the candidates, which chooses the moves to try. Scores are log-odds."""

import numpy as np

from reseam.model.kernels import bare, inner
from reseam.search.lattice.arrays import Bars, Lattice
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.moves import Motion, Scratch, try_join, try_loosen
from reseam.search.lattice.seams import Cache
from reseam.search.nodes import across_sign, down_sign, flip_between, flipped, turned

SURE_TRIAL_SCORE = 8.0  # a candidate is always tried if its score is this far above that of the seams in its way,
TRIAL_SCORE_SCALE = 2.5  # and e times less often for each so much less
SMALLER_MOVES_SHARE = 0.85  # of the joins, that take their block from the smaller group
SAME_HEIGHT = 10.0  # model pixels within which a piece already lies where a candidate wants it
LOOSEN_EVERY = 64  # candidates, after which a block is tried loose


@inner
def _evidence_in_the_way(
    lattice: Lattice, layout: Layout, host: int, a: int, b: int, across: int, down: float
) -> float:
    """For a join of b to the host's node a, the evidence of the host's seams with the pieces that lie where b would.

    It is infinite if b lies there already.
    """
    flip = flip_between(layout.node[host], a)
    node = flipped(b, flip)
    across *= across_sign(flip)
    down *= down_sign(flip)
    total = 0.0
    for k in range(layout.degree[host]):
        other = layout.neighbour[host, k]
        if layout.column[other] - layout.column[host] == across:
            apart = layout.height[other] - layout.height[host] - down
            rival = layout.node[other]
            if rival == node and abs(apart) < SAME_HEIGHT:
                return np.inf
            touching_above = -lattice.above[node] - lattice.above[turned(rival)]
            touching_below = lattice.above[turned(node)] + lattice.above[rival]
            if touching_above < 2 * apart < touching_below:  # they overlap by more than half
                total += max(layout.evidence[host, k], 0)
    return total


@inner
def _motion_for(layout: Layout, host: int, guest: int, a: int, b: int, across: int, down: float) -> Motion:
    """That takes the guest to where the join of its node b to the host's node a wants it."""
    host_flip = flip_between(layout.node[host], a)
    wanted_column = layout.column[host] + across_sign(host_flip) * across
    wanted_height = layout.height[host] + down_sign(host_flip) * down
    flip = flip_between(layout.node[guest], flipped(b, host_flip))
    column = wanted_column - across_sign(flip) * layout.column[guest]
    height = wanted_height - down_sign(flip) * layout.height[guest]
    return Motion(layout.group[host], flip, column, height)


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
    count = len(candidates.score)
    begin = np.random.randint(0, max(count, 1))
    accepted = 0
    for step in range(count):
        row = (begin + step) % count
        if step % LOOSEN_EVERY == 0:
            at_random = step // LOOSEN_EVERY % 2 == 1
            node = candidates.first[np.random.randint(0, count)] if at_random else candidates.second[row]
            try_loosen(lattice, layout, scratch, node // lattice.ways, penalty, temperature)
        a, b = candidates.first[row], candidates.second[row]
        across, down = candidates.across[row], candidates.down[row]
        host, guest = a // lattice.ways, b // lattice.ways
        margin = candidates.score[row] - SURE_TRIAL_SCORE + np.random.exponential(TRIAL_SCORE_SCALE)
        if margin < 0 or layout.group[host] == NONE or layout.group[guest] == NONE:
            continue
        margin -= _evidence_in_the_way(lattice, layout, host, a, b, across, down) / 2
        margin -= _evidence_in_the_way(lattice, layout, guest, b, a, -across, -down) / 2
        if margin < 0:
            continue
        guest_is_smaller = layout.size[layout.group[host]] >= layout.size[layout.group[guest]]
        smaller_moves = np.random.random() < SMALLER_MOVES_SHARE
        if guest_is_smaller != smaller_moves:
            a, b = b, a
            host, guest = guest, host
            across, down = -across, -down
        motion = _motion_for(layout, host, guest, a, b, across, down)
        accepted += try_join(lattice, bars, cache, layout, scratch, host, guest, motion, penalty, temperature)
    return accepted
