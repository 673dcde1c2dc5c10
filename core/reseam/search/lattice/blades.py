"""Gives groups a place on the shredder's columns, so that each learns from the others where the next blade cuts.

Every blade keeps its own phase, on every page. The steps from column to column are irregular, so a group of a few
columns fits a run of them in only one place.
"""

from typing import NamedTuple

import numpy as np

from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.cells import cell_heights
from reseam.search.lattice.layout import NONE, Layout, indices_by_label
from reseam.search.lattice.seams import BLADE_STEP_SIGMAS, WRONG_BLADE_SHARE, usual_stagger
from reseam.search.nodes import turned

FEWEST_STEPS = 3  # of a group that can be placed
MOST_COLUMNS = 200  # of a shredder
PLACED_FROM_ODDS = 7.0  # log-odds of a group's best place against chance,
PLACED_FROM_MARGIN = 2.5  # and against its next best
PLACING_ROUNDS = 3  # each placed group lengthens the run that the others are fitted to
# What a candidate's score gains if it keeps its blade's step, to within so many spreads, and if it does not.
ON_STEP_SIGMAS, ON_STEP_SCORE, OFF_STEP_SCORE = 2.5, 1.0, -2.5


class _Group(NamedTuple):
    pieces: np.ndarray
    columns: np.ndarray  # by piece, from 0
    steps: np.ndarray  # from each column to the next, as a turn of 1 in a period; 0 if one has no whole piece


def blade_steps(lattice: Lattice, layout: Layout) -> np.ndarray:
    """`Lattice.blade_steps`. No group's own steps count for it, since they would only confirm its joins."""
    found = np.zeros(len(lattice.above))
    groups = sorted(_groups(lattice, layout), key=lambda group: -np.count_nonzero(group.steps))
    if not (lattice.period and groups):
        return found
    sums, places = _placed(lattice, groups)
    for number, place in places.items():
        group = groups[number]
        others = sums.copy()
        others[place : place + len(group.steps)] -= group.steps
        known = np.abs(others) > 0.5
        downs = np.where(known, np.angle(others) / (2 * np.pi) * lattice.length + 1e-6, 0)
        nodes = layout.node[group.pieces]
        found[turned(nodes)] = downs[place + group.columns]
        found[nodes] = downs[place + group.columns - 1]
    return found


def by_blade_steps(lattice: Lattice, candidates: Candidates) -> Candidates:
    """Those that keep a known step are tried more often, and those that do not far less."""
    on_the_right = candidates.across > 0
    left, right = np.where(on_the_right, candidates[:2], candidates[1::-1])
    steps = lattice.blade_steps[turned(left)]
    steps = np.where(steps, steps, lattice.blade_steps[right])
    error = (candidates.across * candidates.down - steps + lattice.length / 2) % lattice.length - lattice.length / 2
    both_whole = lattice.short_by[left] + lattice.short_by[right] == 0
    gain = np.where(np.abs(error) < ON_STEP_SIGMAS * _step_sigma(lattice), ON_STEP_SCORE, OFF_STEP_SCORE)
    return candidates.with_score(candidates.score + gain * ((steps != 0) & (candidates.across != 0) & both_whole))


def _groups(lattice: Lattice, layout: Layout) -> list[_Group]:
    phases = np.exp(2j * np.pi * cell_heights(lattice, layout) / lattice.length) * (lattice.short_by[layout.node] == 0)
    groups = []
    for pieces in indices_by_label(layout.group):
        columns = layout.column[pieces] - layout.column[pieces].min()
        if layout.group[pieces[0]] == NONE or not FEWEST_STEPS <= columns.max() < MOST_COLUMNS:
            continue
        by_column = np.bincount(columns, phases[pieces].real) + 1j * np.bincount(columns, phases[pieces].imag)
        groups.append(_Group(pieces, columns, np.sign(by_column[1:] * by_column[:-1].conj())))
    return groups


def _placed(lattice: Lattice, groups: list[_Group]) -> tuple[np.ndarray, dict[int, int]]:
    """Fits the groups to the first. Gives the summed steps by column, and the first column of each placed group."""
    sums = np.zeros(3 * MOST_COLUMNS, complex)
    places: dict[int, int] = {}
    for _ in range(PLACING_ROUNDS):
        for number, group in enumerate(groups):
            if number in places:
                continue
            place = _best_place(lattice, sums, group.steps) if places else MOST_COLUMNS
            if place:
                places[number] = place
                sums[place : place + len(group.steps)] += group.steps
    return sums, places


def _best_place(lattice: Lattice, sums: np.ndarray, steps: np.ndarray) -> int:
    """0 if there is no clear one."""
    pixels = lattice.length / (2 * np.pi)
    products = np.lib.stride_tricks.sliding_window_view(sums[:-1], len(steps)) * steps.conj()
    sigma = _step_sigma(lattice)
    alike = lattice.length / (sigma * np.sqrt(2 * np.pi)) * np.exp(-0.5 * (np.angle(products) * pixels / sigma) ** 2)
    by_chance = np.exp([usual_stagger(lattice.stagger, down) for down in np.angle(steps) * pixels])
    odds = (np.log(WRONG_BLADE_SHARE + (1 - WRONG_BLADE_SHARE) * alike / by_chance) * (products != 0)).sum(axis=1)
    next_best, best = np.argsort(odds)[-2:]
    return int(best) if odds[best] > max(PLACED_FROM_ODDS, odds[next_best] + PLACED_FROM_MARGIN) else 0


def _step_sigma(lattice: Lattice) -> float:
    return BLADE_STEP_SIGMAS * lattice.tolerances.end_gap_sigma
