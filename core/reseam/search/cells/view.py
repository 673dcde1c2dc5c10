"""A state seen as rows and columns."""

from collections.abc import Iterable
from typing import NamedTuple

from reseam.model.cells import Block, Cell, cells_of, groups_of_cells, overleaf, pieces_in, seams_of, tidy_parts, turn
from reseam.model.constraints import Constraints
from reseam.model.state import Pieces, State


class CellView(NamedTuple):
    pages: tuple[Block, ...]
    constraints: Constraints

    @staticmethod
    def of(state: State) -> "CellView":
        return CellView(blocks_in(state), state.constraints)

    def state_with(self, pages: Iterable[Block]) -> State:
        return State(groups_of_cells(pages), self.constraints)

    def pages_with(self, pieces: Pieces) -> list[Block]:
        wanted = frozenset(pieces)
        return [page for page in self.pages if not pieces_in(page).isdisjoint(wanted)]

    def locate(self, piece: int) -> tuple[Block, Cell]:
        """The page and cell of a piece that lies on one."""
        (page,) = self.pages_with((piece,))
        return page, next(cell for cell in page if cell.piece == piece)


def blocks_in(state: State) -> tuple[Block, ...]:
    """The cells that hang together. Only a page that has a span is more than one block."""
    pages = tuple(map(cells_of, state.pages))
    if state.constraints.spans:
        return tuple(block for page in pages for block in tidy_parts(page))
    return pages


def rigid_block(constraints: Constraints, piece: int) -> Block:
    """The piece with all that is locked to it."""
    return cells_of(constraints.group_of(piece))


def standing_block(constraints: Constraints, piece: int) -> Block:
    """The same, and turned if its fixed orientation asks for that."""
    block = rigid_block(constraints, piece)
    first = block[0]
    return block if _lies_as_fixed(first, constraints) else turn(block)


def obeyed_by(constraints: Constraints, pages: Iterable[Block]) -> bool:
    faces = list(pages)
    if constraints.duplex:
        faces += [overleaf(page) for page in faces]
    seams = seams_of(faces)
    oriented = all(_lies_as_fixed(cell, constraints) for page in faces for cell in page)
    return oriented and constraints.locked <= seams and not constraints.barred(seams)


def _lies_as_fixed(cell: Cell, constraints: Constraints) -> bool:
    """True too if its orientation is not fixed."""
    return constraints.fixed.get(cell.piece, cell.turned) == cell.turned
