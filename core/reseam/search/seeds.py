"""A kernel draws from numba's own random generator, so each call seeds that from the search's."""

import numpy as np


def kernel_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
