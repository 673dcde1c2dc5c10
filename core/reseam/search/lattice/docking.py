"""Finds candidates from the outlines of groups: where a smaller one would fill many of a larger one's empty cells.

Between two words no seam says enough to be a candidate, but the blades' cuts still fit in only a few places. Every
piece of the smaller group votes for each shift that takes it into a cell, as in a Hough transform.
"""

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.search.lattice.arrays import Lattice, Tolerances
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.cells import AT_A_SIDE, COLUMN_SPAN, NEIGHBOUR_ACROSS, cell_heights, cells_of
from reseam.search.lattice.layout import NONE, Layout

FEWEST_GUEST_PIECES = 5  # of a group that is fitted to larger ones
GUESTS_PER_PASS = 4
SAME_SHIFT_WITHIN = 0.05  # for votes to agree, in lengths of a whole piece
OCCUPIED_CELL_VOTE = -0.5  # of a piece that would land on another; one in an empty cell counts 1
FEWEST_VOTES = 3  # that a shift needs
SHIFTS_PER_GUEST = 8
DOCKING_SCORE = 40.0  # log-odds with which each seam of those shifts is tried

# Along a long boundary the heights of two groups drift apart by more than one seam allows.
DOCKING_TOLERANCES = Tolerances(
    slip=8,
    slip_sigma=5.0,
    least_side_evidence=-2.0,
    least_end_evidence=-2.0,
    end_gap=4.0 * MM,
    end_gap_sigma=1.7 * MM,
    period_error=4.0 * MM,
)


def docking_candidates(lattice: Lattice, layout: Layout, rng: np.random.Generator) -> list[Candidates]:
    """For some of the groups, the seams that each would make in its best places on larger ones."""
    sizes = np.bincount(layout.group[layout.in_play], minlength=len(layout.group))
    guests = _draw_guests(sizes, rng)
    if not len(guests):
        return []
    cells = cells_of(lattice, layout)
    # A cell is named by one of the pieces beside it, and by the columns from there.
    sides = np.flatnonzero(AT_A_SIDE)
    side = sides[(cells.neighbours[:, sides] != NONE).argmax(axis=1)]
    host = cells.neighbours[np.arange(len(side)), side]
    across = -NEIGHBOUR_ACROSS[side]
    cell_group = layout.group[host]
    cell_column = layout.column[host] + across
    middles = cell_heights(lattice, layout)
    found = []
    for guest in guests:
        pieces = np.flatnonzero(layout.group == guest)
        of_larger = np.flatnonzero((sizes[cell_group] >= len(pieces)) & (cell_group != guest))
        # One vote for each pair of a cell and a piece.
        cell = of_larger.repeat(len(pieces))
        piece = np.tile(pieces, len(of_larger))
        columns = cell_column[cell] - layout.column[piece]
        down = cells.height[cell] - middles[piece]
        columns_per_group = 2 * np.abs(columns).max(initial=0) + 1
        shifts = (cell_group[cell] * columns_per_group + columns) * COLUMN_SPAN + down
        best = _best_votes(shifts, cells.occupant[cell] == NONE, SAME_SHIFT_WITHIN * lattice.length)
        resting, moving = host[cell[best]], piece[best]
        heights = layout.height[moving] + down[best] - layout.height[resting]
        scores = np.full(len(best), DOCKING_SCORE)
        found.append(Candidates(layout.node[resting], layout.node[moving], across[cell[best]], heights, scores))
    return found


def _draw_guests(sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Some of the groups that are large enough, but never the largest."""
    groups = np.flatnonzero(sizes >= FEWEST_GUEST_PIECES)
    by_size = groups[np.argsort(sizes[groups], kind="stable")]
    return rng.permutation(by_size[:-1])[:GUESTS_PER_PASS]


def _best_votes(shifts: np.ndarray, empty: np.ndarray, tolerance: float) -> np.ndarray:
    """The indices of the votes for `empty` cells that make up the best shifts."""
    order = np.argsort(shifts, kind="stable")
    shifts, empty = shifts[order], empty[order]
    sums = np.append(0, np.cumsum(np.where(empty, 1, OCCUPIED_CELL_VOTE)))
    # By vote, the range of those that agree with it.
    first, stop = np.searchsorted(shifts, (shifts - tolerance, shifts + tolerance))
    totals = np.append(sums[stop] - sums[first], 0)  # one more, since there may be no vote
    chosen = np.zeros(len(shifts), bool)
    for _ in range(SHIFTS_PER_GUEST):
        best = totals.argmax()
        if totals[best] < FEWEST_VOTES:
            break
        chosen[first[best] : stop[best]] = True
        # No later shift may share a vote with this one.
        totals[first[first[best]] : stop[stop[best] - 1]] = 0
    return order[chosen & empty]
