"""Finds candidates from context: pieces are scored in a cell against all of its neighbours at once.

One seam often misses its true partner among thousands of offsets, but a cell has one height and up to six seams. A
cheap pass multiplies the neighbours' blurred codes with those of all loose pieces, and the best few are scored exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from reseam.evidence.correlate import CODE_ROW
from reseam.search.lattice.cells import NEIGHBOURS, Cells, cell_offsets, cells_of
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.seams import APART, Bars, Cache, Lattice, score_seams


@dataclass(frozen=True)
class FillerParams:
    """Scores are log-odds.

    channels: of the codes, that the cheap pass takes. Up to `small_pile` pieces it can afford all.
    pooled_rows: code rows to a row of the cheap pass, and `slips` of those by which a piece is tried up and down.
    least_upright: a piece is not tried a way up that is less likely than this.
    pairs_per_piece: cells times pieces in one pass, for each piece of the pile. That keeps its time linear.
    firm, firm_scale: a piece whose seams have less evidence counts as loose, and so does its cell. One that has more
        is e times less likely to for each so much.
    listed, exact_slips: pieces for each cell that are scored exactly, and the code rows by which they are moved.
    kept, least_score: of those, the number and the evidence that become candidates.
    """

    channels: int = 12
    small_pile: int = 600
    pooled_rows: int = 2
    slips: tuple[int, ...] = (-1, 0, 1)
    least_upright: float = -3.0
    pairs_per_piece: int = 700
    firm: float = 20.0
    firm_scale: float = 8.0
    listed: int = 14
    exact_slips: tuple[float, ...] = (-3, -1.5, 0, 1.5, 3)
    kept: int = 7
    least_score: float = 3.0


PARAMS = FillerParams()


class Fillers:
    """Holds the blurred codes of every node's two sides, each where it lies in a cell."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice, self._offsets = lattice, cell_offsets(lattice)
        self._rows = int(lattice.length / CODE_ROW / PARAMS.pooled_rows) + 2 * max(PARAMS.slips) + 2
        self._nodes = nodes = np.flatnonzero(lattice.upright > PARAMS.least_upright)
        # Each of the two views has its strongest channels first.
        views = (codes.reshape(lattice.start[-1], 2, -1) for codes in (lattice.facing, lattice.codes))
        channels = PARAMS.channels if len(lattice.above) > PARAMS.small_pile * lattice.ways else lattice.channels
        self._codes = [own[..., : channels // 2].reshape(len(own), -1) for own in views]
        self._channels, places = self._codes[0].shape[1], np.arange(len(nodes))
        self._sides = [self._pooled(nodes, self._offsets[nodes], places, len(nodes), right) for right in (False, True)]

    def candidates(self, bars: Bars, cache: Cache, layout: Layout, rng: np.random.Generator) -> Candidates:
        """The best pieces for the cells that are empty or weakly held. A candidate's score is that of all its seams."""
        cells = cells_of(self._lattice, layout)
        held = layout.held
        loose = (held < PARAMS.firm + rng.exponential(PARAMS.firm_scale, len(held))) & (layout.group != NONE)
        cells = Cells(*(column[np.append(loose, True)[cells.occupant]] for column in cells))
        # A piece at the rim of a group may bring that group along.
        loose[cells.neighbours[cells.occupant == NONE][:, NEIGHBOURS[:, 0] != 0].clip(0)] = True
        tried = np.flatnonzero((loose & (layout.group != NONE))[self._nodes // self._lattice.ways])
        order = np.argsort(-(cells.neighbours != NONE).sum(axis=1) - rng.gumbel(size=len(cells.height)), kind="stable")
        cells = Cells(*(column[order[: PARAMS.pairs_per_piece * len(held) // (len(tried) + 1)]] for column in cells))
        scores = self._rough_scores(layout, cells, tried)
        listed = np.argpartition(-scores, min(PARAMS.listed, len(tried)) - 1, axis=1)[:, : PARAMS.listed]
        return self._best(bars, cache, layout, cells, self._nodes[tried[listed]])

    def _rough_scores(self, layout: Layout, cells: Cells, tried: np.ndarray) -> np.ndarray:
        """By cell and tried node, the evidence of its sides and ends at the best slip."""
        lattice, nodes = self._lattice, self._nodes[tried]
        scores = np.zeros((len(PARAMS.slips), len(cells.height), len(tried)), np.float32)
        for across, own in zip((-1, 1), self._sides, strict=True):
            around = cells.neighbours[:, NEIGHBOURS[:, 0] == across]
            some = np.flatnonzero((around != NONE).any(axis=1))
            cell, place = np.nonzero(around[some] != NONE)
            pieces, own = around[some[cell], place], own[tried].T
            down = layout.height[pieces] - cells.height[some[cell]]
            facing = self._pooled(layout.node[pieces], down, cell, len(some), across < 0)
            for slipped, slip in zip(scores, PARAMS.slips, strict=True):
                slipped[some] += np.roll(facing, slip * self._channels, axis=1) @ own / PARAMS.pooled_rows
        best, (above, below) = scores.max(axis=0), cells.neighbours[:, NEIGHBOURS[:, 0] == 0].T
        best[above != NONE] += lattice.end_codes[layout.node[above[above != NONE]] ^ 1] @ lattice.end_facing[nodes].T
        best[below != NONE] += lattice.end_facing[layout.node[below[below != NONE]]] @ lattice.end_codes[nodes ^ 1].T
        return best + lattice.upright[nodes].astype(np.float32)

    def _best(self, bars: Bars, cache: Cache, layout: Layout, cells: Cells, nodes: np.ndarray) -> Candidates:
        """Scores each cell's listed nodes exactly. Each good one becomes a join with its best neighbour there."""
        lattice, around = self._lattice, cells.neighbours[:, None, None]
        heights = (cells.height[:, None] + self._offsets[nodes])[..., None] + CODE_ROW * np.array(PARAMS.exact_slips)
        # By cell, node, slip and neighbour.
        first, second, across, down = np.broadcast_arrays(
            layout.node[around], nodes[..., None, None], -NEIGHBOURS[:, 0], heights[..., None] - layout.height[around]
        )
        met = np.broadcast_to(around != NONE, first.shape)
        evidence, scored = np.full(first.shape, APART), np.empty(met.sum())
        score_seams(lattice, bars, cache, first[met], second[met], across[met], down[met], scored)
        evidence[met] = scored
        totals = (evidence * (evidence != APART)).sum(axis=3) + lattice.upright[nodes][..., None]
        totals[(nodes[..., None] // lattice.ways == cells.neighbours[:, None]).any(axis=2)] = -np.inf
        best = totals.max(axis=2)
        ranks = np.argsort(np.argsort(-best, axis=1, kind="stable"), axis=1)
        cell, node = np.nonzero((ranks < PARAMS.kept) & (best > PARAMS.least_score))
        slip = totals.argmax(axis=2)[cell, node]
        at = cell, node, slip, np.where(evidence == APART, -np.inf, evidence)[cell, node, slip].argmax(axis=1)
        return Candidates(first[at], second[at], across[at], down[at], best[cell, node])

    def _pooled(self, nodes: np.ndarray, down: np.ndarray, cells: np.ndarray, count: int, right: bool) -> np.ndarray:
        """For each of so many cells, the summed codes of one side of its nodes, which lie so far below its middle."""
        lattice, sides = self._lattice, nodes ^ right
        lengths = lattice.start[sides + 1] - lattice.start[sides]
        tops = down + (lattice.first_row[sides] if right else -lattice.first_row[sides] - CODE_ROW * (lengths - 1))
        own = np.repeat(np.arange(len(nodes)), lengths)
        rows = np.arange(len(own)) - (np.cumsum(lengths) - lengths)[own]
        places = (tops[own] / CODE_ROW + rows) / PARAMS.pooled_rows + self._rows / 2
        inside = (places >= 0) & (places < self._rows - 1)
        own, places, points = own[inside], places[inside], (lattice.start[sides][own] + rows)[inside]
        # Each code is shared between the two nearest rows.
        upper, share = cells[own] * self._rows + places.astype(int), (places % 1).astype(np.float32)
        weights = csr_array(
            (np.append(1 - share, share), (np.append(upper, upper + 1), np.tile(points, 2))),
            (count * self._rows, lattice.start[-1]),
        )
        return (weights @ self._codes[right]).reshape(count, self._rows * self._channels)
