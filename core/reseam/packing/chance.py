"""Random numbers for kernels. The state is an array, so a search is the same on whichever thread it goes on."""

import numpy as np

from reseam.model.kernels import inlined

MODULUS = 2**31 - 1


def seeded(seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(1, MODULUS, 1)


@inlined
def below(state: np.ndarray, count: int) -> int:
    state[0] = state[0] * 48271 % MODULUS
    return (state[0] * count) >> 31
