"""How the edges of strips are numbered: 2 * piece for the left side of its image, and one more for the right.

Each function but the first takes a number or an array of them.
"""

from reseam.model.edges import Edge
from reseam.model.faces import Numbered


def edge_number(edge: Edge) -> int:
    return 2 * edge.piece + edge.side


def other_edge(edge: Numbered) -> Numbered:
    """Of the same strip."""
    return edge ^ 1


def strip_of(edge: Numbered) -> Numbered:
    return edge // 2


def side_of(edge: Numbered) -> Numbered:
    """Side.LEFT or Side.RIGHT, as a number."""
    return edge % 2
