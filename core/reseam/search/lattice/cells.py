"""The cells of a layout: the places in and around its groups where the blades' cuts leave room for one piece.

A *place* is one number for a group, a column and a height, which sorts in that order.
"""

from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.nodes import turned

# A cell has six neighbours: the upper and the lower one in the column to its left, in its own and in that to its right.
NEIGHBOUR_ACROSS = np.array([-1, -1, 0, 0, 1, 1])
NEIGHBOUR_IS_UPPER = (True, False) * 3
AT_A_SIDE = NEIGHBOUR_ACROSS != 0
COLUMN_SPAN = 1e6  # model pixels between the places of two columns; more than any group's height
SPARE_COLUMNS = 2  # on either side of a group, so that its cells' neighbours are not another group's

LEAST_USUAL_STAGGER = 1.0  # log-odds from which the commonest offset gives the cells of a column without a piece
# In lengths of a whole piece:
CUT_KNOWN_WITHIN = 3.5  # how far along its column a piece tells where the blade cut
SAME_CELL_WITHIN = 0.3
LEAST_SIDE_OVERLAP = 0.08  # with a neighbour at the side
MOST_END_GAP = 0.15  # to a neighbour at an end


class Cells(NamedTuple):
    """Arrays are by cell. A piece is NONE where there is none."""

    height: np.ndarray  # of its middle
    occupant: np.ndarray
    neighbours: np.ndarray  # cell, neighbour

    def only(self, chosen: np.ndarray) -> "Cells":
        return Cells(*(column[chosen] for column in self))


def cell_offsets(lattice: Lattice) -> np.ndarray:
    """By node, how far below the middle of its cell it lies. A piece at the page's border fills only part of one."""
    upside_down = turned(np.arange(len(lattice.above)))
    at_top = np.where(lattice.border, lattice.length / 2 - lattice.above[upside_down], 0)
    return at_top - at_top[upside_down]


def cell_heights(lattice: Lattice, layout: Layout) -> np.ndarray:
    """By piece, the height of the middle of its cell."""
    return layout.height - cell_offsets(lattice)[layout.node]


def cells_of(lattice: Lattice, layout: Layout) -> Cells:
    """Those that touch a piece of a group of two or more."""
    pieces = np.flatnonzero(layout.in_play & (layout.degree > 0))
    if not len(pieces):
        return Cells(np.zeros(0), pieces, np.zeros((0, len(NEIGHBOUR_ACROSS)), int))
    columns_per_group = 2 * (int(np.abs(layout.column).max()) + SPARE_COLUMNS) + 1
    places = (layout.group * columns_per_group + layout.column) * COLUMN_SPAN + cell_heights(lattice, layout)
    pieces = pieces[np.argsort(places[pieces], kind="stable")]
    places = places[pieces]
    cells = _cell_places(lattice, places, layout.node[pieces])
    nearest = _nearest(places, cells)
    occupant = np.where(np.abs(places[nearest] - cells) < lattice.length / 2, pieces[nearest], NONE)
    neighbours = _neighbours(cells, pieces, places, lattice.length)
    heights = cells - np.rint(cells / COLUMN_SPAN) * COLUMN_SPAN
    beside_a_piece = (neighbours[:, AT_A_SIDE] != NONE).any(axis=1)
    return Cells(heights, occupant, neighbours).only(beside_a_piece)


def _cell_places(lattice: Lattice, places: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Of the cells around the nodes at these sorted places."""
    length = lattice.length
    found = [places - length, places + length]
    for across in (-1, 1):
        beside = places + across * COLUMN_SPAN
        known = places[_nearest(places, beside)]
        empty = np.abs(known - beside) > CUT_KNOWN_WITHIN * length
        steps = lattice.blade_steps[turned(nodes) if across > 0 else nodes]
        known[empty] = (beside + across * np.where(steps, steps, _usual_step(lattice)))[empty]
        above = known + np.floor((beside - known) / length) * length
        found += [above, above + length]
    guesses = np.sort(np.concatenate(found))
    guesses = guesses[np.isfinite(guesses)]
    # Each cell lies where its neighbours place it on average.
    begins_a_cell = np.diff(guesses, prepend=guesses[0]) > SAME_CELL_WITHIN * length
    cell = np.cumsum(begins_a_cell)
    return np.bincount(cell, guesses) / np.bincount(cell)


def _neighbours(cells: np.ndarray, pieces: np.ndarray, places: np.ndarray, length: float) -> np.ndarray:
    """`Cells.neighbours`, from the places of the cells and the sorted ones of the pieces."""
    neighbours = np.empty((len(cells), len(NEIGHBOUR_ACROSS)), int)
    for number, (across, is_upper) in enumerate(zip(NEIGHBOUR_ACROSS, NEIGHBOUR_IS_UPPER, strict=True)):
        if across:
            wanted = cells + across * COLUMN_SPAN
            next_below = np.searchsorted(places, wanted)
            at = (next_below - 1 if is_upper else next_below) % len(places)
            tolerance = (1 - LEAST_SIDE_OVERLAP) * length
        else:
            wanted = cells - length if is_upper else cells + length
            at = _nearest(places, wanted)
            tolerance = MOST_END_GAP * length
        neighbours[:, number] = np.where(np.abs(places[at] - wanted) < tolerance, pieces[at], NONE)
    return neighbours


def _usual_step(lattice: Lattice) -> float:
    """How far down the next column to the right is mostly cut, or NaN."""
    best = int(lattice.stagger.argmax())
    if lattice.stagger[best] > LEAST_USUAL_STAGGER:
        return CODE_ROW * (best - len(lattice.stagger) // 2)
    return np.nan


def _nearest(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
