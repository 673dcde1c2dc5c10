"""Rearranges pages of rows and columns."""

from collections.abc import Iterable, Sequence

from reseam.model.cells import (
    Block,
    Cell,
    in_a_row,
    neighbours,
    overleaf,
    parts,
    pieces_in,
    seam,
    seams_of,
    tidy,
    tidy_parts,
    turn,
)
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Seam, Side
from reseam.model.errors import InputError
from reseam.model.faces import both_faces, other_face
from reseam.model.state import Pieces
from reseam.search.cells.view import CellView, obeyed_by, rigid_block, standing_block


def blocks_of(pages: Iterable[Block], pieces: Pieces) -> list[Block]:
    """The pieces that lie on pages, as blocks of neighbours, each still at its rows and columns."""
    touched = (page for page in pages if not pieces_in(page).isdisjoint(pieces))
    return [block for page in touched for block in parts(cell for cell in page if cell.piece in pieces)]


def without(pages: Iterable[Block], pieces: Pieces) -> list[Block]:
    """A page falls apart where nothing else holds it together."""
    gone = set(pieces)
    blocks = []
    for page in pages:
        if gone.isdisjoint(pieces_in(page)):
            blocks.append(page)
        else:
            blocks += parts(cell for cell in page if cell.piece not in gone)
    return blocks


def shape(block: Block) -> list[tuple[int, int]]:
    return [(cell.row, cell.col) for cell in tidy(block)]


def ruled(pages: Iterable[Block], constraints: Constraints) -> tuple[Block, ...]:
    """Breaks the pages at seams that a rule bars. Inside a loop, the smaller of the two meta-pieces has to come out."""
    named = {edge.piece for edge in constraints.page_edges.union(*constraints.forbidden)}
    waiting = list(pages)
    done: list[Block] = []
    while waiting:
        page = waiting.pop(0)
        if named.isdisjoint(pieces_in(page)):
            done += tidy_parts(page)
            continue
        suspects = (seam(a, b, side) for a, b, side in neighbours(page) if a.piece in named or b.piece in named)
        barred = constraints.barred(suspects)
        apart = parts(page, barred)
        if len(apart) != 1:
            waiting[:0] = apart
        elif barred:
            edges = min(map(sorted, barred))
            smaller = min((rigid_block(constraints, edge.piece) for edge in edges), key=len)
            waiting[:0] = without([page], pieces_in(smaller)) + blocks_of([page], pieces_in(smaller))
        else:
            done.append(tidy(page))
    return tuple(done)


def turned_in_place(view: CellView, pieces: Pieces) -> tuple[Block, ...]:
    pages = []
    for page in view.pages:
        if pieces_in(page).isdisjoint(pieces):
            pages.append(page)
            continue
        rest = [cell for cell in page if cell.piece not in pieces]
        loose = []
        for block in blocks_of([page], pieces):
            top = block[0].row
            left = min(cell.col for cell in block)
            turned = _moved(turn(block), top, left)
            # A ragged block may not fit its own hole the other way up.
            if shape(turned) == shape(block):
                rest += turned
            else:
                loose.append(turned)
        pages += map(tidy, parts(rest) + loose)
    return tuple(pages)


def inserted(view: CellView, pieces: Pieces, target: int, side: Side) -> tuple[list[Block], set[Seam]]:
    """The pages with the strips beside the target, and the seams that hold them there."""
    moved = [cell for page in view.pages for cell in page if cell.piece in pieces]
    pages = []
    for page in view.pages:
        if pieces_in(page).isdisjoint((*pieces, target)):
            pages.append(page)
            continue
        rest = [cell for cell in page if cell.piece not in pieces]
        for place, cell in enumerate(rest):
            if cell.piece == target:
                held = [cell, *moved] if side == Side.RIGHT else [*moved, cell]
                rest = [*rest[:place], *held, *rest[place + 1 :]]
                break
        pages.append(in_a_row(rest))
    return pages, seams_of([in_a_row(held)])


def touching_cell(block: Block, side: Side, held: int | None) -> Cell:
    """The cell that will touch a target on whose `side` the block lands: from the held one, as far as it goes."""
    cell = next((cell for cell in block if cell.piece == held), block[0])
    if side in (Side.LEFT, Side.RIGHT):
        line = [other for other in block if other.row == cell.row]
    else:
        line = [other for other in block if other.col == cell.col]
    return line[0] if side in (Side.RIGHT, Side.BOTTOM) else line[-1]


def laid_beside(
    view: CellView, pieces: Pieces, target: int, side: Side, held: int | None
) -> tuple[list[Block], set[Seam]]:
    """The pages with the block beside the target, and the seams that hold it there."""
    blocks = blocks_of(view.pages, pieces)
    if len(blocks) != 1:
        raise InputError("The selection is in several parts; move one block at a time")
    home, host = view.locate(target)
    touching = touching_cell(blocks[0], side, held)
    block = _moved_beside(blocks[0], touching, host, side)
    taken = {(cell.row, cell.col) for cell in block}
    covered = (cell.piece for cell in home if (cell.row, cell.col) in taken and cell.piece not in pieces)
    evicted = {cell.piece for piece in covered for cell in rigid_block(view.constraints, piece)}
    staying = [cell for cell in home if cell.piece not in pieces and cell.piece not in evicted]
    pages = []
    for page in view.pages:
        pages += parts([*staying, *block]) if page is home else without([page], pieces)
    pages += blocks_of([home], evicted)
    return pages, seams_of([block]) | {seam(host, touching, side)}


def exchanged(pages: Iterable[Block], first: Block, second: Block, make_room: bool) -> list[Block]:
    """Runs of strips may differ in length, and `make_room`. Blocks in a grid must have one shape."""
    if make_room:
        return [_with_runs_exchanged(page, first, second) for page in pages]
    replacement = {old.piece: new for old, new in zip(first + second, second + first, strict=True)}

    def replaced(cell: Cell) -> Cell:
        return replacement.get(cell.piece, cell)._replace(row=cell.row, col=cell.col)

    return [tuple(map(replaced, page)) for page in pages]


def _with_runs_exchanged(page: Block, first: Block, second: Block) -> Block:
    moving = pieces_in(first) | pieces_in(second)
    if pieces_in(page).isdisjoint(moving):
        return page
    row: list[Cell] = []
    for cell in page:
        if cell.piece == first[0].piece:
            row += second
        elif cell.piece == second[0].piece:
            row += first
        elif cell.piece not in moving:
            row.append(cell)
    return in_a_row(row)


def joined(pages: Sequence[Block], own: Edge, other: Edge, constraints: Constraints) -> tuple[Block, ...]:
    """The pages with the two edges together, which the constraints must lock.

    The other piece brings along all that hangs on it if there is room, and otherwise just what is locked to it.
    """
    if frozenset((own, other)) in seams_of(pages):
        return tuple(pages)
    if constraints.duplex and not _find(pages, other.piece):
        pages = [overleaf(page) if other_face(other.piece) in pieces_in(page) else page for page in pages]
    pages = _with_edges_freed(pages, own, other)
    merged = _with_pages_merged(pages, own, other, constraints)
    if merged:
        return merged
    # The engine will find the group its place again.
    faces = both_faces(pieces_in(rigid_block(constraints, own.piece)), constraints.duplex)
    return ruled([standing_block(constraints, own.piece), *without(pages, faces)], constraints)


def _with_edges_freed(pages: Sequence[Block], own: Edge, other: Edge) -> list[Block]:
    """Parted at the seams that the two edges are in."""
    cut = {met for met in seams_of(pages) if own in met or other in met}
    freed = []
    for page in pages:
        if pieces_in(page).isdisjoint((own.piece, other.piece)):
            freed.append(page)
        else:
            freed += parts(page, cut)
    return freed


def _with_pages_merged(
    pages: Sequence[Block], own: Edge, other: Edge, constraints: Constraints
) -> tuple[Block, ...] | None:
    """With the whole page of the other edge laid against the own one. None if they overlap or break a rule."""
    found_host = _find(pages, own.piece)
    found_guest = _find(pages, other.piece)
    if not (found_host and found_guest):
        return None
    home, host = found_host
    away, guest = found_guest
    if home is away:
        return None
    side = host.edge(own.side).side  # as the page stands
    block = away if guest.edge(side.opposite) == other else turn(away)
    guest = next(cell for cell in block if cell.piece == other.piece)
    merged = (*home, *_moved_beside(block, guest, host, side))
    if len(set(shape(merged))) < len(merged):
        return None
    # A fixed orientation may ask for either way up.
    for whole in (tidy(merged), turn(merged)):
        attempt = tuple(whole if page is home else tidy(page) for page in pages if page is not away)
        if obeyed_by(constraints, attempt):
            return attempt
    return None


def _find(pages: Iterable[Block], piece: int) -> tuple[Block, Cell] | None:
    """The piece's page and cell, if it is on show."""
    return next(((page, cell) for page in pages for cell in page if cell.piece == piece), None)


def _moved_beside(block: Block, touching: Cell, host: Cell, side: Side) -> Block:
    """So that its `touching` cell lies on that side of the host."""
    row, col = host.beside(side)
    return _moved(block, row - touching.row, col - touching.col)


def _moved(block: Block, down: int, across: int) -> Block:
    return tuple(cell._replace(row=cell.row + down, col=cell.col + across) for cell in block)
