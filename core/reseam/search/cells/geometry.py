"""How strips and the pieces of a grid move: from cell to cell. Strips make room, and a block in a grid displaces."""

import math
from collections.abc import Iterable
from dataclasses import replace

from reseam.evidence.tables.scores import Scores, index
from reseam.model.cells import Block, Cell, lies_in_cells, pieces_in, seams_of
from reseam.model.cuts import CUTS
from reseam.model.edges import Seam, Side
from reseam.model.errors import InputError
from reseam.model.groups import PosedPiece
from reseam.model.piece import Pile
from reseam.model.pose import POSE_DPI
from reseam.model.rules import Border, Forbid, Lock, Orient, Rule, Span
from reseam.model.soundness import require
from reseam.model.state import Pieces, State
from reseam.search.cells import moves
from reseam.search.cells.moves import blocks_of, shape, touching_cell
from reseam.search.cells.view import CellView, rigid_block
from reseam.search.geometry import Carried, Geometry, Hover, Move, SnapTarget

SNAP_REACH = 0.55  # how far from a cell a dragged block may be and still snap to it, in cells


class CellGeometry(Geometry):
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self._pile = pile
        self._scores = scores
        self._makes_room = CUTS[pile.cut].single_row

    def carry(self, state: State, pieces: Pieces, held: int) -> Carried:
        carried = _CarriedStrips if self._makes_room else _CarriedBlock
        return carried(self._pile, CellView.of(state), pieces, held)

    def beside(self, state: State, pieces: Pieces, host: int, side: Side, held: int | None) -> SnapTarget:
        if side not in CUTS[self._pile.cut].sides:
            raise InputError("Strips meet at their long sides only")
        view = CellView.of(state)
        _, host_cell = view.locate(host)
        return _target(host_cell, _held_block(view, pieces, held), side, held)

    def dropped(self, state: State, pieces: Pieces, target: SnapTarget) -> Move:
        view = CellView.of(state)
        _, host = view.locate(target.host)
        side = host.edge(target.edge_of(target.host).side).side  # as the page stands
        if self._makes_room:
            pages, seams = moves.inserted(view, pieces, target.host, side)
        else:
            pages, seams = moves.laid_beside(view, pieces, target.host, side, target.guest)
        return _move(view, pages, list(map(Lock.in_cells, _sorted(seams))))

    def joined(self, state: State, pieces: Pieces, target: SnapTarget) -> State:
        view = CellView.of(state)
        with_lock = state.constraints.adding([target.lock])
        own, other = target.edge_of(target.host), target.edge_of(target.guest)
        return view.state_with(moves.joined(view.pages, own, other, with_lock))

    def turned(self, state: State, pieces: Pieces, degrees: float) -> tuple[State, set[int]]:
        if degrees % 360 != 180:
            raise InputError("Strips and grids lie in rows and columns, and turn only by 180°")
        view = CellView.of(state)
        firsts = {rigid_block(state.constraints, piece)[0].piece for piece in pieces}
        return view.state_with(moves.turned_in_place(view, pieces)), firsts

    def check(self, state: State) -> None:
        cut = CUTS[self._pile.cut]
        for page in state.pages:
            places = {own.pose.place for own in page}
            require(lies_in_cells(page) and len(places) == len(page), "a page")
            if cut.single_row:
                require(all(own.pose.y == 0 for own in page), "a page of strips")
        for rule in state.constraints.in_force:
            require(_suits_cells(rule), "a constraint")
        seams = state.constraints.forbidden | state.constraints.locked
        require(all(edge.side in cut.sides for met in seams for edge in met), "a constraint's seam")

    def can_swap(self, state: State, pieces: Pieces) -> bool:
        return bool(self._two_blocks(CellView.of(state), pieces))

    def swapped(self, state: State, pieces: Pieces) -> Move | None:
        """Each block is locked to the new neighbour that fits it best, or kept from its old ones if it has none."""
        view = CellView.of(state)
        blocks = self._two_blocks(view, pieces)
        if not blocks:
            return None
        pages = moves.exchanged(view.pages, *blocks, make_room=self._makes_room)
        before, after = seams_of(view.pages), seams_of(pages)
        rules: list[Rule] = []
        for block in blocks:
            edges = {cell.edge(side) for cell in block for side in Side}
            new = _sorted(met for met in after - before if met & edges)
            if new:
                allowed = [met for met in new if not state.constraints.barred([met])] or new
                best = max(allowed, key=lambda met: self._scores.odds[index(*met)])
                rules += map(Lock.in_cells, [best, *_sorted(seams_of([block]))])
            else:
                rules += map(Forbid, _sorted(met for met in before - after if met & edges))
        return _move(view, pages, rules)

    def _two_blocks(self, view: CellView, pieces: Pieces) -> tuple[Block, Block] | None:
        """The two blocks, or the two adjacent pieces or meta-pieces, that the pieces make up."""
        blocks = blocks_of(view.pages, pieces)
        if len(blocks) == 1:
            groups = dict.fromkeys(rigid_block(view.constraints, cell.piece) for cell in blocks[0])
            if len(groups) != 2:
                return None
            blocks = [blocks_of(blocks, pieces_in(group))[0] for group in groups]
        if len(blocks) == 2 and (self._makes_room or shape(blocks[0]) == shape(blocks[1])):
            return blocks[0], blocks[1]
        return None


class _CarriedCells(Carried):
    def __init__(self, pile: Pile, view: CellView, pieces: Pieces, held: int) -> None:
        self.pieces = frozenset(pieces)
        self._pile = pile
        self._view = view
        self._held = held
        self._block = _held_block(view, pieces, held)


class _CarriedStrips(_CarriedCells):
    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        """On the side of the host that the pointer is on."""
        if hover.pointer is None:
            return None, ""
        _, host = self._view.locate(hover.host)
        side = Side.RIGHT if hover.pointer.real > 0 else Side.LEFT
        if host.turned:
            side = side.opposite
        return _target(host, self._block, side, self._held), ""


class _CarriedBlock(_CarriedCells):
    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        """In the cells under the block, locked to the neighbour that it is held nearest to."""
        page, host = self._view.locate(hover.host)
        down, across = self._displacement(host, hover)
        staying = [cell for cell in page if cell.piece not in self.pieces]
        choices = []
        for side in Side:
            touching = touching_cell(self._block, side, self._held)
            row_step, col_step = side.step
            for cell in staying:
                # How far the touching piece is held from the place on that side of the cell.
                row, col = cell.beside(side)
                y = touching.row + down - row
                x = touching.col + across - col
                if max(abs(x), abs(y)) < SNAP_REACH:
                    from_seam = math.hypot(x + col_step / 2, y + row_step / 2)
                    choices.append((from_seam, cell, side))
        if not choices:
            return None, ""
        _, neighbour, side = min(choices)
        return _target(neighbour, self._block, side, self._held), ""

    def _displacement(self, host: Cell, hover: Hover) -> tuple[float, float]:
        """The rows and columns from the block's own cells to where it is held over the host's page."""
        held = next(cell for cell in self._block if cell.piece == self._held)
        piece = self._pile.pieces[self._held]
        offset = hover.pose.place * self._pile.dpi / POSE_DPI
        if host.turned:
            offset = -offset
        down = host.row + offset.imag / piece.height - held.row
        across = host.col + offset.real / piece.paper_width - held.col
        return down, across


def _held_block(view: CellView, pieces: Pieces, held: int | None) -> Block:
    blocks = blocks_of(view.pages, pieces)
    return next((block for block in blocks if held in pieces_in(block)), blocks[0])


def _target(host: Cell, block: Block, side: Side, held: int | None) -> SnapTarget:
    guest = touching_cell(block, side, held)
    return SnapTarget.in_cells(host.edge(side), guest.edge(side.opposite))


def _move(view: CellView, pages: Iterable[Block], rules: list[Rule]) -> Move:
    old = seams_of(view.pages)
    marked = []
    for rule in rules:
        if isinstance(rule, Lock):
            rule = replace(rule, placed=rule.seam not in old or len(rules) == 1)
        marked.append(rule)
    return Move(view.state_with(pages), marked)


def _suits_cells(rule: Rule) -> bool:
    if isinstance(rule, Lock):
        side_meets_end = len({edge.side >= Side.TOP for edge in rule.seam}) > 1
        return not side_meets_end and rule == Lock.in_cells(rule.seam)
    if isinstance(rule, Span):
        return rule.in_cells and lies_in_cells((PosedPiece(rule.pieces[1], rule.pose),))
    if isinstance(rule, Forbid):
        return rule.pose is None
    if isinstance(rule, Orient):
        return rule.angle in (0, 180)
    return not isinstance(rule, Border) or rule.at is None


def _sorted(seams: Iterable[Seam]) -> list[Seam]:
    return sorted(seams, key=sorted)
