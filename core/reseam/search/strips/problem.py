"""Strips as the arrays that the kernels search.

A unit is a strip or a locked meta-strip. Node 2u is unit u as it stands and node 2u + 1 the same turned.
An order lists one node of each unit between two copies of the virtual blank strip. Neighbours that gain
nothing from each other are a page break, which costs nothing. So any number of pages can form, and a
forbidden pair is never joined.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores
from reseam.model.cells import Block, Cell, in_a_row, turn
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import Pile
from reseam.search.cells.view import rigid_block, standing_block
from reseam.search.nodes import is_turned, node_of, piece_of, turned
from reseam.search.strips.edges import edge_number

UNIT = 1000  # costs are whole numbers, so that deltas are exact

# The cost of a strip that lies upside down, for each nat of its upright log-odds. The odds of a join already ask
# whether two strips agree on which way is up. This only stands pages upright, and must not tear one apart.
ORIENTATION_WEIGHT = 0.01
BLANK_NODES = 2  # the tables end with the virtual blank strip, either way up


@dataclass(frozen=True, eq=False)
class Problem:
    """The kernels' tables, in 1 / UNIT of a score, and the translation between orders and pages."""

    units: tuple[Block, ...]  # one with a fixed orientation stands that way
    cost: np.ndarray  # node, node: 0 or less
    orientation_cost: np.ndarray  # node: the cost of standing that way up
    fixed: np.ndarray  # node: whether the unit may not be turned
    floor: int  # a lower bound: the cost if every edge had its best partner

    @property
    def blank(self) -> int:
        """The node of the virtual blank strip."""
        return node_of(len(self.units))

    def total(self, order: np.ndarray) -> int:
        """The objective: the cost of all seams and orientations of the order."""
        return int(self.cost[order[:-1], order[1:]].sum() + self.orientation_cost[order].sum())

    def order_of(self, nodes: Iterable[int]) -> np.ndarray:
        """The order with these nodes between the two blanks."""
        return np.array([self.blank, *nodes, self.blank], np.int64)

    def encode(self, pages: Iterable[Block]) -> np.ndarray:
        """The order closest to the pages that obeys the rules. Units that they lack come last."""
        where = {cell.piece: (unit, cell) for unit, cells in enumerate(self.units) for cell in cells}
        nodes: dict[int, int] = {}
        for cell in chain.from_iterable(pages):
            if cell.piece in where:
                unit, own = where[cell.piece]
                upside_down = cell.turned != own.turned and not self.fixed[node_of(unit)]
                nodes.setdefault(unit, node_of(unit, upside_down))
        for unit in range(len(self.units)):
            nodes.setdefault(unit, node_of(unit))
        return self.order_of(nodes.values())

    def decode(self, order: np.ndarray) -> tuple[Block, ...]:
        """The pages of an order."""
        breaks = np.flatnonzero(self.cost[order[:-1], order[1:]] == 0) + 1
        runs = np.split(order, breaks)[1:-1]  # without the two blanks
        return tuple(in_a_row(chain.from_iterable(map(self._cells, run.tolist()))) for run in runs)

    def _cells(self, node: int) -> Block:
        unit = self.units[piece_of(node)]
        return turn(unit) if is_turned(node) else unit


def pose_problem(pile: Pile, scores: Scores, constraints: Constraints) -> Problem:
    """The problem of a pile with dense scores, under the analyst's constraints."""
    aside = constraints.aside(pile)
    in_play = [piece for piece in range(len(pile.pieces)) if piece not in aside]
    firsts = dict.fromkeys(rigid_block(constraints, piece)[0].piece for piece in in_play)
    units = tuple(standing_block(constraints, first) for first in firsts)
    cost = _seam_cost(units, pruned(scores.gain, pile, constraints)[0])
    fixed_units = [unit[0].piece in constraints.fixed for unit in units]
    return Problem(
        units=units,
        cost=np.pad(cost, (0, BLANK_NODES)),
        orientation_cost=np.pad(_orientation_cost(units, scores.upright), (0, BLANK_NODES)),
        fixed=np.repeat([*fixed_units, False], 2),
        floor=int(cost.min(axis=1, initial=0).sum()) // 2,
    )


def _seam_cost(units: tuple[Block, ...], gain_by_edges: np.ndarray) -> np.ndarray:
    facing_right = []  # by node
    for unit in units:
        facing_right += [unit[-1].edge(Side.RIGHT), unit[0].edge(Side.LEFT)]
    rights = np.array([edge_number(edge) for edge in facing_right], int)
    lefts = rights[turned(np.arange(len(rights)))]
    gain = gain_by_edges[np.ix_(rights, lefts)]
    np.fill_diagonal(gain, 0)
    return -np.rint(UNIT * np.maximum(gain, 0)).astype(np.int64)


def _orientation_cost(units: tuple[Block, ...], upright_log_odds: np.ndarray) -> np.ndarray:
    def upright(cell: Cell) -> float:
        return -upright_log_odds[cell.piece] if cell.turned else upright_log_odds[cell.piece]

    by_unit = np.array([sum(map(upright, unit)) for unit in units])
    upside_down_odds = np.maximum(np.outer(by_unit, (-1, 1)), 0)
    return np.rint(UNIT * ORIENTATION_WEIGHT * upside_down_odds).astype(np.int64).ravel()
