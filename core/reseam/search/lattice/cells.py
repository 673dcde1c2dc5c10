"""The cells of a layout: the places in and around its groups where the blades' cuts leave room for one piece."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.seams import Lattice

NEIGHBOURS = np.array([(-1, -1), (-1, 0), (0, -1), (0, 0), (1, -1), (1, 0)])  # columns across, and above or below
COLUMN_SPAN = 1e6  # model pixels; more than any group's height, so that one number sorts by column and height


@dataclass(frozen=True)
class CellParams:
    """Lengths are shares of a whole piece's.

    phase_reach: how far along its column a piece tells where the blade cut.
    usual_stagger: log-odds from which the commonest offset gives the cells of a column that has no piece yet.
    same_cell: within which two heights are one cell's.
    least_overlap, end_gap: of a neighbour at the side, and the most to one at an end.
    """

    phase_reach: float = 3.5
    usual_stagger: float = 1.0
    same_cell: float = 0.3
    least_overlap: float = 0.08
    end_gap: float = 0.15


PARAMS = CellParams()


class Cells(NamedTuple):
    """Arrays are by cell. A piece is NONE where there is none."""

    height: np.ndarray  # of its middle
    occupant: np.ndarray
    neighbours: np.ndarray  # cell, as NEIGHBOURS lists them


def cell_offsets(lattice: Lattice) -> np.ndarray:
    """By node, how far below the middle of its cell it lies. A piece at the page's border fills only part of one."""
    below = lattice.above[np.arange(len(lattice.above)) ^ 1]
    at_top, at_bottom = lattice.border, lattice.border[np.arange(len(below)) ^ 1]
    return at_top * (lattice.length / 2 - below) - at_bottom * (lattice.length / 2 - lattice.above)


def cells_of(lattice: Lattice, layout: Layout) -> Cells:
    """Those that touch a piece of a group of two or more."""
    pieces = np.flatnonzero((layout.group != NONE) & (layout.degree > 0))
    if not len(pieces):
        return Cells(np.zeros(0), pieces, np.zeros((0, len(NEIGHBOURS)), int))
    span, length = 2 * int(np.abs(layout.column).max()) + 5, lattice.length
    middles = layout.height - cell_offsets(lattice)[layout.node]
    places = (layout.group * span + layout.column) * COLUMN_SPAN + middles
    pieces = pieces[np.argsort(places[pieces], kind="stable")]
    places = places[pieces]
    found = [places - length, places + length]
    for across in (-1, 1):
        beside = places + across * COLUMN_SPAN
        known = places[_nearest(places, beside)]
        empty = np.abs(known - beside) > PARAMS.phase_reach * length
        known[empty] = beside[empty] + across * _usual_step(lattice)
        above = known + np.floor((beside - known) / length) * length
        found += [above, above + length]
    cells = np.sort(np.concatenate(found))
    cells = cells[np.isfinite(cells)]
    # Each cell lies where its neighbours place it on average.
    names = np.cumsum(np.diff(cells, prepend=cells[0]) > PARAMS.same_cell * length)
    cells = np.bincount(names, cells) / np.bincount(names)
    nearest = _nearest(places, cells)
    occupant = np.where(np.abs(places[nearest] - cells) < length / 2, pieces[nearest], NONE)
    neighbours = np.empty((len(cells), len(NEIGHBOURS)), int)
    for number, (across, below) in enumerate(NEIGHBOURS):
        wanted = cells + across * COLUMN_SPAN + (0 if across else (2 * below + 1) * length)
        at = (np.searchsorted(places, wanted) + below) % len(places) if across else _nearest(places, wanted)
        reach = (1 - PARAMS.least_overlap if across else PARAMS.end_gap) * length
        neighbours[:, number] = np.where(np.abs(places[at] - wanted) < reach, pieces[at], NONE)
    beside = (neighbours[:, NEIGHBOURS[:, 0] != 0] != NONE).any(axis=1)
    return Cells((cells - np.rint(cells / COLUMN_SPAN) * COLUMN_SPAN)[beside], occupant[beside], neighbours[beside])


def _usual_step(lattice: Lattice) -> float:
    """How far down the next column to the right is mostly cut, or NaN."""
    best = int(lattice.stagger.argmax())
    return CODE_ROW * (best - len(lattice.stagger) // 2) if lattice.stagger[best] > PARAMS.usual_stagger else np.nan


def _nearest(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
