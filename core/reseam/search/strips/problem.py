"""Strips as the arrays that the kernels search.

A unit is a strip or a locked meta-strip. Node 2u is unit u as it stands and node 2u + 1 the same turned.
An order lists one node of each unit between two copies of the virtual blank strip. Neighbours that gain
nothing from each other are a page break, which costs nothing. So any number of pages can form, and a
forbidden pair is never joined.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores
from reseam.model.cells import Block, in_a_row, turn
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import Pile
from reseam.search.cells.view import rigid_block, standing_block

UNIT = 1000  # costs are whole numbers, so that deltas are exact


@dataclass(frozen=True)
class StripProblemParams:
    """How scores become tables."""

    # The cost of a strip that lies upside down, for each nat of its upright log-odds. The odds of a join already ask
    # whether two strips agree on which way is up. This only stands pages upright, and must not tear one apart.
    orientation_weight: float = 0.01


STRIP_PROBLEM = StripProblemParams()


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
        return 2 * len(self.units)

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
        for cell in (cell for page in pages for cell in page if cell.piece in where):
            unit, own = where[cell.piece]
            nodes.setdefault(unit, 2 * unit + (cell.turned != own.turned and not self.fixed[2 * unit]))
        for unit in range(len(self.units)):
            nodes.setdefault(unit, 2 * unit)
        return self.order_of(nodes.values())

    def decode(self, order: np.ndarray) -> tuple[Block, ...]:
        """The pages of an order."""
        breaks = np.flatnonzero(self.cost[order[:-1], order[1:]] == 0) + 1
        return tuple(
            in_a_row(cell for node in run.tolist() for cell in self._cells(node))
            for run in np.split(order, breaks)[1:-1]
        )

    def _cells(self, node: int) -> Block:
        return turn(self.units[node // 2]) if node % 2 else self.units[node // 2]


def pose_problem(pile: Pile, scores: Scores, constraints: Constraints) -> Problem:
    """The problem of a pile with dense scores, under the analyst's constraints."""
    aside, fixed = constraints.aside(pile), constraints.fixed
    firsts = dict.fromkeys(
        rigid_block(constraints, piece)[0].piece for piece in range(len(pile.pieces)) if piece not in aside
    )
    units = tuple(standing_block(constraints, first) for first in firsts)
    rights = np.array(
        [2 * e.piece + e.side for u in units for e in (u[-1].edge(Side.RIGHT), u[0].edge(Side.LEFT))], int
    )
    nodes = np.arange(len(rights))
    gain = pruned(scores.gain, pile, constraints)[0][np.ix_(rights, rights[nodes ^ 1])]
    gain[nodes, nodes] = 0
    cost = np.pad(-np.rint(UNIT * np.maximum(gain, 0)).astype(np.int64), (0, 2))

    upright = np.array([sum(scores.upright[c.piece] * (-1) ** c.turned for c in unit) for unit in units])
    upside_down_odds = np.maximum(np.outer(upright, (-1, 1)), 0)
    orientation_cost = np.rint(UNIT * STRIP_PROBLEM.orientation_weight * upside_down_odds).astype(np.int64).ravel()
    fixed_nodes = np.repeat([unit[0].piece in fixed for unit in units] + [False], 2)
    return Problem(units, cost, np.pad(orientation_cost, (0, 2)), fixed_nodes, int(cost.min(axis=1).sum()) // 2)
