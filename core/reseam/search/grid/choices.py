"""How a construction chooses among its options: the cheapest, or as an ant does (the paper's section 7.1).

A choice with probability proportional to τ^α (1/c)^β is the largest of α log τ − β log c plus Gumbel noise (the
Gumbel-max trick). So one kernel serves both variants. The values are the paper's, whose α is 1.
"""

import numpy as np

from reseam.model.kernels import inlined
from reseam.search.grid.problem import UNIT

NO_TRAIL = np.zeros((2, 0, 0), np.float32)  # in place of the pheromone (axis, node, node), to take the lowest cost
EXCLUDED = -1e30
COST_EXPONENT = 5  # β
LEAST_COST = UNIT / 4  # the paper's ε, to which lower costs are raised


@inlined
def preference_for(cost: float, pheromone: float, randomised: bool) -> float:
    """The key of an option, of which the largest is chosen. It is EXCLUDED if a rule forbids the option."""
    if cost == np.inf:
        return EXCLUDED
    if not randomised:
        return -cost
    # One logarithm for all three terms: Gumbel noise is minus that of an exponential.
    noise = np.random.exponential() + 1e-12
    return np.log(pheromone / (max(cost, LEAST_COST) ** COST_EXPONENT * noise))
