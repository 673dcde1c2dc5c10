"""How strips and the pieces of a grid move: from cell to cell. Strips make room, and a block in a grid displaces."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from reseam.evidence.tables.scores import Scores, index
from reseam.model.cells import Block, Cell, Seam, Side, seam, seams_of
from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.pose import POSE_DPI
from reseam.model.rules import Forbid, Lock, Rule
from reseam.model.state import Pieces, State
from reseam.search.cells import moves as cell_moves
from reseam.search.cells.moves import blocks_of, shape, touching_cell
from reseam.search.geometry import Carried, Geometry, Hover, Move, SnapTarget


@dataclass(frozen=True)
class CellSnapParams:
    reach: float = 0.55  # how far from a cell a dragged block may be and still snap to it, in cells


SNAP = CellSnapParams()


class CellGeometry(Geometry):
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self._pile, self._scores, self._makes_room = pile, scores, CUTS[pile.cut].single_row

    def carry(self, state: State, pieces: Pieces, held: int) -> Carried:
        return (_CarriedStrips if self._makes_room else _CarriedBlock)(self._pile, state, pieces, held)

    def beside(self, state: State, pieces: Pieces, host: int, side: Side, held: int | None) -> SnapTarget:
        if side not in CUTS[self._pile.cut].sides:
            raise InputError("Strips meet at their long sides only")
        return _target(state.locate(host)[1], _held_block(state, pieces, held), side, held)

    def dropped(self, state: State, pieces: Pieces, target: SnapTarget) -> Move:
        side = state.locate(target.host)[1].edge(target.edge_of(target.host).side).side
        if self._makes_room:
            pages, seams = cell_moves.inserted(state, pieces, target.host, side)
        else:
            pages, seams = cell_moves.laid_beside(state, pieces, target.host, side, target.guest)
        return _move(state, pages, list(map(Lock, _sorted(seams))))

    def joined(self, state: State, pieces: Pieces, target: SnapTarget) -> State:
        edges, constraints = map(target.edge_of, (target.host, target.guest)), state.constraints.adding([target.lock])
        return replace(state, pages=cell_moves.joined(state.pages, next(edges), next(edges), constraints))

    def turned(self, state: State, pieces: Pieces, degrees: float) -> tuple[State, set[int]]:
        if degrees % 360 != 180:
            raise InputError("Strips and grids lie in rows and columns, and turn only by 180°")
        firsts = {state.constraints.group_of(piece)[0].piece for piece in pieces}
        return replace(state, pages=cell_moves.turned_in_place(state, pieces)), firsts

    def can_swap(self, state: State, pieces: Pieces) -> bool:
        return bool(self._two_blocks(state, pieces))

    def swapped(self, state: State, pieces: Pieces) -> Move | None:
        """Each block is locked to the new neighbour that fits it best, or kept from its old ones if it has none."""
        if not (blocks := self._two_blocks(state, pieces)):
            return None
        pages = cell_moves.exchanged(state.pages, *blocks, make_room=self._makes_room)
        made, broken = seams_of(pages) - seams_of(state.pages), seams_of(state.pages) - seams_of(pages)
        rules: list[Rule] = []
        for block in blocks:
            edges = {cell.edge(side) for cell in block for side in Side}
            if new := _sorted(met for met in made if met & edges):
                allowed = [met for met in new if not state.constraints.barred([met])] or new
                best = max(allowed, key=lambda met: self._scores.odds[index(*met)])
                rules += map(Lock, [best, *_sorted(seams_of([block]))])
            else:
                rules += map(Forbid, _sorted(met for met in broken if met & edges))
        return _move(state, pages, rules)

    def _two_blocks(self, state: State, pieces: Pieces) -> tuple[Block, Block] | None:
        """The two blocks, or the two adjacent pieces or meta-pieces, that the pieces make up."""
        blocks = blocks_of(state.pages, pieces)
        if len(blocks) == 1:
            groups = dict.fromkeys(state.constraints.group_of(cell.piece) for cell in blocks[0])
            blocks = [blocks_of(blocks, {c.piece for c in group})[0] for group in groups] if len(groups) == 2 else []
        if len(blocks) == 2 and (self._makes_room or shape(blocks[0]) == shape(blocks[1])):
            return blocks[0], blocks[1]
        return None


class _CarriedCells(Carried):
    def __init__(self, pile: Pile, state: State, pieces: Pieces, held: int) -> None:
        self._pile, self._state, self._held, self.pieces = pile, state, held, frozenset(pieces)
        self._block = _held_block(state, pieces, held)


class _CarriedStrips(_CarriedCells):
    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        """On the side of the host that the pointer is on."""
        if hover.pointer is None:
            return None, ""
        host = self._state.locate(hover.host)[1]
        side = Side.RIGHT if (hover.pointer.real > 0) != host.turned else Side.LEFT
        return _target(host, self._block, side, self._held), ""


class _CarriedBlock(_CarriedCells):
    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        """In the cells under the block, locked to the neighbour that it is held nearest to."""
        page, host = self._state.locate(hover.host)
        held, size = next(cell for cell in self._block if cell.piece == self._held), self._pile.pieces[self._held]
        offset = hover.pose.place * self._pile.dpi / POSE_DPI * (-1 if host.turned else 1)
        down, across = (
            host.row + offset.imag / size.height - held.row,
            host.col + offset.real / size.paper_width - held.col,
        )
        choices = []
        for side in Side:
            touching = touching_cell(self._block, side, self._held)
            for cell in (cell for cell in page if cell.piece not in self.pieces):
                row, col = cell.beside(side)
                y, x = touching.row + down - row, touching.col + across - col
                if max(abs(x), abs(y)) < SNAP.reach:
                    choices.append((math.hypot(x + side.step[1] / 2, y + side.step[0] / 2), cell, side))
        if not choices:
            return None, ""
        _, neighbour, side = min(choices)
        return _target(neighbour, self._block, side, self._held), ""


def _held_block(state: State, pieces: Pieces, held: int | None) -> Block:
    blocks = blocks_of(state.pages, pieces)
    return next((block for block in blocks if any(cell.piece == held for cell in block)), blocks[0])


def _target(host: Cell, block: Block, side: Side, held: int | None) -> SnapTarget:
    guest = touching_cell(block, side, held)
    return SnapTarget(host.piece, guest.piece, seam(host, guest, side))


def _move(state: State, pages: Iterable[Block], rules: list[Rule]) -> Move:
    old = seams_of(state.pages)
    marked = [replace(r, placed=r.seam not in old or len(rules) == 1) if isinstance(r, Lock) else r for r in rules]
    return Move(replace(state, pages=tuple(page for page in pages if page)), marked)


def _sorted(seams: Iterable[Seam]) -> list[Seam]:
    return sorted(seams, key=sorted)
