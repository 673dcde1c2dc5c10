"""Finds candidates from context: pieces are scored in a cell against all of its neighbours at once.

One seam often misses its true partner among thousands of offsets, but a cell has one height and up to six seams. A
rough pass multiplies the neighbours' blurred codes with those of all loose pieces, and the best few are scored exactly.
Scores are log-odds.
"""

import numpy as np
from scipy.sparse import csr_array

from reseam.evidence.correlate import CODE_ROW
from reseam.search.lattice.arrays import Bars, Lattice
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.cells import AT_A_SIDE, NEIGHBOUR_ACROSS, Cells, cell_offsets, cells_of
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.seams import APART, Cache, score_seams
from reseam.search.nodes import turned

LEAST_UPRIGHT = -3.0  # a piece is not tried a way up that is less likely than this
LOOSE_BELOW_EVIDENCE = 20.0  # a piece whose seams have less counts as loose, and so does its cell;
LOOSE_EVIDENCE_SCALE = 8.0  # one that has more is e times less likely to for each so much

ROUGH_CHANNELS = 12  # of the codes
ALL_CHANNELS_UP_TO_PIECES = 600  # so small a pile can afford them
CODE_ROWS_PER_ROUGH_ROW = 2
ROUGH_SLIPS = (-1, 0, 1)  # rough rows by which a piece is tried up and down
ROUGH_PAIRS_PER_PIECE = 700  # cells times nodes in one pass, for each piece of the pile; this keeps its time linear

EXACT_NODES_PER_CELL = 14
EXACT_SLIPS = np.array([-3, -1.5, 0, 1.5, 3])  # code rows
CANDIDATES_PER_CELL = 7
LEAST_CANDIDATE_SCORE = 3.0


class Fillers:
    """Holds the blurred codes of every node's two sides, each where it lies in a cell."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._offsets = cell_offsets(lattice)
        self._rows = int(lattice.length / CODE_ROW / CODE_ROWS_PER_ROUGH_ROW) + 2 * max(ROUGH_SLIPS) + 2
        self._nodes = np.flatnonzero(lattice.upright > LEAST_UPRIGHT)
        self._left_codes = _rough_codes(lattice, lattice.facing)
        self._right_codes = _rough_codes(lattice, lattice.codes)
        self._channels = self._left_codes.shape[1]
        count = len(self._nodes)
        self._sides = [
            self._blurred(self._nodes, self._offsets[self._nodes], np.arange(count), count, right)
            for right in (False, True)
        ]

    def candidates(
        self, lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, rng: np.random.Generator
    ) -> Candidates:
        """The best pieces for the cells that are empty or weakly held. A candidate's score is that of all its seams.

        The `lattice` is the one that this was made with, and may know more of the blades.
        """
        cells = cells_of(lattice, layout)
        pieces = len(layout.node)
        loose = layout.held < LOOSE_BELOW_EVIDENCE + rng.exponential(LOOSE_EVIDENCE_SCALE, pieces)
        cells = cells.only((cells.occupant == NONE) | loose[cells.occupant])
        # A piece at the rim of a group may bring that group along.
        beside_empty_cells = cells.neighbours[cells.occupant == NONE][:, AT_A_SIDE]
        loose[beside_empty_cells.clip(0)] = True
        loose &= layout.in_play
        tried = np.flatnonzero(loose[self._nodes // self._lattice.ways])
        # The more neighbours a cell has, the likelier it is to get its turn.
        neighbour_counts = (cells.neighbours != NONE).sum(axis=1)
        order = np.argsort(-neighbour_counts - rng.gumbel(size=len(neighbour_counts)), kind="stable")
        affordable = ROUGH_PAIRS_PER_PIECE * pieces // (len(tried) + 1)
        cells = cells.only(order[:affordable])
        scores = self._rough_scores(layout, cells, tried)
        listed = min(EXACT_NODES_PER_CELL, len(tried))
        best = np.argpartition(-scores, listed - 1, axis=1)[:, :listed]
        return self._exact_candidates(lattice, bars, cache, layout, cells, self._nodes[tried[best]])

    def _rough_scores(self, layout: Layout, cells: Cells, tried: np.ndarray) -> np.ndarray:
        """By cell and tried node, the evidence of its sides and ends at the best slip."""
        lattice = self._lattice
        nodes = self._nodes[tried]
        by_slip = np.zeros((len(ROUGH_SLIPS), len(cells.height), len(tried)), np.float32)
        for across, sides in zip((-1, 1), self._sides, strict=True):
            around = cells.neighbours[:, across == NEIGHBOUR_ACROSS]
            flanked = np.flatnonzero((around != NONE).any(axis=1))
            cell, neighbour = np.nonzero(around[flanked] != NONE)
            pieces = around[flanked[cell], neighbour]
            down = layout.height[pieces] - cells.height[flanked[cell]]
            facing = self._blurred(layout.node[pieces], down, cell, len(flanked), right=across < 0)
            own = sides[tried].T
            for slipped, slip in zip(by_slip, ROUGH_SLIPS, strict=True):
                slipped[flanked] += np.roll(facing, slip * self._channels, axis=1) @ own / CODE_ROWS_PER_ROUGH_ROW
        scores = by_slip.max(axis=0)
        above, below = cells.neighbours[:, ~AT_A_SIDE].T
        ends_above = turned(layout.node[above[above != NONE]])
        ends_below = layout.node[below[below != NONE]]
        scores[above != NONE] += lattice.end_codes[ends_above] @ lattice.end_facing[nodes].T
        scores[below != NONE] += lattice.end_facing[ends_below] @ lattice.end_codes[turned(nodes)].T
        return scores + lattice.upright[nodes].astype(np.float32)

    def _exact_candidates(
        self, lattice: Lattice, bars: Bars, cache: Cache, layout: Layout, cells: Cells, nodes: np.ndarray
    ) -> Candidates:
        """Scores each cell's listed nodes exactly. Each good one becomes a join with its best neighbour there."""
        # The axes are cell, node, slip and neighbour.
        around = cells.neighbours[:, None, None]
        heights = (cells.height[:, None] + self._offsets[nodes])[..., None] + CODE_ROW * EXACT_SLIPS
        first, second, across, down = np.broadcast_arrays(
            layout.node[around], nodes[..., None, None], -NEIGHBOUR_ACROSS, heights[..., None] - layout.height[around]
        )
        met = np.broadcast_to(around != NONE, first.shape)
        scored = np.empty(met.sum())
        score_seams(lattice, bars, cache, first[met], second[met], across[met], down[met], scored)
        evidence = np.full(first.shape, APART)
        evidence[met] = scored
        touching = evidence != APART
        totals = np.where(touching, evidence, 0).sum(axis=3) + lattice.upright[nodes][..., None]
        own_neighbour = (nodes[..., None] // lattice.ways == cells.neighbours[:, None]).any(axis=2)
        totals[own_neighbour] = -np.inf
        best = totals.max(axis=2)
        ranks = np.argsort(np.argsort(-best, axis=1, kind="stable"), axis=1)
        cell, node = np.nonzero((ranks < CANDIDATES_PER_CELL) & (best > LEAST_CANDIDATE_SCORE))
        slip = totals.argmax(axis=2)[cell, node]
        neighbour = np.where(touching, evidence, -np.inf)[cell, node, slip].argmax(axis=1)
        at = cell, node, slip, neighbour
        return Candidates(first[at], second[at], across[at], down[at], best[cell, node])

    def _blurred(self, nodes: np.ndarray, down: np.ndarray, cells: np.ndarray, count: int, right: bool) -> np.ndarray:
        """For each of so many cells, the summed codes of one side of its nodes, which lie so far below its middle."""
        lattice = self._lattice
        sides = turned(nodes) if right else nodes
        lengths = lattice.start[sides + 1] - lattice.start[sides]
        top_rows = lattice.first_row[sides] if right else -lattice.first_row[sides] - CODE_ROW * (lengths - 1)
        tops = down + top_rows
        # From here on, arrays have an entry for each code row of each side.
        owner = np.repeat(np.arange(len(nodes)), lengths)
        rows = np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
        points = lattice.start[sides][owner] + rows
        places = (tops[owner] / CODE_ROW + rows) / CODE_ROWS_PER_ROUGH_ROW + self._rows / 2
        inside = (places >= 0) & (places < self._rows - 1)
        owner, places, points = owner[inside], places[inside], points[inside]
        # Each code is shared between the two nearest rough rows.
        upper = cells[owner] * self._rows + places.astype(int)
        lower_share = (places % 1).astype(np.float32)
        shares = np.append(1 - lower_share, lower_share)
        entries = np.append(upper, upper + 1), np.tile(points, 2)
        weights = csr_array((shares, entries), shape=(count * self._rows, lattice.start[-1]))
        codes = self._right_codes if right else self._left_codes
        return (weights @ codes).reshape(count, self._rows * self._channels)


def _rough_codes(lattice: Lattice, codes: np.ndarray) -> np.ndarray:
    """By code row, the channels that the rough pass takes."""
    large_pile = len(lattice.above) > ALL_CHANNELS_UP_TO_PIECES * lattice.ways
    channels = ROUGH_CHANNELS if large_pile else lattice.channels
    # Each of the two views has its strongest channels first.
    views = codes.reshape(lattice.start[-1], 2, -1)
    return views[..., : channels // 2].reshape(len(views), -1)
