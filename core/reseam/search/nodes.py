"""How the solvers number a piece together with its way up.

A *node* is 2 * piece, plus 1 if the piece is turned by 180°. With duplex the two faces of a scrap have four nodes in a
row. A *flip* takes one node of a scrap to another: its bit 0 turns the scrap by 180°, and its bit 1 turns it over.

Each function takes numbers or arrays of them, and serves Python and kernels alike.
"""

from numba.extending import register_jitable

from reseam.model.faces import Numbered

# Python runs such a function as it is, and a kernel that calls it has it compiled in.
also_in_kernels = register_jitable(forceinline=True)


def nodes_per_scrap(duplex: bool) -> int:
    return 4 if duplex else 2


def node_of(piece: Numbered, upside_down: Numbered | bool = False) -> Numbered:
    return 2 * piece + upside_down


def piece_of(node: Numbered) -> Numbered:
    return node // 2


@also_in_kernels
def turned(node: Numbered) -> Numbered:
    """The same face, turned by 180°."""
    return node ^ 1


@also_in_kernels
def is_turned(node_or_flip: Numbered) -> Numbered:
    """1 or 0."""
    return node_or_flip & 1


@also_in_kernels
def flipped(node: Numbered, flip: Numbered) -> Numbered:
    """The node after the flip. Given two flips, it is the one that does both."""
    return node ^ flip


@also_in_kernels
def flip_between(node: Numbered, other: Numbered) -> Numbered:
    """The flip that takes either of two nodes of one scrap to the other."""
    return node ^ other


@also_in_kernels
def across_sign(flip: Numbered) -> Numbered:
    """-1 if the flip swaps left and right, as turning or turning over does but not both. Otherwise 1."""
    swapped = (flip ^ (flip >> 1)) & 1
    return 1 - 2 * swapped


@also_in_kernels
def down_sign(flip: Numbered) -> Numbered:
    """-1 if the flip swaps top and bottom, and otherwise 1."""
    return 1 - 2 * (flip & 1)
