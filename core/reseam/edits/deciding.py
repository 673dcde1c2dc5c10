"""Edits that add or lift rules on the pieces as they lie."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from reseam.model.cells import outer_edges, pose_in_cells
from reseam.model.cuts import cut_of
from reseam.model.edges import Seam, pair_of
from reseam.model.pose import Pose
from reseam.model.rules import Aside, Border, Fetch, Finished, Forbid, Lock, Nudge, Orient, Rule
from reseam.model.state import Pieces, State
from reseam.search.engine import Engine

LEAST_NUDGE_MM = 0.002  # less is what rounding leaves of a nudge that was taken back


def with_rules(engine: Engine, state: State, rules: Iterable[Rule], lifted: Iterable[Rule] = ()) -> State:
    """The state with some rules more and some less. Its pages give way where they must."""
    return engine.obeying(state, state.constraints.without(lifted).adding(rules))


def lift(engine: Engine, state: State, rules: Iterable[Rule]) -> State:
    return with_rules(engine, state, (), rules)


def lock(engine: Engine, state: State, seams: Collection[Seam]) -> State:
    """Confirms the joins at these seams, as their pieces lie."""
    constraints = state.constraints.without_trust({pair_of(seam) for seam in seams})
    new = sorted(set(seams) - constraints.confirmed, key=sorted)
    return engine.obeying(state, constraints.adding(_lock_as_laid(engine, state, seam) for seam in new))


def lock_on_trust(engine: Engine, state: State, least: float) -> State:
    """Locks all joins of at least this confidence. They keep it: nobody has looked at them."""
    joins = (join for join in engine.arrange(state).joins if not join.locked and join.confidence >= least)
    return with_rules(engine, state, (_lock_as_laid(engine, state, join.seam, join.confidence) for join in joins))


def forbid(engine: Engine, state: State, seams: Collection[Seam]) -> State:
    return with_rules(engine, state, map(Forbid, sorted(seams, key=sorted)))


def fix_orientation(engine: Engine, state: State, pieces: Pieces) -> State:
    angles = state.angles(set(pieces) - state.constraints.fixed.keys())
    return with_rules(engine, state, (Orient(*fixed) for fixed in sorted(angles.items())))


def finish(engine: Engine, state: State, pieces: Pieces) -> State:
    """Accepts all joins of the pages that the pieces are on, and takes those out of the search."""
    chosen, rules = set(pieces) - state.constraints.finished.keys(), []
    for page in engine.arrange_quickly(state).pages:
        if not page.pieces.isdisjoint(chosen):
            locks = tuple(_lock_as_laid(engine, state, join.seam) for join in page.joins)
            borders = tuple(Border(*edge) for edge in outer_edges(page.cells))
            rules.append(Finished(tuple(own.piece for own in page.placements), locks, borders))
    return with_rules(engine, state, rules)


def nudge(state: State, pieces: Pieces, right: float, down: float) -> State:
    """Shifts where the pieces are drawn, by millimetres on the page."""
    before, rules = state.constraints.nudges, []
    for piece, angle in state.angles(pieces).items():
        old, step = before.get(piece, Nudge(piece, 0, 0)), complex(right, down) / Pose(angle=angle).turn
        rules.append(Nudge(piece, round(old.right + step.real, 4) + 0.0, round(old.down + step.imag, 4) + 0.0))
    kept = state.constraints.without(before[piece] for piece in pieces if piece in before)
    return replace(state, constraints=kept.adding(r for r in rules if abs(r.right) + abs(r.down) > LEAST_NUDGE_MM))


def set_aside(engine: Engine, state: State, pieces: Pieces) -> State:
    return with_rules(engine, state, map(Aside, sorted(pieces)), map(Fetch, pieces))


def fetch(engine: Engine, state: State, pieces: Pieces) -> State:
    """Brings in those of the pieces that are aside, each by itself."""
    if state.constraints.aside(engine.pile).keys().isdisjoint(pieces):
        return state
    by_import = state.constraints.without(map(Aside, pieces)).aside(engine.pile)
    return with_rules(engine, state, (Fetch(p) for p in sorted(pieces) if p in by_import), map(Aside, pieces))


def _lock_as_laid(engine: Engine, state: State, seam: Seam, on_trust: float | None = None) -> Lock:
    """In rows and columns the seam alone gives the pose, so the lock is sound even if its pieces have parted."""
    first, second = sorted(seam)
    in_cells = cut_of(engine.pile, first.piece).in_cells
    return Lock(seam, pose_in_cells(first, second) if in_cells else state.pose_on(first.piece, second.piece), on_trust)
