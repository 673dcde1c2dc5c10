"""The direction in which points spread most. Points are complex numbers, about their own mean."""

import numpy as np


def long_axis(centred: np.ndarray) -> complex:
    """The direction of their least-squares line, of length 1. It may point either way along it."""
    return np.exp(0.5j * np.angle((centred**2).sum()))


def laid_level(centred: np.ndarray) -> np.ndarray:
    """Turned so that their long axis is the real one."""
    return centred * long_axis(centred).conjugate()
