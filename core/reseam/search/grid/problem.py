"""A pile as the arrays that the grid kernels search.

- An *item* is a physical piece that is in play.
- A *node* is an item in one orientation: item * ways + way. Bit 0 of the *way* turns it by 180°, and with duplex bit 1
  shows its other face. The last node is the paper's virtual blank shred.
- A *side* is 0 to 3 for left, right, top and bottom, so side ^ 1 is the opposite one and side >> 1 the axis.
- A *layout* is a solution: an array with a column for each item and the rows NODE, PAGE, ROW and COL.
- A *unit* is a single piece, or a meta-shred: pieces that locks hold rigidly together.

The paper's cost c(a, b) is blank_cost(a) + blank_cost(b) - gain(a, b), where blank_cost is an edge's cost against the
blank. So the kernels need only the gains, and the blank gains nothing from anything.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores
from reseam.model.cells import Block, Cell, tidy
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile
from reseam.search.cells.view import rigid_block

UNIT = 100  # costs are whole numbers, so that deltas are exact
NEVER = -2_000_000_000  # the gain of a seam that a rule excludes
NONE = -1

# The rows of a layout, which has a column for each item.
NODE, PAGE, ROW, COL = range(4)


@dataclass(frozen=True)
class GridProblemParams:
    """How scores become tables."""

    # The cost of a piece that lies upside down, for each nat of its upright log-odds. It is enough to stand a page
    # upright, and too small to tear one apart.
    orientation_weight: float = 0.02
    candidates: int = 12  # the partners of an edge that growing and ruin-and-recreate try


GRID_PROBLEM = GridProblemParams()


class Tables(NamedTuple):
    """What the kernels read. Gains, costs and penalties are in 1 / UNIT of a score."""

    gain: np.ndarray  # axis, node, node: the second right of the first (axis 0) or below it
    candidates: np.ndarray  # node, side, rank: the nodes that gain most there, padded with NONE
    locked_to: np.ndarray  # node, side: the node that is locked there, or NONE
    orientation_cost: np.ndarray  # node: the cost of standing that way up; -NEVER if a rule forbids it
    ways: int  # nodes for each item: 2, or 4 with duplex
    merge_penalty: int  # what it costs to make one page of two: the odds against any one placement
    corner_penalty: int  # for each concave corner in a page's outline: a page with all its pieces is a rectangle
    rows: int  # the most that a page may have
    cols: int


@dataclass(frozen=True, eq=False)
class Problem:
    """The kernels' tables, and the translation between layouts and pages of cells."""

    tables: Tables
    blank_cost: np.ndarray  # node, side: that edge's cost against the blank
    nodes: np.ndarray  # for each node, 2 * piece + turned
    units: tuple[Block, ...]  # the pieces and rigid meta-shreds

    @property
    def items(self) -> int:
        return len(self.nodes) // self.tables.ways

    @property
    def unjoined_cost(self) -> int:
        """The cost with every piece by itself."""
        return int(self.blank_cost[: -1 : self.tables.ways].sum())

    def encode(self, pages: Iterable[Block]) -> np.ndarray:
        """The layout of the pages if they hold exactly the items, and otherwise that with each unit by itself."""
        pages = tuple(pages)
        cells = sorted(cell.piece // (self.tables.ways // 2) for page in pages for cell in page)
        complete = cells == (self.nodes[:: self.tables.ways] // self.tables.ways).tolist()
        return self.layout_of(pages if complete else self.units)

    def layout_of(self, pages: Iterable[Block]) -> np.ndarray:
        """The layout in which the pieces lie as on the pages."""
        layout = np.zeros((4, self.items), np.int64)
        cells = np.array([(2 * c.piece + c.turned, n, c.row, c.col) for n, page in enumerate(pages) for c in page])
        if len(cells):
            cells[:, NODE] = np.searchsorted(self.nodes, cells[:, NODE])
            layout[:, cells[:, NODE] // self.tables.ways] = cells.T
        return layout

    def decode(self, layout: np.ndarray) -> tuple[Block, ...]:
        """The pages of a layout."""
        pages: dict[int, list[Cell]] = {}
        for node, page, row, col in zip(self.nodes[layout[NODE]].tolist(), *layout[PAGE:].tolist(), strict=True):
            pages.setdefault(page, []).append(Cell(node // 2, bool(node % 2), row, col))
        return tuple(map(tidy, pages.values()))


def pose_problem(
    pile: Pile, scores: Scores, constraints: Constraints, rows: int | None = None, cols: int | None = None
) -> Problem:
    """The problem of a pile under the analyst's constraints. A page may have at most `rows` and `cols`, if given."""
    aside, ways = constraints.aside(pile), 4 if pile.duplex else 2
    pieces = np.array([piece for piece in range(len(pile.pieces)) if piece not in aside], int)
    nodes = np.add.outer(2 * pieces, (0, 1)).ravel()
    count = len(nodes)
    gain = np.zeros((2, count + 1, count + 1), np.int32)
    gain[:, :-1, :-1] = NEVER
    blank_cost = np.zeros((count + 1, 4), np.int64)
    candidates = np.full((count, 4, GRID_PROBLEM.candidates), NONE, np.int32)
    for axis, table in enumerate(pruned(scores.gain, pile, constraints)):
        # A node that stands as scanned has its edge 1 to the right or below.
        free = np.maximum(np.rint(UNIT * table[np.ix_(nodes ^ 1, nodes)]), NEVER).astype(np.int32)
        gain[axis, :-1, :-1] = free
        blank_cost[:-1, 2 * axis + 1] = (
            free.max(axis=1, initial=0) // 2 if scores.blank_cost is None else UNIT * scores.blank_cost[axis, nodes ^ 1]
        )
        candidates[:, 2 * axis + 1] = after = _best(free)
        # A node's left or top is the right or bottom of the same piece turned.
        turned = np.arange(count) ^ 1
        blank_cost[:-1, 2 * axis] = blank_cost[turned, 2 * axis + 1]
        candidates[:, 2 * axis] = np.where(after < 0, NONE, after ^ 1)[turned]

    upside_down_odds = np.maximum(np.outer(_upright(pile, scores)[pieces], (-1, 1)), 0)
    orientation_cost = np.rint(UNIT * GRID_PROBLEM.orientation_weight * upside_down_odds).astype(np.int64).ravel()
    for piece, turn in constraints.fixed.items():
        orientation_cost[nodes == 2 * piece + (not turn)] = -NEVER
    locked_to = _lock(gain, nodes, constraints)
    groups = (rigid_block(constraints, piece) for piece in pieces.tolist())
    # With duplex each unit is there twice, once for each face.
    units = tuple(dict.fromkeys(g for g in groups if not (pile.duplex and min(cell.piece for cell in g) % 2)))
    limit = (min(most or count, count) for most in (rows, cols))
    tables = Tables(
        gain,
        candidates,
        locked_to,
        np.append(orientation_cost, 0),
        ways,
        round(UNIT * scores.merge_penalty),
        round(UNIT * scores.corner_penalty),
        *limit,
    )
    return Problem(tables, blank_cost, nodes, units)


def _upright(pile: Pile, scores: Scores) -> np.ndarray:
    """Each piece's upright log-odds. With duplex both faces count."""
    return scores.upright + scores.upright[np.arange(len(scores.upright)) ^ 1] if pile.duplex else scores.upright


def _best(gain: np.ndarray) -> np.ndarray:
    """For each row of gains, the columns with the highest positive ones, best first and padded with NONE."""
    most = GRID_PROBLEM.candidates
    padded = np.pad(gain, ((0, 0), (0, most)), constant_values=NEVER)
    some = np.argpartition(-padded, most - 1, axis=1)[:, :most]
    ranked = np.take_along_axis(some, np.argsort(-np.take_along_axis(padded, some, 1), axis=1, kind="stable"), 1)
    return np.where(np.take_along_axis(padded, ranked, 1) > 0, ranked, NONE)


def _lock(gain: np.ndarray, nodes: np.ndarray, constraints: Constraints) -> np.ndarray:
    """Gives `Tables.locked_to`, and changes `gain` so that a locked edge has no other neighbour, not even the blank."""
    locked_to = np.full((len(nodes), 4), NONE, np.int32)
    for seam in constraints.locked:
        for first, second in (tuple(seam), tuple(seam)[::-1]):
            axis = first.side // 2
            a, b = np.searchsorted(nodes, (2 * first.piece + 1 - first.side % 2, 2 * second.piece + second.side % 2))
            gain[axis, a, -1] = gain[axis, -1, b] = NEVER
            gain[axis, a, b], locked_to[a, 2 * axis + 1], locked_to[b, 2 * axis] = 0, b, a
    return locked_to
