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
from reseam.model.edges import Edge, Side
from reseam.model.groups import PAGES_KEPT
from reseam.model.kernels import bare
from reseam.model.piece import Pile
from reseam.search.strips.edges import edge_number, other_edge, side_of, strip_of
from reseam.search.strips.problem import UNIT

LEAST_GAIN = 1 / UNIT  # of a link, as a score
FACES_LEFT, FACES_RIGHT = -1, 1


@dataclass(frozen=True, eq=False)
class Graph:
    ends: np.ndarray  # link: its two edges
    gains: np.ndarray  # link: more than 0
    locked: np.ndarray  # edge: the partner that a lock gives it
    other_end: np.ndarray  # edge at the end of a locked run, or of a strip: that at the other end
    facing: np.ndarray  # such an edge: FACES_LEFT or FACES_RIGHT if it must, and otherwise 0
    unit: np.ndarray  # edge: the same along a locked run
    best_partner_sum: int  # twice the gain if every edge had its best partner among the links
    constraint_cost: int  # twice what the constraints cost before any link is chosen

    @staticmethod
    def of(scores: Links, pile: Pile, constraints: Constraints) -> "Graph":
        """The graph of the links that the constraints leave. Costs are on the same scale whatever those are."""
        links = pruned_links(scores, pile, constraints)
        locked, other_end, unit = _locked_runs(constraints, links.edges)
        usable = np.flatnonzero(links.values >= LEAST_GAIN)
        ends = np.column_stack([links.first[usable], links.second[usable]]).astype(np.int64)
        kept = (ends[:, 0] < ends[:, 1]) & (unit[ends[:, 0]] != unit[ends[:, 1]])
        ends = ends[kept]
        gains = _whole(links.values[usable[kept]])
        best_gains = np.zeros(links.edges, np.int64)
        np.maximum.at(best_gains, ends, gains[:, None])
        best_partner_sum = int(best_gains.sum())
        # What the edges could gain without the constraints, less what they still can and what the locks bring.
        free_gains = np.maximum(best_gains, _best_free_gains(scores, pile, constraints))
        locked_edges = np.flatnonzero(locked != OPEN)
        locked_gains = _whole(scores.between(locked_edges, locked[locked_edges]))
        constraint_cost = int(free_gains.sum() - best_partner_sum - locked_gains.sum())
        facing = _fixed_facing(constraints, links.edges)
        return Graph(ends, gains, locked, other_end, facing, unit, best_partner_sum, constraint_cost)

    @property
    def edge_count(self) -> int:
        return len(self.other_end)

    @property
    def simple_bound(self) -> int:
        """No solution gains more than if every edge had its best partner."""
        return self.best_partner_sum // 2

    def cost(self, gain: int) -> float:
        """The cost that is shown for a solution with that gain: how far it falls short of every edge's best partner."""
        return ((self.best_partner_sum + self.constraint_cost) / 2 - gain) / UNIT

    def gain_of(self, partner: np.ndarray) -> int:
        return int(self.gains[self.chosen_in(partner)].sum())

    def chosen_in(self, partner: np.ndarray) -> np.ndarray:
        """By link, whether the solution has it."""
        return partner[self.ends[:, 0]] == self.ends[:, 1]

    def greedy(self, order: np.ndarray) -> np.ndarray:
        """The solution that takes the links in this order, each unless it breaks a rule."""
        partner = self.locked.copy()
        _take_greedily(self.ends, order, partner, self.other_end.copy(), self.facing.copy())
        return partner


def _locked_runs(constraints: Constraints, edge_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A Graph's `locked`, `other_end` and `unit`."""
    edges = np.arange(edge_count)
    locked = np.full(edge_count, OPEN)
    other_end = other_edge(edges)
    unit = strip_of(edges)
    for group in map(cells_of, constraints.rigid_groups):
        rights = right_edges(group)
        lefts = other_edge(rights)
        locked[rights[:-1]], locked[lefts[1:]] = lefts[1:], rights[:-1]
        other_end[lefts[0]], other_end[rights[-1]] = rights[-1], lefts[0]
        unit[rights] = unit[lefts] = group[0].piece
    return locked, other_end, unit


def _fixed_facing(constraints: Constraints, edge_count: int) -> np.ndarray:
    facing = np.zeros(edge_count, np.int64)
    for piece, turned in constraints.fixed.items():
        on_the_left = edge_number(Edge(piece, Side.RIGHT if turned else Side.LEFT))
        facing[on_the_left] = FACES_LEFT
        facing[other_edge(on_the_left)] = FACES_RIGHT
    return facing


def _best_free_gains(scores: Links, pile: Pile, constraints: Constraints) -> np.ndarray:
    """By edge, its best gain with any other strip that is in play, whatever the rules say."""
    in_play = np.ones(len(pile.pieces), bool)
    in_play[list(constraints.aside(pile))] = False
    own, other = strip_of(scores.first), strip_of(scores.second)
    possible = (scores.values >= LEAST_GAIN) & in_play[own] & in_play[other] & (own != other)
    best_gains = np.zeros(scores.edges, np.int64)
    np.maximum.at(best_gains, scores.first[possible], _whole(scores.values[possible]))
    return best_gains


def _whole(gains: np.ndarray) -> np.ndarray:
    return np.rint(UNIT * gains.astype(float)).astype(np.int64)


@bare
def _take_greedily(
    ends: np.ndarray, order: np.ndarray, partner: np.ndarray, other_end: np.ndarray, facing: np.ndarray
) -> None:
    for link in order:
        a, b = ends[link, 0], ends[link, 1]
        if partner[a] != OPEN or partner[b] != OPEN:
            continue
        closes_a_cycle = other_end[a] == b
        must_face_alike = facing[a] != 0 and facing[a] == facing[b]
        if not closes_a_cycle and not must_face_alike:
            partner[a], partner[b] = b, a
            # The two runs become one, whose ends face as either of them had to.
            end_of_a, end_of_b = other_end[a], other_end[b]
            a_faces = facing[a] or -facing[b]
            other_end[end_of_a], other_end[end_of_b] = end_of_b, end_of_a
            facing[end_of_a], facing[end_of_b] = -a_faces, a_faces


@lru_cache(PAGES_KEPT)
def right_edges(page: Block) -> np.ndarray:
    """The number of the edge that faces right, for each strip of a page."""
    return np.array([edge_number(cell.edge(Side.RIGHT)) for cell in page])


def partners_in(pages: Iterable[Block], edges: int) -> np.ndarray:
    """The solution that the pages stand for: each of so many edges' partner, or OPEN."""
    rows = [right_edges(page) for page in pages if len(page) > 1]
    partner = np.full(edges, OPEN)
    if rows:
        rights = np.concatenate([row[:-1] for row in rows])
        lefts = other_edge(np.concatenate([row[1:] for row in rows]))
        partner[rights], partner[lefts] = lefts, rights
    return partner


def pages_of(partner: np.ndarray, upright_log_odds: np.ndarray, in_play: np.ndarray) -> tuple[Block, ...]:
    """The pages of a solution, for the pieces in play. Each stands as its pieces' summed upright log-odds say."""
    following = partner.tolist()
    pages = []
    last_edges = set()  # of the pages so far, which must not be walked again from there
    for first in np.flatnonzero((partner == OPEN) & np.repeat(in_play, 2)).tolist():
        if first in last_edges:
            continue
        rights = [other_edge(first)]
        while following[rights[-1]] != OPEN:
            rights.append(other_edge(following[rights[-1]]))
        last_edges.add(rights[-1])
        row = np.array(rights)
        signs = 2 * side_of(row) - 1  # -1 for a strip that is turned
        if upright_log_odds[strip_of(row)] @ signs < 0:
            rights = other_edge(row[::-1]).tolist()
        pages.append(_page(tuple(rights)))
    return tuple(pages)


@lru_cache(PAGES_KEPT)
def _page(rights: tuple[int, ...]) -> Block:
    return tuple(Cell(strip_of(edge), side_of(edge) == Side.LEFT, 0, col) for col, edge in enumerate(rights))
