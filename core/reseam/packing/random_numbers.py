"""Random numbers for kernels. The state is an array, so a search is the same on whichever thread it goes on."""

import numpy as np

from reseam.model.kernels import inlined

MODULUS = 2**31 - 1
MULTIPLIER = 48271


def random_state(seed: int) -> np.ndarray:
    """The state of a new generator."""
    return np.random.default_rng(seed).integers(1, MODULUS, 1)


@inlined
def random_below(state: np.ndarray, count: int) -> int:
    """A whole number from 0 to `count` − 1, by the Park–Miller generator. It advances the state."""
    state[0] = state[0] * MULTIPLIER % MODULUS
    return (state[0] * count) >> 31  # a shift in place of a slow division by the modulus
