"""The analyst's acts. Each returns a new state, or raises InputError and changes nothing.

Every act leaves constraints behind that hold it, or the engine would take it back as soon as it resumed.
"""

from collections.abc import Collection, Iterable
from itertools import groupby

from reseam.model.cells import Block, Cell, Seam, Side, in_a_row, seam, seams_of, turn
from reseam.model.constraints import Aside, Constraints, Fetch, Forbid, Lock, Orient, Rule
from reseam.model.errors import InputError
from reseam.seams.scores import index
from reseam.search.engine import Engine, State

Pieces = Collection[int]


def with_groups(state: State, pieces: Pieces) -> set[int]:
    """The pieces and all that are locked to them."""
    return {cell.piece for piece in pieces for cell in state.constraints.group_of(piece)}


def runs(state: State, pieces: Pieces) -> list[Block]:
    """The pieces that lie on pages, as stretches of neighbours."""
    return [tuple(run) for page in state.pages for chosen, run in groupby(page, lambda c: c.piece in pieces) if chosen]


def lock(state: State, seams: Collection[Seam]) -> State:
    return State(state.pages, state.constraints.adding(map(Lock, _sorted(seams))))


def forbid(state: State, seams: Collection[Seam]) -> State:
    return _ruled(state.pages, state.constraints.adding(map(Forbid, _sorted(seams))))


def fix_orientation(state: State, pieces: Pieces) -> State:
    rules = (Orient(cell.piece, cell.turned) for run in runs(state, pieces) for cell in run)
    return State(state.pages, state.constraints.adding(rules))


def turn_over(state: State, pieces: Pieces) -> State:
    """Turns each run by 180° and fixes it so. It no longer fits the neighbours that were not turned."""
    pieces = with_groups(state, pieces)
    pages = tuple(
        in_a_row(
            cell
            for chosen, run in groupby(page, lambda cell: cell.piece in pieces)
            for cell in (turn(run) if chosen else run)
        )
        for page in state.pages
    )
    kept = state.constraints.without(Orient(piece, turned) for piece in pieces for turned in (False, True))
    fixes = [Orient(run[-1].piece, not run[-1].turned) for run in runs(state, pieces)]
    torn = seams_of(state.pages) - seams_of(pages)
    turned = State(pages, kept.adding([*fixes, *map(Forbid, _sorted(torn))]))
    # The run may be meant as several meta-strips, so each part is fixed.
    return fix_orientation(turned, [piece for piece in pieces if piece not in turned.constraints.fixed])


def move_beside(engine: Engine, state: State, pieces: Pieces, target: int, side: Side) -> State:
    """Puts the pieces, in their order, on one side of the target, and locks them to it and each other."""
    pieces = with_groups(state, pieces)
    if target in pieces:
        raise InputError("A strip cannot go beside itself")
    state = fetch(engine, state, pieces)
    moved = [cell for run in runs(state, pieces) for cell in run]
    pages = []
    for page in state.pages:
        rest = [cell for cell in page if cell.piece not in pieces]
        for place, cell in enumerate(rest):
            if cell.piece == target:
                held = [cell, *moved] if side == Side.RIGHT else [*moved, cell]
                rest = [*rest[:place], *held, *rest[place + 1 :]]
                break
        pages.append(in_a_row(rest))
    return _ruled(pages, state.constraints.adding(map(Lock, _sorted(seams_of([in_a_row(held)])))))


def move_apart(engine: Engine, state: State, pieces: Pieces) -> State:
    """Starts a new page with the pieces, and forbids the joins that they leave."""
    pieces = with_groups(state, pieces)
    state = fetch(engine, state, pieces)
    torn = seams_of(state.pages) - seams_of(runs(state, pieces)) - seams_of(_without(state, pieces))
    pages = (*_without(state, pieces), *map(in_a_row, runs(state, pieces)))
    return State(pages, state.constraints.adding(map(Forbid, _sorted(torn))))


def swappable(state: State, pieces: Pieces) -> tuple[Block, Block] | None:
    """The two runs, or the two adjacent strips or meta-strips, that the pieces make up."""
    parts = runs(state, with_groups(state, pieces))
    if len(parts) == 1:
        parts = [tuple(unit) for _, unit in groupby(parts[0], lambda c: state.constraints.group_of(c.piece))]
    return (parts[0], parts[1]) if len(parts) == 2 else None


def swap(engine: Engine, state: State, pieces: Pieces) -> State:
    """Exchanges two runs, and locks each to the new neighbour that fits it better."""
    parts = swappable(state, pieces)
    if parts is None:
        raise InputError("Select two strips, or two runs of strips, to swap")
    instead: dict[int, Block] = {cell.piece: () for part in parts for cell in part}
    instead |= {parts[0][0].piece: parts[1], parts[1][0].piece: parts[0]}
    pages = [in_a_row(new for cell in page for new in instead.get(cell.piece, (cell,))) for page in state.pages]
    made, torn = seams_of(pages) - seams_of(state.pages), seams_of(state.pages) - seams_of(pages)
    rules: list[Rule] = []
    for part in parts:
        ends = {part[0].edge(Side.LEFT), part[-1].edge(Side.RIGHT)}
        if new := _sorted(met for met in made if met & ends):
            allowed = [met for met in new if met not in state.constraints.forbidden] or new
            rules.append(Lock(max(allowed, key=lambda met: engine.scores.odds[tuple(map(index, met))])))
            rules += map(Lock, _sorted(seams_of([part])))
        else:
            rules += map(Forbid, _sorted(met for met in torn if met & ends))
    return _ruled(pages, state.constraints.adding(rules))


def set_aside(state: State, pieces: Pieces) -> State:
    fetched = [Fetch(piece) for piece in pieces]
    return State(_without(state, pieces), state.constraints.without(fetched).adding(map(Aside, sorted(pieces))))


def fetch(engine: Engine, state: State, pieces: Pieces) -> State:
    rules = state.constraints.without(map(Aside, pieces))
    aside = rules.aside(engine.pile)
    return _in_play(engine, state, rules.adding(Fetch(piece) for piece in sorted(pieces) if piece in aside))


def lift(engine: Engine, state: State, rules: Iterable[Rule]) -> State:
    return _in_play(engine, state, state.constraints.without(rules))


def _in_play(engine: Engine, state: State, constraints: Constraints) -> State:
    """Takes off the pages what is now aside, and gives a page to each piece that no longer is."""
    aside = constraints.aside(engine.pile)
    back = sorted(state.constraints.aside(engine.pile).keys() - aside.keys())
    loose = ((Cell(piece, constraints.fixed.get(piece, False)),) for piece in back)
    return State((*_without(state, aside), *loose), constraints)


def _without(state: State, pieces: Pieces) -> tuple[Block, ...]:
    """A page falls apart where a strip is taken out: those on either side are not neighbours."""
    rest = {cell.piece for page in state.pages for cell in page}.difference(pieces)
    return tuple(map(in_a_row, runs(state, rest)))


def _ruled(pages: Iterable[Block], constraints: Constraints) -> State:
    """Breaks the pages at forbidden seams."""
    parts: list[list[Cell]] = []
    for page in pages:
        for place, cell in enumerate(page):
            if place == 0 or seam(page[place - 1], cell, Side.RIGHT) in constraints.forbidden:
                parts.append([])
            parts[-1].append(cell)
    return State(tuple(map(in_a_row, parts)), constraints)


def _sorted(seams: Iterable[Seam]) -> list[Seam]:
    return sorted(seams, key=sorted)
