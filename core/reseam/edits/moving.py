"""Edits that move pieces. Each asks the geometry of their kind where they end up, and adds the rules that hold them."""

from dataclasses import replace
from functools import partial

from reseam.edits.deciding import fetch, vetted
from reseam.edits.parking import parted
from reseam.model.edges import Side, pair_of
from reseam.model.errors import InputError
from reseam.model.rules import Forbid, Lock, Orient, Rule
from reseam.model.state import Pieces, State
from reseam.search.engine import Engine, Part
from reseam.search.geometry import Carried, Hover, Move, SnapTarget
from reseam.search.kind_engine import KindEngine


class _CarriedInPile(Carried):
    """Speaks in the pile's numbers for pieces that their own kind's geometry carries."""

    def __init__(self, part: Part, state: State, pieces: Pieces, held: int) -> None:
        self._numbering = numbering = part.numbering
        own = numbering.local_pieces(state.with_groups(pieces))
        self._carried = part.engine.geometry.carry(numbering.local_state(state), own, numbering.local[held])
        self.pieces = frozenset(numbering.in_pile[piece] for piece in self._carried.pieces)

    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        if not self._numbering.has(hover.host):
            return None, "These pieces are of another kind"
        target, remark = self._carried.snap(hover._replace(host=self._numbering.local[hover.host]))
        return target and target.renumbered(self._numbering.in_pile), remark


def carry(engine: Engine, state: State, pieces: Pieces, held: int) -> Carried:
    """Begins a drag with those of the pieces that can go along with the `held` one."""
    return _CarriedInPile(engine.part_of([held]), state, pieces, held)


def drop(engine: Engine, state: State, pieces: Pieces, target: SnapTarget) -> State:
    """Puts the pieces down, locked to the host and to each other. What lay there makes room or comes loose."""
    pieces = state.with_groups(pieces)
    own, numbering = engine.part_of([*pieces, target.host])

    def dropped(before: State) -> State:
        move = own.geometry.dropped(before, numbering.local_pieces(pieces), target.renumbered(numbering.local))
        return _after_move(own, move)

    return vetted(engine, engine.edited(numbering, state, dropped))


def move_beside(engine: Engine, state: State, pieces: Pieces, host: int, side: Side, held: int | None = None) -> State:
    """Drops the pieces on that side of the host, as its page stands. In a grid, `held` comes in line with the host."""
    pieces = state.with_groups(pieces)
    if host in pieces:
        raise InputError("A piece cannot go beside itself")
    state = fetch(engine, state, pieces)
    own, numbering = engine.part_of([*pieces, host])
    local_held = None if held is None else numbering.local[held]
    local_state = numbering.local_state(state)
    target = own.geometry.beside(local_state, numbering.local_pieces(pieces), numbering.local[host], side, local_held)
    return drop(engine, state, pieces, target.renumbered(numbering.in_pile))


def join(engine: Engine, state: State, pieces: Pieces, target: SnapTarget, confirmed: bool = True) -> State:
    """Makes and locks the target's one seam. The engine stays free to part the pieces that came along."""
    own, numbering = engine.part_of([*pieces, target.host])
    local = target.renumbered(numbering.local)

    def joined(before: State) -> State:
        before = replace(before, constraints=before.constraints.without_trust({pair_of(local.seam)}))
        after = own.geometry.joined(before, numbering.local_pieces(pieces), local)
        if not confirmed:
            return _after_move(own, Move(after, [replace(local.lock, placed=True)]))
        return own.obeying(after, after.constraints.adding([local.lock]))

    return vetted(engine, engine.edited(numbering, state, joined))


def move_apart(engine: Engine, state: State, pieces: Pieces) -> State:
    """Starts a new page with the pieces, and forbids the joins that they leave."""
    pieces = state.with_groups(pieces)
    state = fetch(engine, state, pieces)
    return engine.obeying(parted(state, pieces), state.constraints.adding(_left_joins(engine, state, pieces)))


def turn(engine: Engine, state: State, pieces: Pieces, degrees: float = 180) -> State:
    """Turns the pieces clockwise and fixes them so. They no longer fit the neighbours that were not turned."""
    pieces = state.with_groups(pieces)
    for own, numbering in engine.parts_with(pieces):
        state = engine.edited(numbering, state, partial(_turned, own, numbering.local_pieces(pieces), degrees))
    return vetted(engine, state)


def can_swap(engine: Engine, state: State, pieces: Pieces) -> bool:
    if len(parts := engine.parts_with(pieces)) != 1:
        return False
    ((own, numbering),) = parts
    return own.geometry.can_swap(numbering.local_state(state), numbering.local_pieces(state.with_groups(pieces)))


def swap(engine: Engine, state: State, pieces: Pieces) -> State:
    """Exchanges two blocks, and locks each to the new neighbour that fits it best."""
    pieces = state.with_groups(pieces)
    own, numbering = engine.part_of(pieces)

    def swapped(before: State) -> State:
        if not (move := own.geometry.swapped(before, numbering.local_pieces(pieces))):
            raise InputError("Select two pieces, two runs of strips or two blocks of one shape to swap")
        return _after_move(own, move)

    return vetted(engine, engine.edited(numbering, state, swapped))


def _turned(engine: KindEngine, pieces: Pieces, degrees: float, state: State) -> State:
    old = [rule for rule in state.constraints.stated if isinstance(rule, Orient) and rule.piece in pieces]
    angles = state.angles(pieces)
    constraints = state.constraints.without(old).adding(_left_joins(engine, state, pieces))
    after, anchors = engine.geometry.turned(replace(state, constraints=constraints), pieces, degrees)
    fixed = sorted(anchors.union(rule.piece for rule in old).intersection(angles))
    new = [Orient(piece, angles[piece]).turned(degrees) for piece in fixed]
    return engine.obeying(after, constraints.adding(new))


def _after_move(engine: KindEngine, move: Move) -> State:
    """A move confirms none of its locks: each keeps the engine's confidence in its seam."""
    before = move.state.constraints
    # A contradiction must be refused before the new pages are rated.
    state = engine.obeying(move.state, before.adding(move.rules))
    new = {rule for rule in set(state.constraints.rules).difference(before.stated) if isinstance(rule, Lock)}
    locked_pieces = {piece for lock in new for piece in lock.pieces}
    confidence = engine.contacts(replace(state, constraints=before), locked_pieces)
    rated: dict[Rule, Rule] = {lock: replace(lock, on_trust=confidence.get(lock.pieces, 0.0)) for lock in new}
    rules = tuple(rated.get(rule, rule) for rule in state.constraints.rules)
    return replace(state, constraints=replace(before, rules=rules))


def _left_joins(engine: Engine, state: State, pieces: Pieces) -> list[Forbid]:
    """A rule against each join between one of the pieces and another."""
    pages = (page for page in engine.arrange_quickly(state).pages if not page.pieces.isdisjoint(pieces))
    seams = (join.seam for page in pages for join in page.joins if (join.a in pieces) != (join.b in pieces))
    return list(map(Forbid, sorted(seams, key=sorted)))
