"""The four sides of a cell as plain numbers, for kernels and Python alike. They are numbered as `Side` is."""

import numpy as np

from reseam.model.kernels import inlined
from reseam.search.nodes import across_sign, also_in_kernels, down_sign

LEFT, RIGHT, TOP, BOTTOM = range(4)
HORIZONTAL, VERTICAL = 0, 1  # the axes
DOWN = np.array([0, 0, -1, 1])  # by side: the offset to the cell there
ACROSS = np.array([-1, 1, 0, 0])


@also_in_kernels
def opposite(side: int) -> int:
    return side ^ 1


@also_in_kernels
def axis_of(side: int) -> int:
    return side >> 1


@also_in_kernels
def is_forward(side: int) -> bool:
    """Whether it is RIGHT or BOTTOM."""
    return (side & 1) == 1


@also_in_kernels
def forward_side(axis: int) -> int:
    """RIGHT or BOTTOM."""
    return 2 * axis + 1


@inlined
def side_after(side: int, flip: int) -> int:
    """Where a side faces once the piece is flipped."""
    turn, turn_over = flip & 1, flip >> 1
    # Each makes a side its opposite, but turning over leaves the top and the bottom.
    return side ^ turn ^ (turn_over if side < TOP else 0)


@inlined
def step_after(down: int, across: int, flip: int) -> tuple[int, int]:
    """The same for an offset in rows and columns."""
    return down_sign(flip) * down, across_sign(flip) * across


@inlined
def seam_gain(gain: np.ndarray, node: int, side: int, other: int) -> int:
    """The entry of an (axis, node, node) table for `other` lying on that side of `node`."""
    return gain[axis_of(side), node, other] if is_forward(side) else gain[axis_of(side), other, node]
