"""A pile as the arrays that the grid kernels search.

- An *item* is a physical piece that is in play.
- A *node* is an item in one orientation: item * ways + way. The *way* is the flip (see `search.nodes`) from the item's
  first face as scanned. The last node is the paper's virtual blank shred.
- A *layout* is a solution: an array with a column for each item and the rows NODE, PAGE, ROW and COL.
- A *unit* is a single piece, or a meta-shred: pieces that locks hold rigidly together.

The paper's cost c(a, b) is blank_cost(a) + blank_cost(b) - gain(a, b), where blank_cost is an edge's cost against the
blank. So the kernels need only the gains, and the blank gains nothing from anything.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from reseam.evidence.tables.pruning import pruned
from reseam.evidence.tables.scores import Scores
from reseam.model.cells import Block, Cell, tidy
from reseam.model.constraints import Constraints
from reseam.model.faces import first_face, other_face
from reseam.model.kernels import inlined
from reseam.model.piece import Pile
from reseam.search.cells.view import rigid_block
from reseam.search.grid.sides import axis_of, forward_side, is_forward, opposite
from reseam.search.nodes import also_in_kernels, is_turned, node_of, nodes_per_scrap, piece_of, turned

UNIT = 100  # costs are whole numbers, so that deltas are exact
NEVER = -2_000_000_000  # the gain of a seam that a rule excludes
NONE = -1

# The rows of a layout, which has a column for each item.
NODE, PAGE, ROW, COL = range(4)

# The cost of a piece that lies upside down, for each nat of its upright log-odds. It is enough to stand a page upright,
# and too small to tear one apart.
ORIENTATION_WEIGHT = 0.02
CANDIDATES_PER_EDGE = 12  # the partners that growing and ruin-and-recreate try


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


@also_in_kernels
def item_of(node: int, ways: int) -> int:
    return node // ways


@also_in_kernels
def way_of(node: int, ways: int) -> int:
    return node & (ways - 1)  # faster than the remainder


@inlined
def blank_node(tables: Tables) -> int:
    return len(tables.orientation_cost) - 1


@dataclass(frozen=True, eq=False)
class Problem:
    """The kernels' tables, and the translation between layouts and pages of cells."""

    tables: Tables
    blank_cost: np.ndarray  # node, side: that edge's cost against the blank
    nodes: np.ndarray  # for each node, its number among those of the whole pile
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
        ways = self.tables.ways
        scraps_on_pages = sorted(node_of(cell.piece) // ways for page in pages for cell in page)
        scraps_in_play = (self.nodes[::ways] // ways).tolist()
        return self.layout_of(pages if scraps_on_pages == scraps_in_play else self.units)

    def layout_of(self, pages: Iterable[Block]) -> np.ndarray:
        """The layout in which the pieces lie as on the pages."""
        layout = np.zeros((4, self.items), np.int64)
        columns = []
        for number, page in enumerate(pages):
            columns += [(node_of(cell.piece, cell.turned), number, cell.row, cell.col) for cell in page]
        if columns:
            cells = np.array(columns)
            cells[:, NODE] = np.searchsorted(self.nodes, cells[:, NODE])
            layout[:, cells[:, NODE] // self.tables.ways] = cells.T
        return layout

    def decode(self, layout: np.ndarray) -> tuple[Block, ...]:
        """The pages of a layout."""
        pages: dict[int, list[Cell]] = {}
        for node, page, row, col in zip(self.nodes[layout[NODE]].tolist(), *layout[PAGE:].tolist(), strict=True):
            pages.setdefault(page, []).append(Cell(piece_of(node), bool(is_turned(node)), row, col))
        return tuple(map(tidy, pages.values()))


def pose_problem(
    pile: Pile, scores: Scores, constraints: Constraints, rows: int | None = None, cols: int | None = None
) -> Problem:
    """The problem of a pile under the analyst's constraints. A page may have at most `rows` and `cols`, if given."""
    aside = constraints.aside(pile)
    pieces = np.array([piece for piece in range(len(pile.pieces)) if piece not in aside], int)
    nodes = np.column_stack([node_of(pieces), turned(node_of(pieces))]).ravel()
    gain, blank_cost, candidates = _seam_tables(pile, scores, constraints, nodes)
    locked_to = _lock(gain, nodes, constraints)
    tables = Tables(
        gain=gain,
        candidates=candidates,
        locked_to=locked_to,
        orientation_cost=_orientation_cost(pile, scores, constraints, nodes),
        ways=nodes_per_scrap(pile.duplex),
        merge_penalty=round(UNIT * scores.merge_penalty),
        corner_penalty=round(UNIT * scores.corner_penalty),
        rows=min(rows or len(nodes), len(nodes)),
        cols=min(cols or len(nodes), len(nodes)),
    )
    return Problem(tables, blank_cost, nodes, _units(pile, constraints, pieces))


def _seam_tables(
    pile: Pile, scores: Scores, constraints: Constraints, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`Tables.gain` without the locks, `Problem.blank_cost` and `Tables.candidates`."""
    count = len(nodes)
    gain = np.zeros((2, count + 1, count + 1), np.int32)
    gain[:, :-1, :-1] = NEVER  # strips have no table for the second axis
    blank_cost = np.zeros((count + 1, 4), np.int64)
    candidates = np.full((count, 4, CANDIDATES_PER_EDGE), NONE, np.int32)
    # In the scores, a node's number names the edge that is then on the left or on top.
    forward_edges = turned(nodes)
    upside_down = turned(np.arange(count))
    for axis, table in enumerate(pruned(scores.gain, pile, constraints)):
        forward = forward_side(axis)
        gains = np.maximum(np.rint(UNIT * table[np.ix_(forward_edges, nodes)]), NEVER).astype(np.int32)
        gain[axis, :-1, :-1] = gains
        if scores.blank_cost is None:
            blank_cost[:-1, forward] = gains.max(axis=1, initial=0) // 2
        else:
            blank_cost[:-1, forward] = UNIT * scores.blank_cost[axis, forward_edges]
        best = _best(gains)
        candidates[:, forward] = best
        # A node's left or top is the right or bottom of the same piece turned.
        blank_cost[:-1, opposite(forward)] = blank_cost[upside_down, forward]
        candidates[:, opposite(forward)] = np.where(best == NONE, NONE, turned(best))[upside_down]
    return gain, blank_cost, candidates


def _best(gain: np.ndarray) -> np.ndarray:
    """For each row of gains, the columns with the highest positive ones, best first and padded with NONE."""
    padded = np.pad(gain, ((0, 0), (0, CANDIDATES_PER_EDGE)), constant_values=NEVER)
    highest = np.argpartition(-padded, CANDIDATES_PER_EDGE - 1, axis=1)[:, :CANDIDATES_PER_EDGE]
    order = np.argsort(-np.take_along_axis(padded, highest, 1), axis=1, kind="stable")
    ranked = np.take_along_axis(highest, order, 1)
    return np.where(np.take_along_axis(padded, ranked, 1) > 0, ranked, NONE)


def _orientation_cost(pile: Pile, scores: Scores, constraints: Constraints, nodes: np.ndarray) -> np.ndarray:
    """With duplex the upright log-odds of both faces count."""
    pieces = piece_of(nodes)
    upright = scores.upright[pieces]
    if pile.duplex:
        upright = upright + scores.upright[other_face(pieces)]
    upside_down_odds = np.maximum(upright * np.where(is_turned(nodes), 1, -1), 0)
    cost = np.rint(UNIT * ORIENTATION_WEIGHT * upside_down_odds).astype(np.int64)
    for piece, upside_down in constraints.fixed.items():
        cost[nodes == node_of(piece, not upside_down)] = -NEVER
    return np.append(cost, 0)  # for the blank


def _units(pile: Pile, constraints: Constraints, pieces: np.ndarray) -> tuple[Block, ...]:
    blocks = dict.fromkeys(rigid_block(constraints, piece) for piece in pieces.tolist())
    if not pile.duplex:
        return tuple(blocks)
    # Each unit is there twice, once for each face.
    lowest = {block: min(cell.piece for cell in block) for block in blocks}
    return tuple(block for block, piece in lowest.items() if piece == first_face(piece))


def _lock(gain: np.ndarray, nodes: np.ndarray, constraints: Constraints) -> np.ndarray:
    """Gives `Tables.locked_to`, and changes `gain` so that a locked edge has no other neighbour, not even the blank."""
    locked_to = np.full((len(nodes), 4), NONE, np.int32)
    for seam in constraints.locked:
        for first, second in permutations(seam):
            axis = axis_of(first.side)
            forward = forward_side(axis)
            # The two nodes with which the first edge faces forward, and the second back.
            a = np.searchsorted(nodes, node_of(first.piece, not is_forward(first.side)))
            b = np.searchsorted(nodes, node_of(second.piece, is_forward(second.side)))
            gain[axis, a, -1] = gain[axis, -1, b] = NEVER
            gain[axis, a, b] = 0
            locked_to[a, forward] = b
            locked_to[b, opposite(forward)] = a
    return locked_to
