"""How edges are numbered along one axis: 2p is the left side or the top of piece p, and 2p + 1 is opposite to it.

Each function takes a number or an array of them.
"""

from reseam.model.faces import Numbered, face_count

EDGES_PER_PIECE = 2


def piece_of(edge: Numbered) -> Numbered:
    return edge // EDGES_PER_PIECE


def edges_of(piece: int) -> slice:
    """The piece's part of anything that is by edge."""
    return slice(EDGES_PER_PIECE * piece, EDGES_PER_PIECE * (piece + 1))


def opposite_edge(edge: Numbered) -> Numbered:
    """The other edge of the same piece."""
    return edge ^ 1


def side_overleaf(side: Numbered) -> Numbered:
    """The same side on the other face. Turning a piece over swaps left and right."""
    return side ^ 3


def end_overleaf(end: Numbered) -> Numbered:
    """The same end on the other face. The top stays the top."""
    return end ^ 2


def edges_per_scrap(duplex: bool) -> int:
    """So many consecutive numbers belong to one scrap of paper."""
    return EDGES_PER_PIECE * face_count(duplex)
