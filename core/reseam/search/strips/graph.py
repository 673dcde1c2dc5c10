"""Strips as a graph: choose links so that no edge has two partners, no cycle closes and no fixed strip is turned.

An *edge* is a side of a strip, and a *link* a pair of edges that gains something. A solution is each edge's partner.
Gains are whole numbers, in 1 / UNIT of a score, so that a gap of 0 is exact.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reseam.evidence.tables.links import OPEN, Links
from reseam.evidence.tables.pruning import pruned_links
from reseam.model.cells import Block, Cell, cells_of
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.groups import PAGES_KEPT
from reseam.model.kernels import bare
from reseam.model.piece import Pile
from reseam.search.strips.problem import UNIT


@dataclass(frozen=True, eq=False)
class Graph:
    ends: np.ndarray  # link: its two edges
    gains: np.ndarray  # link: more than 0
    locked: np.ndarray  # edge: the partner that a lock gives it
    other_end: np.ndarray  # edge at the end of a locked run, or of a strip: that at the other end
    facing: np.ndarray  # such an edge: 1 if it must face right, -1 if left, 0 if either
    unit: np.ndarray  # edge: the same along a locked run
    floor: int  # twice the gain if every edge had its best partner among the links
    constraint_cost: int  # twice what the constraints cost before any link is chosen

    @staticmethod
    def of(scores: Links, pile: Pile, constraints: Constraints) -> "Graph":
        """The graph of the links that the constraints leave. Costs are on the same scale whatever those are."""
        gains = pruned_links(scores, pile, constraints)
        locked, other_end = np.full(gains.edges, OPEN), np.arange(gains.edges) ^ 1
        facing, unit = np.zeros(gains.edges, np.int64), np.arange(gains.edges) // 2
        for piece, turned in constraints.fixed.items():
            facing[2 * piece], facing[2 * piece + 1] = (1, -1) if turned else (-1, 1)
        for group in map(cells_of, constraints.rigid_groups):
            rights = right_edges(group)
            locked[rights[:-1]], locked[rights[1:] ^ 1] = rights[1:] ^ 1, rights[:-1]
            other_end[rights[0] ^ 1], other_end[rights[-1]] = rights[-1], rights[0] ^ 1
            unit[rights] = unit[rights ^ 1] = group[0].piece
        usable = np.flatnonzero(gains.values >= 1 / UNIT)
        ends = np.column_stack([gains.first[usable], gains.second[usable]]).astype(np.int64)
        kept = (ends[:, 0] < ends[:, 1]) & (unit[ends[:, 0]] != unit[ends[:, 1]])
        ends, values = ends[kept], _whole(gains.values[usable[kept]])
        best_gains = np.zeros(gains.edges, np.int64)
        np.maximum.at(best_gains, ends, values[:, None])
        floor, locked_edges = int(best_gains.sum()), np.flatnonzero(locked != OPEN)
        in_play = np.ones(len(pile.pieces), bool)
        in_play[list(constraints.aside(pile))] = False
        own, other = scores.first // 2, scores.second // 2
        possible = (scores.values >= 1 / UNIT) & in_play[own] & in_play[other] & (own != other)
        np.maximum.at(best_gains, scores.first[possible], _whole(scores.values[possible]))
        constraint_cost = int(
            best_gains.sum() - floor - _whole(scores.between(locked_edges, locked[locked_edges])).sum()
        )
        return Graph(ends, values, locked, other_end, facing, unit, floor, constraint_cost)

    def cost(self, gain: int) -> float:
        """The cost that is shown for a solution with that gain: how far it falls short of every edge's best partner."""
        return ((self.floor + self.constraint_cost) / 2 - gain) / UNIT

    def chosen_in(self, partner: np.ndarray) -> np.ndarray:
        """By link, whether the solution has it."""
        return partner[self.ends[:, 0]] == self.ends[:, 1]

    def greedy(self, order: np.ndarray) -> np.ndarray:
        """The solution that takes the links in this order, each unless it breaks a rule."""
        partner = self.locked.copy()
        _take_greedily(self.ends, order, partner, self.other_end.copy(), self.facing.copy())
        return partner


def _whole(gains: np.ndarray) -> np.ndarray:
    return np.rint(UNIT * gains.astype(float)).astype(np.int64)


@bare
def _take_greedily(
    ends: np.ndarray, order: np.ndarray, partner: np.ndarray, other_end: np.ndarray, facing: np.ndarray
) -> None:
    for link in order:
        a, b = ends[link, 0], ends[link, 1]
        if partner[a] == OPEN and partner[b] == OPEN and other_end[a] != b and facing[a] * facing[b] != 1:
            partner[a], partner[b] = b, a
            left, right, way = other_end[a], other_end[b], facing[a] or -facing[b]
            other_end[left], other_end[right], facing[left], facing[right] = right, left, -way, way


@lru_cache(PAGES_KEPT)
def right_edges(page: Block) -> np.ndarray:
    """The number of the edge that faces right, for each strip of a page."""
    return np.array([2 * cell.piece + cell.edge(Side.RIGHT).side for cell in page])


def partners_in(pages: Iterable[Block], edges: int) -> np.ndarray:
    """The solution that the pages stand for: each of so many edges' partner, or OPEN."""
    rows, partner = [right_edges(page) for page in pages if len(page) > 1], np.full(edges, OPEN)
    if rows:
        rights, lefts = np.concatenate([row[:-1] for row in rows]), np.concatenate([row[1:] for row in rows]) ^ 1
        partner[rights], partner[lefts] = lefts, rights
    return partner


def pages_of(partner: np.ndarray, upright_log_odds: np.ndarray, in_play: np.ndarray) -> tuple[Block, ...]:
    """The pages of a solution, for the pieces in play. Each stands as its pieces' summed upright log-odds say."""
    pages, following, seen = [], partner.tolist(), set()
    for first in np.flatnonzero((partner == OPEN) & np.repeat(in_play, 2)).tolist():
        if first not in seen:
            rights = [first ^ 1]
            while following[rights[-1]] != OPEN:
                rights.append(following[rights[-1]] ^ 1)
            seen.add(rights[-1])
            row = np.array(rights)
            upright = upright_log_odds[row // 2] @ (2 * (row % 2) - 1) >= 0
            pages.append(_page(tuple(rights if upright else (row[::-1] ^ 1).tolist())))
    return tuple(pages)


@lru_cache(PAGES_KEPT)
def _page(rights: tuple[int, ...]) -> Block:
    return tuple(Cell(edge // 2, not edge % 2, 0, col) for col, edge in enumerate(rights))
