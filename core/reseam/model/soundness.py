"""Checks for data that comes from a file. A case may come from anybody, and the kernels check no index."""

from typing import Any

import numpy as np

LARGE = 1e7


def require(holds: object, what: str) -> None:
    """Raises ValueError about `what` unless the condition holds."""
    if not holds:
        raise ValueError(f"{what} cannot be right")


def numbers(values: Any, shape: tuple[int, ...] | None = None, most: float = LARGE) -> bool:
    """Whether the values are real numbers within plus or minus `most`, in an array of this shape if one is given."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or shape not in (None, array.shape):
        return False
    return not array.size or bool(-most <= array.min() <= array.max() <= most)
