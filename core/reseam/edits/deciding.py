"""Edits that add or lift rules on the pieces as they lie."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from reseam.model.cells import outer_edges, pose_in_cells
from reseam.model.cuts import cut_of
from reseam.model.edges import Seam, pair_of
from reseam.model.errors import InputError
from reseam.model.pose import Pose
from reseam.model.rules import Aside, Border, Fetch, Finished, Forbid, Lock, Nudge, Orient, Rule, Span
from reseam.model.state import Pieces, State
from reseam.search.engine import Engine
from reseam.search.vetoes import check_pages, without_vetoed

LEAST_NUDGE_MM = 0.002  # less is what rounding leaves of a nudge that was taken back
NUDGE_DIGITS = 4


def vetted(engine: Engine, state: State) -> State:
    """The last step of an edit that may bring pieces together or free them, for the rules that no engine knows."""
    check_pages(state)
    return without_vetoed(engine, state)


def with_rules(engine: Engine, state: State, rules: Iterable[Rule], lifted: Iterable[Rule] = ()) -> State:
    """The state with some rules more and some less. Its pages give way where they must."""
    return without_vetoed(engine, engine.obeying(state, state.constraints.without(lifted).adding(rules)))


def lift(engine: Engine, state: State, rules: Iterable[Rule]) -> State:
    rules = list(rules)
    still = replace(state, constraints=state.constraints.without(rules))
    check_unfinished(still, [piece for rule in rules if isinstance(rule, Span) for piece in rule.pieces])
    return with_rules(engine, state, (), rules)


def check_unfinished(state: State, pieces: Pieces) -> None:
    """Raises InputError if one of them is on a finished page."""
    if not state.constraints.finished.keys().isdisjoint(pieces):
        raise InputError("That page is finished; Unlock opens it again")


def lock(engine: Engine, state: State, seams: Collection[Seam]) -> State:
    """Confirms the joins at these seams, as their pieces lie."""
    constraints = state.constraints.without_trust({pair_of(seam) for seam in seams})
    new = sorted(set(seams) - constraints.confirmed, key=sorted)
    return engine.obeying(state, constraints.adding(lock_as_laid(engine, state, seam) for seam in new))


def lock_on_trust(engine: Engine, state: State, least: float) -> State:
    """Locks all joins of at least this confidence. They keep it: nobody has looked at them."""
    joins = (join for join in engine.arrange(state).joins if not join.locked and join.confidence >= least)
    return with_rules(engine, state, (lock_as_laid(engine, state, join.seam, join.confidence) for join in joins))


def forbid(engine: Engine, state: State, seams: Collection[Seam]) -> State:
    return with_rules(engine, state, map(Forbid, sorted(seams, key=sorted)))


def fix_orientation(engine: Engine, state: State, pieces: Pieces) -> State:
    angles = state.angles(set(pieces) - state.constraints.fixed.keys())
    return with_rules(engine, state, (Orient(piece, angle) for piece, angle in sorted(angles.items())))


def finish(engine: Engine, state: State, pieces: Pieces) -> State:
    """Accepts all joins of the pages that the pieces are on, and takes those out of the search."""
    chosen = set(pieces) - state.constraints.finished.keys()
    rules = []
    for page in engine.arrange_quickly(state).pages:
        if not page.pieces.isdisjoint(chosen):
            locks = tuple(lock_as_laid(engine, state, join.seam) for join in page.joins)
            borders = tuple(Border(*edge) for edge in outer_edges(page.cells))
            rules.append(Finished(tuple(own.piece for own in page.placements), locks, borders))
    return with_rules(engine, state, rules)


def nudge(state: State, pieces: Pieces, right: float, down: float) -> State:
    """Shifts where the pieces are drawn, by millimetres on the page."""
    before = state.constraints.nudges
    rules = []
    for piece, angle in state.angles(pieces).items():
        old = before.get(piece, Nudge(piece, 0, 0))
        step = complex(right, down) / Pose(angle=angle).turn  # in the piece's own image
        new = Nudge(piece, _rounded_mm(old.right + step.real), _rounded_mm(old.down + step.imag))
        if abs(new.right) + abs(new.down) > LEAST_NUDGE_MM:
            rules.append(new)
    kept = state.constraints.without(before[piece] for piece in pieces if piece in before)
    return replace(state, constraints=kept.adding(rules))


def _rounded_mm(length: float) -> float:
    return round(length, NUDGE_DIGITS) + 0.0  # which turns −0 into 0


def set_aside(engine: Engine, state: State, pieces: Pieces) -> State:
    return with_rules(engine, state, map(Aside, sorted(pieces)), lifted=map(Fetch, pieces))


def fetch(engine: Engine, state: State, pieces: Pieces) -> State:
    """Brings in those of the pieces that are aside, each by itself."""
    if state.constraints.aside(engine.pile).keys().isdisjoint(pieces):
        return state
    by_import = state.constraints.without(map(Aside, pieces)).aside(engine.pile)
    fetched = [Fetch(piece) for piece in sorted(pieces) if piece in by_import]
    return with_rules(engine, state, fetched, lifted=map(Aside, pieces))


def lock_as_laid(engine: Engine, state: State, seam: Seam, on_trust: float | None = None) -> Lock:
    """In rows and columns the seam alone gives the pose, so the lock is sound even if its pieces have parted."""
    first, second = sorted(seam)
    if cut_of(engine.pile, first.piece).in_cells:
        return Lock(seam, pose_in_cells(first, second), on_trust)
    return Lock(seam, state.pose_on(first.piece, second.piece), on_trust)
