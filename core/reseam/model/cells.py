"""Rows and columns: a view of the poses of strips and of a grid's pieces, for their solvers and for layout.json.

Such a piece's pose is nominal: whole steps of CELL_STEP, and 0 or 180 degrees. Its engine works out the pixels.
"""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from reseam.model.edges import SIDES, Edge, Numbers, Seam, Side
from reseam.model.faces import other_face
from reseam.model.groups import PAGES_KEPT, Group, PosedPiece
from reseam.model.pose import Pose

CELL_STEP = 256  # far more than any tolerance on poses


class Cell(NamedTuple):
    piece: int
    turned: bool = False  # by 180°
    row: int = 0
    col: int = 0

    @property
    def pose(self) -> Pose:
        return Pose(float(self.col * CELL_STEP), float(self.row * CELL_STEP), 180.0 if self.turned else 0.0)

    def edge(self, facing: Side) -> Edge:
        """The edge that faces this way on the page."""
        return Edge(self.piece, facing.opposite if self.turned else facing)

    def beside(self, facing: Side) -> tuple[int, int]:
        down, across = facing.step
        return self.row + down, self.col + across


Block = tuple[Cell, ...]  # a page, or a rigid part of one


@lru_cache(PAGES_KEPT)
def cells_of(group: Group) -> Block:
    """In reading order, from row and column 0."""
    return tidy(Cell(piece, angle == 180, round(y / CELL_STEP), round(x / CELL_STEP)) for piece, (x, y, angle) in group)


@lru_cache(PAGES_KEPT)
def group_of_cells(block: Block) -> Group:
    return tuple(PosedPiece(cell.piece, cell.pose) for cell in block)


def groups_of_cells(blocks: Iterable[Block]) -> tuple[Group, ...]:
    return tuple(group_of_cells(block) for block in blocks if block)


def lies_in_cells(group: Group) -> bool:
    """Whether all its poses are such nominal ones."""
    return all(x % CELL_STEP == y % CELL_STEP == 0 and angle in (0, 180) for _, (x, y, angle) in group)


def pose_in_cells(host: Edge, guest: Edge) -> Pose:
    """Of the guest's piece on the host's. In rows and columns, two sides or two ends can meet in only this way."""
    return Cell(guest.piece, guest.side == host.side, *host.side.step).pose


@lru_cache(PAGES_KEPT)
def pieces_in(block: Block) -> frozenset[int]:
    return frozenset(cell.piece for cell in block)


def outer_edges(block: Block) -> list[Edge]:
    """Those that have no neighbour in the block."""
    edges = {Edge(cell.piece, side) for cell in block for side in SIDES}
    return sorted(edges.difference(*seams_of([block])))


def renumbered_block(block: Iterable[Cell], numbers: Numbers) -> Block:
    return tuple(Cell(numbers[cell.piece], cell.turned, cell.row, cell.col) for cell in block)


def tidy(cells: Iterable[Cell]) -> Block:
    """In reading order, from row and column 0."""
    cells = sorted(cells, key=lambda cell: (cell.row, cell.col))
    top = cells[0].row
    left = min(cell.col for cell in cells)
    return tuple(Cell(cell.piece, cell.turned, cell.row - top, cell.col - left) for cell in cells)


def in_a_row(cells: Iterable[Cell]) -> Block:
    return tuple(Cell(cell.piece, cell.turned, 0, col) for col, cell in enumerate(cells))


def turn(block: Iterable[Cell]) -> Block:
    return tidy(Cell(cell.piece, not cell.turned, -cell.row, -cell.col) for cell in block)


def overleaf(block: Iterable[Cell]) -> Block:
    """The other face, as when a book's page is turned."""
    return tidy(Cell(other_face(cell.piece), cell.turned, cell.row, -cell.col) for cell in block)


def parts(cells: Iterable[Cell], cut: Collection[Seam] = ()) -> list[Block]:
    """The cells that hang together other than by the seams in `cut`. They keep their rows and columns."""
    at_a_cut = {edge.piece for met in cut for edge in met}
    unvisited = {(cell.row, cell.col): cell for cell in cells}
    found = []
    while unvisited:
        part = [unvisited.pop(next(iter(unvisited)))]
        for cell in part:  # which grows meanwhile
            for side in SIDES:
                other = unvisited.get(cell.beside(side))
                if other and not (cell.piece in at_a_cut and seam(cell, other, side) in cut):
                    part.append(unvisited.pop((other.row, other.col)))
        found.append(tuple(sorted(part, key=lambda cell: (cell.row, cell.col))))
    return found


def neighbours(block: Block) -> Iterator[tuple[Cell, Cell, Side]]:
    """Each pair of adjacent cells once, with the side of the first on which the second lies."""
    grid = {(cell.row, cell.col): cell for cell in block}
    for cell in block:
        for side in (Side.RIGHT, Side.BOTTOM):
            if other := grid.get(cell.beside(side)):
                yield cell, other, side


def seam(a: Cell, b: Cell, side: Side) -> Seam:
    return frozenset((a.edge(side), b.edge(side.opposite)))


def seams_of(blocks: Iterable[Block]) -> set[Seam]:
    return set[Seam]().union(*map(_seams_in, blocks))


@lru_cache(PAGES_KEPT)
def _seams_in(block: Block) -> frozenset[Seam]:
    return frozenset(seam(*pair) for pair in neighbours(block))


@lru_cache(PAGES_KEPT)
def tidy_parts(block: Block) -> tuple[Block, ...]:
    return tuple(map(tidy, parts(block)))
