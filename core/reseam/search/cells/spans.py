"""Lays blocks of cells on one page, with empty cells between them, as the analyst's spans say."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from reseam.evidence.tables.scores import Scores, index
from reseam.model.cells import Block, Cell, cells_of, neighbours, overleaf, parts, pieces_in, seam, tidy, turn
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge, Side
from reseam.model.errors import Contradiction
from reseam.model.faces import other_face
from reseam.model.groups import PosedPiece
from reseam.model.piece import Pile
from reseam.model.rules import Forbid, Span
from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.weakest_cut import Link, weakest_cut


def for_solver(state: State, pile: Pile) -> Constraints:
    """Without the spans. No run of strips may join at a gap that it is too long for, or it would be torn there."""
    constraints = state.constraints
    barred: list[Forbid] = []
    if CUTS[pile.cut].single_row:
        blocks = blocks_in(state)
        for page in map(cells_of, state.pages):
            for left, right in pairwise(parts(page)):
                room = right[0].col - left[-1].col - 1
                ends = [edge for block in blocks if len(block) > room for edge in _ends(block)]
                for facing in (_ends(left)[1], _ends(right)[0]):
                    seams = (frozenset((facing, end)) for end in ends if end.piece != facing.piece)
                    barred += map(Forbid, seams)
    return Constraints((*constraints.without(constraints.spans).rules, *barred), constraints.duplex)


def _ends(strips: Block) -> tuple[Edge, Edge]:
    return strips[0].edge(Side.LEFT), strips[-1].edge(Side.RIGHT)


def spanned(blocks: Iterable[Block], constraints: Constraints, scores: Scores) -> list[Block]:
    """Whatever is in the way of a span comes loose. Raises Contradiction if that is locked there."""
    pages = list(blocks)
    for span in (rule for rule in constraints.rules if isinstance(rule, Span)):
        if constraints.duplex and not _page_with(pages, span.pieces[0]):
            span = span.overleaf
        first, second = span.pieces
        if constraints.duplex:
            pages = [
                overleaf(page) if other_face(second) in pieces_in(page) and first not in pieces_in(page) else page
                for page in pages
            ]
        home = _page_with(pages, first)
        if second in pieces_in(home) and _moved_as(span, home, home) == home:
            continue
        if not pieces_in(home).isdisjoint((second, other_face(second)) if constraints.duplex else (second,)):
            at = pages.index(home)
            pages[at : at + 1] = _parted(home, span, constraints, scores)
            home = _page_with(pages, first)
        away = _page_with(pages, second)
        pages.remove(away)
        at = pages.index(home)
        pages[at : at + 1] = _together(home, _moved_as(span, home, away), span, constraints)
    return pages


def _page_with(pages: Iterable[Block], piece: int) -> Block:
    return next((page for page in pages if piece in pieces_in(page)), ())


def _cell_of(page: Block, piece: int) -> Cell:
    return next(cell for cell in page if cell.piece == piece)


def _moved_as(span: Span, home: Block, away: Block) -> Block:
    """The block with the span's second piece, where the first piece's block wants it."""
    first, second = span.pieces
    host = _cell_of(home, first)
    wanted = cells_of((PosedPiece(first, host.pose), PosedPiece(second, host.pose.then(span.pose))))
    origin, place = _cell_of(wanted, first), _cell_of(wanted, second)
    if _cell_of(away, second).turned != place.turned:
        away = turn(away)
    guest = _cell_of(away, second)
    down = host.row + place.row - origin.row - guest.row
    across = host.col + place.col - origin.col - guest.col
    return tuple(cell._replace(row=cell.row + down, col=cell.col + across) for cell in away)


def _parted(page: Block, span: Span, constraints: Constraints, scores: Scores) -> list[Block]:
    """A page that has both of the span's pieces, but not as that says, in two."""
    first, second = span.pieces
    shown = second if second in pieces_in(page) else other_face(second)
    theirs = weakest_cut(_links(page, span, constraints, scores), [first], [shown])
    if theirs is None:
        raise _contradiction(span)
    away = tidy(cell for cell in page if cell.piece in theirs)
    return [tidy(cell for cell in page if cell.piece not in theirs), away if shown == second else overleaf(away)]


def _links(page: Block, span: Span, constraints: Constraints, scores: Scores) -> Iterator[Link]:
    for a, b, side in neighbours(page):
        met = seam(a, b, side)
        yield a.piece, b.piece, math.inf if met in constraints.locked else float(scores.odds[index(*sorted(met))])
    for other in constraints.spans:
        on_this_page = other not in (span, span.overleaf) and pieces_in(page).issuperset(other.pieces)
        if on_this_page and _moved_as(other, page, page) == page:
            yield other.pieces[0], other.pieces[1], math.inf


def _together(home: Block, away: Block, span: Span, constraints: Constraints) -> list[Block]:
    """One page of both, and then what had to leave it. Pieces nearer to a span's own keep their cells."""
    anchors = {piece for other in constraints.spans for piece in other.pieces}
    upside_down = _must_be_turned((*home, *away), anchors, constraints)

    def distance(cell: Cell, page: Block) -> float:
        own = (other for other in page if other.piece in anchors)
        return min(abs(cell.row - other.row) + abs(cell.col - other.col) for other in own)

    cells = {cell.piece: cell for cell in (*home, *away)}
    order = sorted((distance(cell, page), cell.piece) for page in (home, away) for cell in page)
    laid: dict[tuple[int, int], Cell] = {}
    for _, piece in order:
        if piece not in cells:
            continue
        unit = [cells.pop(own.piece) for own in constraints.group_of(piece)]
        if all(_fits(cell, laid, upside_down, constraints) for cell in unit):
            laid |= {(cell.row, cell.col): cell for cell in unit}
        elif piece in anchors:
            raise _contradiction(span)

    held = (block for block in parts(laid.values()) if not anchors.isdisjoint(pieces_in(block)))
    page = tidy(cell for block in held for cell in block)
    rest = (parts(cell for cell in old if cell.piece not in pieces_in(page)) for old in (home, away))
    loose = [_standing(tidy(block), constraints) for blocks in rest for block in blocks]
    return [turn(page) if upside_down else page, *loose]


def _must_be_turned(cells: Block, anchors: set[int], constraints: Constraints) -> bool:
    """By the first fixed orientation, those of the spans' own pieces first."""
    fixed = [cell for cell in cells if cell.piece in constraints.fixed]
    fixed.sort(key=lambda cell: cell.piece not in anchors)
    return bool(fixed) and constraints.fixed[fixed[0].piece] != fixed[0].turned


def _standing(block: Block, constraints: Constraints) -> Block:
    return turn(block) if _must_be_turned(block, set(), constraints) else block


def _fits(cell: Cell, laid: dict[tuple[int, int], Cell], upside_down: bool, constraints: Constraints) -> bool:
    turned = cell.turned != upside_down
    if (cell.row, cell.col) in laid or constraints.fixed.get(cell.piece, turned) != turned:
        return False
    return not constraints.barred(
        seam(cell, laid[cell.beside(side)], side) for side in Side if cell.beside(side) in laid
    )


def _contradiction(span: Span) -> Contradiction:
    return Contradiction(f"“{span}” cannot hold: other rules lay these pieces elsewhere, or in its way", span)
