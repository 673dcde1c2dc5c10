"""Translates the analyst's rules against seams into the lattice's bars."""

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import SLOTS
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.rules import Border, Forbid
from reseam.search.lattice.arrays import ANY_NODE, Bars
from reseam.search.nodes import node_of, turned

SAME_OFFSET = 4 * MM  # within which a forbidden pose is barred


def bars_of(evidence: ShredEvidence, constraints: Constraints) -> Bars:
    sides, ends = [], []
    for rule in constraints.in_force:
        if isinstance(rule, Forbid):
            a, b = sorted(rule.seam)
            first = turned(_node_with_first(a.piece, a.side))
            second = _node_with_first(b.piece, b.side)
            if max(a.side, b.side) < Side.TOP:
                down = _down_on_the_right(rule.pose.y, a.side) if rule.pose else 0
                reach = SAME_OFFSET if rule.pose else np.inf
                sides.append((first, second, down - reach, down + reach))
            elif min(a.side, b.side) >= Side.TOP:
                ends.append((first, second))
        elif isinstance(rule, Border) and rule.at is not None:
            outline = evidence.outline(rule.piece)
            points = outline.stop - outline.start
            point = outline.start + int(rule.at * points)
            side = int(evidence.sides[point])
            node = turned(_node_with_first(rule.piece, side))
            if side < Side.TOP:
                down = _down_on_the_right(evidence.points[point].imag, side)
                reach = CODE_ROW * (points / SLOTS / 2 + 1)
                sides.append((node, ANY_NODE, down - reach, down + reach))
            else:
                ends.append((node, ANY_NODE))
    nodes = np.arange(2 * len(evidence.short_by))
    ruled = np.isin(nodes, [row[0] for row in (*sides, *ends)])
    return Bars(ruled, np.array(sides, float).reshape(-1, 4), np.array(ends, np.int64).reshape(-1, 2))


def _node_with_first(piece: int, side: int) -> int:
    """The node that has this side of the piece's image on the left or on top."""
    return node_of(piece, side in (Side.RIGHT, Side.BOTTOM))


def _down_on_the_right(down: float, side: int) -> float:
    """A height on the piece's image, once the piece is turned to have this side on the right."""
    return down if side == Side.RIGHT else -down
