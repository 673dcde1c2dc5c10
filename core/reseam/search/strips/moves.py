"""The thesis's variable neighbourhood descent (VND) and its five neighbourhoods (section 4.2.7, table 4.2).

Every move is one of two kinds: it turns the block order[i:j], or it exchanges order[i:j] and order[k:m]. A move is the
tuple (delta, i, j, k, m), with k = 0 for a turn. The delta is the change in cost, and takes constant time. The arrays
are those of `Problem`.
"""

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.nodes import turned

Move = tuple[int, int, int, int, int]
NEIGHBOURHOODS = ("rotate", "shift", "swap", "block rotate", "block swap")
ROTATE, SHIFT, SWAP, BLOCK_ROTATE, BLOCK_SWAP = range(len(NEIGHBOURHOODS))
NO_MOVE = (0, 0, 0, 0, 0)
HUGE_DELTA = 2**60


@kernel
def turn_sums(order: np.ndarray, orientation_cost: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Prefix sums over the order: of the change in orientation cost if a unit is turned, and of fixed units."""
    turn_costs = np.zeros(len(order), np.int64)
    fixed_counts = np.zeros(len(order), np.int64)
    for i in range(len(order) - 1):
        turn_costs[i + 1] = turn_costs[i] + orientation_cost[turned(order[i])] - orientation_cost[order[i]]
        fixed_counts[i + 1] = fixed_counts[i] + fixed[order[i]]
    return turn_costs, fixed_counts


@kernel
def turn_delta(order: np.ndarray, cost: np.ndarray, turn_costs: np.ndarray, i: int, j: int) -> int:
    """The delta of turning order[i:j]. `turn_costs` comes from `turn_sums`."""
    # The seams inside the block cost the same either way up (equation 4.10).
    before, first, last, after = order[i - 1], order[i], order[j - 1], order[j]
    new = cost[before, turned(last)] + cost[turned(first), after]
    return new - cost[before, first] - cost[last, after] + turn_costs[j] - turn_costs[i]


@kernel
def _relink(order: np.ndarray, cost: np.ndarray, i: int, k: int) -> int:
    """The change from following the node before position i with that at position k."""
    return cost[order[i - 1], order[k]] - cost[order[i - 1], order[i]]


@kernel
def exchange_delta(order: np.ndarray, cost: np.ndarray, i: int, j: int, k: int, m: int) -> int:
    """The delta of exchanging order[i:j] and order[k:m], for j <= k."""
    ends = _relink(order, cost, i, k) + _relink(order, cost, j, m)
    if j == k:
        return ends + _relink(order, cost, m, i)
    return ends + _relink(order, cost, k, i) + _relink(order, cost, m, j)


@kernel
def apply_move(order: np.ndarray, i: int, j: int, k: int, m: int) -> None:
    """Makes the move in place."""
    old = order.copy()
    if k == 0:
        for place in range(i, j):
            order[place] = turned(old[i + j - 1 - place])
        return
    place = i
    for start, stop in ((k, m), (j, k), (i, j)):
        for source in range(start, stop):
            order[place] = old[source]
            place += 1


@kernel
def _best_turn(
    order: np.ndarray, cost: np.ndarray, orientation_cost: np.ndarray, fixed: np.ndarray, longest: int
) -> Move:
    """The best turn of a block of up to `longest` units, none of them fixed."""
    turn_costs, fixed_counts = turn_sums(order, orientation_cost, fixed)
    best = NO_MOVE
    for i in range(1, len(order) - 1):
        for j in range(i + 1, min(i + longest + 1, len(order))):
            if fixed_counts[j] > fixed_counts[i]:
                break
            delta = turn_delta(order, cost, turn_costs, i, j)
            if delta < best[0]:
                best = (delta, i, j, 0, 0)
    return best


@kernel
def _better(best: Move, order: np.ndarray, cost: np.ndarray, i: int, j: int, k: int, m: int) -> Move:
    """That exchange if its delta is lower than that of `best`, and otherwise `best`."""
    delta = exchange_delta(order, cost, i, j, k, m)
    return (delta, i, j, k, m) if delta < best[0] else best


@kernel
def _best_shift(order: np.ndarray, cost: np.ndarray) -> Move:
    """The best move of one unit to another position."""
    best = NO_MOVE
    for i in range(1, len(order) - 2):
        for m in range(i + 2, len(order)):
            best = _better(best, order, cost, i, i + 1, i + 1, m)
            best = _better(best, order, cost, i, m - 1, m - 1, m)
    return best


@kernel
def _best_swap(order: np.ndarray, cost: np.ndarray) -> Move:
    """The best exchange of two units."""
    best = NO_MOVE
    for i in range(1, len(order) - 2):
        for k in range(i + 1, len(order) - 1):
            best = _better(best, order, cost, i, i + 1, k, k + 1)
    return best


@kernel
def _best_swap_of_adjacent_blocks(order: np.ndarray, cost: np.ndarray) -> Move:
    """It makes three new seams. If it improves, one of them at least is a gain: that from p - 1 to q."""
    size = len(order)
    best = NO_MOVE
    for p in range(1, size):
        for q in range(1, size):
            if _relink(order, cost, p, q) >= 0:
                continue
            if q < p:
                for j in range(q + 1, p):
                    best = _better(best, order, cost, q, j, j, p)
            else:
                for m in range(q + 1, size):
                    best = _better(best, order, cost, p, q, q, m)
                for i in range(1, p):
                    best = _better(best, order, cost, i, p, p, q)
    return best


@kernel
def _best_block_swap(order: np.ndarray, cost: np.ndarray) -> Move:
    """The best of all O(n⁴) block swaps, in about O(n²)."""
    size = len(order)
    best = _best_swap_of_adjacent_blocks(order, cost)
    # For blocks apart the delta is a term in (i, k) plus one in (j, m), so running minima find the best.
    least = np.full(size, HUGE_DELTA, np.int64)  # by k, the first term's least for any i < j
    best_i = np.zeros(size, np.int64)
    for j in range(2, size - 2):
        best_k = j + 1
        for k in range(j + 1, size - 1):
            term = _relink(order, cost, j - 1, k) + _relink(order, cost, k, j - 1)
            if term < least[k]:
                least[k] = term
                best_i[k] = j - 1
            if least[k] < least[best_k]:
                best_k = k
            delta = least[best_k] + _relink(order, cost, j, k + 1) + _relink(order, cost, k + 1, j)
            if delta < best[0]:
                best = (delta, best_i[best_k], j, best_k, k + 1)
    return best


@kernel
def best_move(
    neighbourhood: int, order: np.ndarray, cost: np.ndarray, orientation_cost: np.ndarray, fixed: np.ndarray
) -> Move:
    """The most improving move of the neighbourhood with that place in NEIGHBOURHOODS, or NO_MOVE."""
    if neighbourhood == SHIFT:
        return _best_shift(order, cost)
    if neighbourhood == SWAP:
        return _best_swap(order, cost)
    if neighbourhood == BLOCK_SWAP:
        return _best_block_swap(order, cost)
    longest = 1 if neighbourhood == ROTATE else len(order)
    return _best_turn(order, cost, orientation_cost, fixed, longest)


@kernel
def descend(
    order: np.ndarray, cost: np.ndarray, orientation_cost: np.ndarray, fixed: np.ndarray, level: int, scans: int
) -> int:
    """Goes on with the VND in place, from the neighbourhood `level`, for so many scans of a neighbourhood.

    Returns the level reached, which is the number of neighbourhoods at a local optimum.
    """
    for _ in range(scans):
        delta, i, j, k, m = best_move(level, order, cost, orientation_cost, fixed)
        if delta < 0:
            apply_move(order, i, j, k, m)
            level = ROTATE
        else:
            level += 1
            if level == len(NEIGHBOURHOODS):
                break
    return level
