"""A pile's outlines as the arrays that the kernels take. Lengths are in model pixels.

A pose is a turn and a shift, both complex: a point p of piece b lies at `turn * p + shift` on piece a.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from reseam.evidence.outlines.tracing import MM
from reseam.model.edges import Side
from reseam.model.faces import first_face
from reseam.model.kernels import bare, inner

SLOTS = 64  # stretches of an outline, one bit each, that two neighbours cannot share
MOST_BORDERS = 4  # of the page, on one piece
BORDER_FIRST, BORDER_LAST, BORDER_NORMAL = range(3)  # along the last axis of `Shapes.borders`
CELL = 6.0  # the side of a cell of the maps that lead to the nearest point of an outline
MARGIN = 3.5 * MM  # how far those maps reach beyond it, at least


class HandShapes(NamedTuple):
    """What only torn and cut pieces have. `TearEvidence` says more of each."""

    points_per_size: float = 1.0  # along the side of a square of the usual piece's area
    gap: float = 0.0  # the widest between two sides that face each other
    play: float = 0.0  # by which a piece may lie off its best fit
    inset: float = 0.0

    # By point.
    straight: np.ndarray = np.zeros(0, bool)
    turning: np.ndarray = np.zeros(0)
    cues: np.ndarray = np.zeros((0, 0), np.float32)
    colours: np.ndarray = np.zeros((0, 4), np.float32)  # as `comparable` gives them

    # By piece.
    along: np.ndarray = np.zeros(0, complex)
    pitch: np.ndarray = np.zeros(0)
    pair_odds: np.ndarray = np.zeros((0, 0), np.float32)

    # The candidates, in the order of their pairs.
    known_pairs: np.ndarray = np.zeros(0, np.int64)  # a times the number of pieces, plus b
    known_poses: np.ndarray = np.zeros((0, 2), complex)
    known_ends: np.ndarray = np.zeros((0, 2), complex)
    known_odds: np.ndarray = np.zeros(0)

    # The seam network, for all other poses.
    layer_sizes: np.ndarray = np.zeros(0, np.int64)
    weights: np.ndarray = np.zeros(0, np.float32)


class Shapes(NamedTuple):
    """All outlines, end to end. One type serves every cut, so that each kernel is compiled once."""

    start: np.ndarray  # by piece, its first point; and one more
    points: np.ndarray
    normals: np.ndarray
    sides: np.ndarray
    codes: np.ndarray
    facing_codes: np.ndarray  # so that a dot product with `codes` is the evidence
    half: np.ndarray  # by piece, half its width and height
    map_start: np.ndarray  # by piece, where its map begins
    maps: np.ndarray  # by cell, the nearest point of the outline, counted on the piece
    margin: float  # by which the maps reach beyond the outlines
    borders: np.ndarray  # piece, border, (first point, last point, normal); a normal of 0 ends the list
    up: np.ndarray  # by piece, a vector towards the top of the page; the longer, the surer
    duplex: int  # 1 if pieces 2k and 2k + 1 are the faces of one, whose outlines mirror each other; otherwise 0
    by_hand: bool = False  # the pieces were torn or cut: they have no four sides, and may lie at any angle

    # Only for a shredder's pieces.
    stagger: np.ndarray = np.zeros(1)  # log-odds by how far down the right piece lies, in code rows; 0 is the middle
    short_by: np.ndarray = np.zeros(0)  # by piece, how much shorter it is than a whole one
    seam_cost: float = 0.0  # log-odds that are taken from the evidence of any two sides

    hand: HandShapes = HandShapes()  # only `by_hand`


def nearest_map(ring: np.ndarray, half: complex, margin: float) -> np.ndarray:
    """For each cell of a grid around the outline, the index of its nearest point."""
    rows = int(2 * (half.imag + margin) / CELL) + 1
    columns = int(2 * (half.real + margin) / CELL) + 1
    cells = (ring + half + margin * (1 + 1j)) / CELL
    numbers = np.full((rows, columns), -1, np.int32)
    numbers[cells.imag.astype(int), cells.real.astype(int)] = np.arange(len(ring))
    nearest_cells = distance_transform_edt(numbers < 0, return_distances=False, return_indices=True)
    return numbers[tuple(nearest_cells)].ravel()


@inner
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inner
def is_end(side: int) -> bool:
    """Whether a value of `Shapes.sides` is the top or the bottom."""
    return side >= Side.TOP.value


@inner
def is_back(piece: int, duplex: int) -> bool:
    """Whether the piece is the second of two faces. `duplex` is as `Shapes` has it."""
    return piece & duplex != 0


@inner
def slot(shapes: Shapes, piece: int, point: int) -> int:
    """The stretch of the piece's outline that holds this point, which is counted on the piece."""
    count = shapes.start[piece + 1] - shapes.start[piece]
    if is_back(piece, shapes.duplex):  # a back's slots are its front's in reverse
        return SLOTS - 1 - (count - 1 - point) * SLOTS // count
    return point * SLOTS // count


def slots_at(shapes: Shapes, pieces: np.ndarray | int, points: np.ndarray | int) -> np.ndarray:
    """As `slot`, for arrays."""
    pieces = np.asarray(pieces)
    count = np.diff(shapes.start)[pieces]
    on_a_front = points * SLOTS // count
    if not shapes.duplex:
        return np.asarray(on_a_front)
    on_a_back = SLOTS - 1 - (count - 1 - points) * SLOTS // count
    return np.where(pieces == first_face(pieces), on_a_front, on_a_back)


@bare
def from_the_front(a: int, b: int, turn: complex, shift: complex, duplex: int) -> tuple[int, int, complex, complex]:
    """The same two pieces and pose, seen from the side on which a shows its front.

    A seam is always measured from there, so that turning a page over changes nothing that is known of it.
    """
    if not is_back(a, duplex):
        return a, b, turn, shift
    a_overleaf, b_overleaf = a ^ 1, b ^ 1
    return a_overleaf, b_overleaf, turn.conjugate(), -shift.conjugate()
