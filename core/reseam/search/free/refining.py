"""Spreads what loops fail to close by over all their seams. Locked pieces move as one."""

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import splu

from reseam.search.free.group_poses import GroupPoses

# A seam without evidence has slid to where chance put it, and so counts for little.
LEAST_SEAM_WEIGHT = 0.15
EVIDENCE_PER_WEIGHT = 10  # log-odds that add 1 to a seam's weight
MOST_WEIGHED_EVIDENCE = 20
SEAM_LEVER = 100  # model pixels; the spread of a seam whose turn has the same weight as its shift
DAMPING = 1e-3  # keeps each group where it is


def refine(group_poses: GroupPoses, met: np.ndarray, unit: np.ndarray, turning: bool) -> None:
    """One Gauss-Newton step for the groups that the contacts are in: first the turns, and then the places."""
    met = met[(met["length"] > 0) & (unit[met["a"]] != unit[met["b"]])]
    if not len(met):
        return
    a, b = unit[met["a"]], unit[met["b"]]
    count = len(unit)
    centres = group_poses.place[met["a"]] + group_poses.turn[met["a"]] * met["centre"]
    wanted = group_poses.turn[met["a"]] * met["move"]
    weights = LEAST_SEAM_WEIGHT + np.clip(met["evidence"], 0, MOST_WEIGHED_EVIDENCE) / EVIDENCE_PER_WEIGHT
    pivots = group_poses.place[unit]
    spins = np.zeros(count)
    if turning:
        turn_weights = weights * (met["spread"] / SEAM_LEVER) ** 2 + DAMPING
        spins = _solved(a, b, turn_weights, met["spin"][:, None], count)[:, 0]
        moved_by_spins = 1j * (spins[b] * (centres - pivots[b]) - spins[a] * (centres - pivots[a]))
        wanted = wanted - moved_by_spins
    right_and_down = _solved(a, b, weights, np.column_stack([wanted.real, wanted.imag]), count)
    moves = right_and_down @ (1, 1j)
    spun = np.exp(1j * spins[unit])
    group_poses.place[:] = pivots + spun * (group_poses.place - pivots) + moves[unit]
    group_poses.turn[:] *= spun


def _solved(a: np.ndarray, b: np.ndarray, weights: np.ndarray, differences: np.ndarray, count: int) -> np.ndarray:
    """The values whose differences from a to b come closest to those given."""
    entries = np.concatenate([weights, weights, -weights, -weights])
    rows = np.concatenate([a, b, a, b])
    columns = np.concatenate([a, b, b, a])
    laplacian = coo_array((entries, (rows, columns)), (count, count))
    pulls = np.zeros((count, differences.shape[1]))
    np.add.at(pulls, b, weights[:, None] * differences)
    np.add.at(pulls, a, -weights[:, None] * differences)
    damped = laplacian + DAMPING**2 * eye_array(count)
    return splu(damped.tocsc()).solve(pulls)
