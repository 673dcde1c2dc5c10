"""Takes pieces out of their group without a rule, so that they can be put down elsewhere."""

from dataclasses import replace

from reseam.model.desk_plan import lying_as_before
from reseam.model.faces import both_faces
from reseam.model.groups import without_pieces
from reseam.model.pose import Pose
from reseam.model.rules import Lock, Orient
from reseam.model.state import Pieces, State
from reseam.search.engine import Engine


def loosened(state: State, pieces: Pieces) -> State:
    """Without the unconfirmed locks that hold the pieces to others: those were only tried."""
    constraints = state.constraints
    if not constraints.on_trust:
        return state
    only_confirmed = replace(state, constraints=constraints.without_trust())
    moving = both_faces(only_confirmed.with_groups(pieces), constraints.duplex)
    pairs = (rule.pieces for rule in constraints.stated if isinstance(rule, Lock))
    parting = {pair for pair in pairs if len(moving.intersection(pair)) == 1}
    return replace(state, constraints=constraints.without_trust(parting))


def take_out(engine: Engine, state: State, pieces: Pieces, degrees: float = 0) -> State:
    """The pieces, and what is locked to them, as groups of their own. Only parking keeps a search from undoing it.

    Freely placed pieces may be turned clockwise on the way. An orientation that was fixed before turns with them.
    """
    before = state
    state = loosened(state, pieces)
    moving = state.with_groups(pieces)
    apart = parted(state, moving)
    if not degrees:
        return before if len(apart.pages) == len(state.pages) else engine.completed(apart)
    turn = Pose(angle=degrees)
    fixed = [rule for rule in state.constraints.stated if isinstance(rule, Orient) and rule.piece in moving]
    rules = state.constraints.without(fixed).adding(rule.turned(degrees) for rule in fixed)
    turned = State(apart.pages, rules).with_poses({piece: turn.then(state.pose_of(piece)) for piece in moving})
    return lying_as_before(engine.completed(turned), turned, both_faces(moving, rules.duplex))


def parted(state: State, pieces: Pieces) -> State:
    """Each page's share of the pieces becomes a page after the others. An engine has yet to make that lawful."""
    remainders = {page: without_pieces(page, pieces) for page in state.pages_with(pieces)}
    staying = (remainders.get(page, page) for page in state.pages)
    taken = (tuple(own for own in page if own.piece in pieces) for page in remainders)
    return replace(state, pages=(*filter(None, staying), *taken))
