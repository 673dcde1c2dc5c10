"""Finds candidates from the outlines of groups: where a smaller one would fill many of a larger one's empty cells.

Between two words no seam says enough to be a candidate, but the blades' cuts still fit in only a few places. Every
piece of the smaller group votes for each shift that takes it into a cell, as in a Hough transform.
"""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.search.lattice.cells import COLUMN_SPAN, NEIGHBOURS, cell_offsets, cells_of
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.seams import Lattice


@dataclass(frozen=True)
class DockingParams:
    """How groups are fitted to each other.

    fewest_pieces, groups: of those that have so many pieces, this number is drawn in one pass.
    same_shift: within which votes agree, as a share of a whole piece's length.
    occupied: the vote of a piece that would land on another; one in an empty cell counts 1.
    fewest_votes, shifts: the votes that a shift needs, and how many of the best are kept for a group.
    score, sweeps: with which each of their seams is tried, in log-odds, and how often.
    slip, slip_sigma, least_seam, reach, end_sigma: in place of those in SeamParams. Along a long boundary the heights
        of two groups drift apart by more than one seam allows.
    evenings: how often the heights are evened out after a merge.
    most_loss: of the objective by then, in log-odds. The cells between the two groups have yet to be filled.
    """

    fewest_pieces: int = 5
    groups: int = 4
    same_shift: float = 0.05
    occupied: float = -0.5
    fewest_votes: float = 3
    shifts: int = 8
    score: float = 40.0
    sweeps: int = 4
    slip: int = 8
    slip_sigma: float = 5.0
    least_seam: float = -2.0
    reach: float = 4 * MM
    end_sigma: float = 1.7 * MM
    evenings: int = 10
    most_loss: float = 10.0


PARAMS = DockingParams()


def lenient(lattice: Lattice) -> Lattice:
    """With seams that forgive heights which are not yet evened out."""
    sides = lattice.params._replace(slip=PARAMS.slip, slip_sigma=PARAMS.slip_sigma, least_side=PARAMS.least_seam)
    ends = sides._replace(least_end=PARAMS.least_seam, end_reach=PARAMS.reach, end_sigma=PARAMS.end_sigma)
    return lattice._replace(params=ends._replace(phase_reach=PARAMS.reach))


def docking_candidates(lattice: Lattice, layout: Layout, rng: np.random.Generator) -> list[Candidates]:
    """For some of the groups, the seams that each would make in its best places on larger ones."""
    sizes = np.bincount(layout.group[layout.group != NONE], minlength=len(layout.group))
    guests = np.flatnonzero(sizes >= PARAMS.fewest_pieces)
    guests = rng.permutation(guests[np.argsort(sizes[guests], kind="stable")[:-1]])[: PARAMS.groups]
    if not len(guests):
        return []
    cells = cells_of(lattice, layout)
    # A cell is named by one of the pieces beside it.
    sides = np.flatnonzero(NEIGHBOURS[:, 0])
    side = sides[(cells.neighbours[:, sides] != NONE).argmax(axis=1)]
    host, across = cells.neighbours[np.arange(len(side)), side], -NEIGHBOURS[side, 0]
    middles, found = layout.height - cell_offsets(lattice)[layout.node], []
    for guest in guests:
        pieces = np.flatnonzero(layout.group == guest)
        larger = np.flatnonzero((sizes[layout.group[host]] >= len(pieces)) & (layout.group[host] != guest))
        cell, piece = larger.repeat(len(pieces)), np.tile(pieces, len(larger))
        columns, down = (
            layout.column[host[cell]] + across[cell] - layout.column[piece],
            cells.height[cell] - middles[piece],
        )
        shifts = (layout.group[host[cell]] * (2 * np.abs(columns).max(initial=0) + 1) + columns) * COLUMN_SPAN + down
        best = _best_votes(shifts, cells.occupant[cell] == NONE, PARAMS.same_shift * lattice.length)
        own, other = host[cell[best]], piece[best]
        heights, scores = layout.height[other] + down[best] - layout.height[own], np.full(len(best), PARAMS.score)
        found.append(Candidates(layout.node[own], layout.node[other], across[cell[best]], heights, scores))
    return found


def _best_votes(shifts: np.ndarray, empty: np.ndarray, reach: float) -> np.ndarray:
    """The indices of the votes for `empty` cells that make up the best shifts."""
    order = np.argsort(shifts, kind="stable")
    shifts, sums = shifts[order], np.append(0, np.cumsum(np.where(empty[order], 1, PARAMS.occupied)))
    first, last = np.searchsorted(shifts, (shifts - reach, shifts + reach))
    totals, chosen = np.append(sums[last] - sums[first], 0), np.zeros(len(shifts), bool)
    for _ in range(PARAMS.shifts):
        if totals[best := totals.argmax()] < PARAMS.fewest_votes:
            break
        chosen[first[best] : last[best]] = True
        totals[first[first[best]] : last[last[best] - 1]] = 0
    return order[chosen & empty[order]]
