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
from reseam.model.state import Pieces
from reseam.search.cells.view import CellView, obeyed_by, rigid_block, standing_block


def blocks_of(pages: Iterable[Block], pieces: Pieces) -> list[Block]:
    """The pieces that lie on pages, as blocks of neighbours, each still at its rows and columns."""
    touched = (page for page in pages if not pieces_in(page).isdisjoint(pieces))
    return [block for page in touched for block in parts(cell for cell in page if cell.piece in pieces)]


def without(pages: Iterable[Block], pieces: Pieces) -> list[Block]:
    """A page falls apart where nothing else holds it together."""
    gone, blocks = set(pieces), []
    for page in pages:
        blocks += [page] if gone.isdisjoint(pieces_in(page)) else parts(cell for cell in page if cell.piece not in gone)
    return blocks


def shape(block: Block) -> list[tuple[int, int]]:
    return [(cell.row, cell.col) for cell in tidy(block)]


def ruled(pages: Iterable[Block], constraints: Constraints) -> tuple[Block, ...]:
    """Breaks the pages at seams that a rule bars. Inside a loop, the smaller of the two meta-pieces has to come out."""
    named = {edge.piece for edge in constraints.page_edges.union(*constraints.forbidden)}
    waiting, done = list(pages), list[Block]()
    while waiting:
        page = waiting.pop(0)
        if named.isdisjoint(pieces_in(page)):
            done += tidy_parts(page)
            continue
        barred = constraints.barred(
            seam(a, b, side) for a, b, side in neighbours(page) if a.piece in named or b.piece in named
        )
        if len(apart := parts(page, barred)) != 1:
            waiting[:0] = apart
        elif barred:
            group = {
                cell.piece
                for cell in min((rigid_block(constraints, e.piece) for e in min(map(sorted, barred))), key=len)
            }
            waiting[:0] = without([page], group) + blocks_of([page], group)
        else:
            done.append(tidy(page))
    return tuple(done)


def turned_in_place(view: CellView, pieces: Pieces) -> tuple[Block, ...]:
    pages = []
    for page in view.pages:
        if pieces_in(page).isdisjoint(pieces):
            pages.append(page)
            continue
        rest, loose = [cell for cell in page if cell.piece not in pieces], []
        for block in blocks_of([page], pieces):
            turned = _moved(turn(block), block[0].row, min(cell.col for cell in block))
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
    line = [other for other in block if (other.row == cell.row if side < Side.TOP else other.col == cell.col)]
    return line[0] if side in (Side.RIGHT, Side.BOTTOM) else line[-1]


def laid_beside(
    view: CellView, pieces: Pieces, target: int, side: Side, held: int | None
) -> tuple[list[Block], set[Seam]]:
    """The pages with the block beside the target, and the seams that hold it there."""
    blocks = blocks_of(view.pages, pieces)
    if len(blocks) != 1:
        raise InputError("The selection is in several parts; move one block at a time")
    home, host = view.locate(target)
    touching, (row, col) = touching_cell(blocks[0], side, held), host.beside(side)
    block = _moved(blocks[0], row - touching.row, col - touching.col)
    taken = {(cell.row, cell.col) for cell in block}
    covered = (cell.piece for cell in home if (cell.row, cell.col) in taken and cell.piece not in pieces)
    evicted = {cell.piece for piece in covered for cell in rigid_block(view.constraints, piece)}
    stays = [cell for cell in home if cell.piece not in pieces and cell.piece not in evicted]
    pages = [
        part for page in view.pages for part in (parts([*stays, *block]) if page is home else without([page], pieces))
    ]
    return pages + blocks_of([home], evicted), seams_of([block]) | {seam(host, touching, side)}


def exchanged(pages: Iterable[Block], first: Block, second: Block, make_room: bool) -> list[Block]:
    """Runs of strips may differ in length, and `make_room`. Blocks in a grid must have one shape."""
    if make_room:
        instead: dict[int, Block] = {cell.piece: () for cell in first + second}
        instead |= {first[0].piece: second, second[0].piece: first}
        return [
            page
            if pieces_in(page).isdisjoint(instead)
            else in_a_row(new for cell in page for new in instead.get(cell.piece, (cell,)))
            for page in pages
        ]
    other = {a.piece: b for a, b in zip(first + second, second + first, strict=True)}
    return [tuple(other.get(c.piece, c)._replace(row=c.row, col=c.col) for c in page) for page in pages]


def joined(pages: Sequence[Block], own: Edge, other: Edge, constraints: Constraints) -> tuple[Block, ...]:
    """The pages with the two edges together, which the constraints must lock.

    The other piece brings along all that hangs on it if there is room, and otherwise just what is locked to it.
    """
    if frozenset((own, other)) in seams_of(pages):
        return tuple(pages)
    if constraints.duplex and not any(cell.piece == other.piece for page in pages for cell in page):
        pages = [overleaf(page) if any(cell.piece == other.piece ^ 1 for cell in page) else page for page in pages]
    group = {cell.piece for cell in rigid_block(constraints, own.piece)}
    cut = {met for met in seams_of(pages) if own in met or other in met}
    named = own.piece, other.piece
    pages = [part for page in pages for part in ([page] if pieces_in(page).isdisjoint(named) else parts(page, cut))]
    homes = [(page, cell) for edge in (own, other) for page in pages for cell in page if cell.piece == edge.piece]
    if len(homes) == 2 and homes[0][0] is not homes[1][0]:
        (home, host), (away, guest) = homes
        side = host.edge(own.side).side
        block = away if guest.edge(side.opposite) == other else turn(away)
        guest, (row, col) = next(cell for cell in block if cell.piece == other.piece), host.beside(side)
        page = (*home, *_moved(block, row - guest.row, col - guest.col))
        for whole in (tidy(page), turn(page)):
            attempt = tuple(whole if old is home else tidy_parts(old)[0] for old in pages if old is not away)
            if len(set(shape(whole))) == len(whole) and obeyed_by(constraints, attempt):
                return attempt
    # The engine will find the group its place again.
    faces = group | {piece ^ constraints.duplex for piece in group}
    return ruled([standing_block(constraints, own.piece), *without(pages, faces)], constraints)


def _moved(block: Block, down: int, across: int) -> Block:
    return tuple(cell._replace(row=cell.row + down, col=cell.col + across) for cell in block)
