"""What remains of a state when some of its pieces get another kind of cut."""

from reseam.model.faces import both_faces
from reseam.model.groups import without_pieces
from reseam.model.piece import Pile
from reseam.model.rules import Aside, Fetch, Rule
from reseam.model.state import Pieces, State


def rules_lost(state: State, pieces: Pieces) -> list[Rule]:
    """The rules that say how one of the pieces lies. They were stated for its old cut, and for its old image."""
    faces = both_faces(pieces, state.constraints.duplex)
    on_how_they_lie = (rule for rule in state.constraints.rules if not isinstance(rule, Aside | Fetch))
    return [rule for rule in on_how_they_lie if not faces.isdisjoint(rule.pieces)]


def with_cut_changed(state: State, pieces: Pieces, pile: Pile) -> State:
    """Takes a state from before the change, and the pile after it. Gives a state that an engine has yet to complete.

    The pieces leave their pages and lose their rules. A finished page that loses a piece is open again.
    """
    faces = both_faces(pieces, pile.duplex)
    pages = (without_pieces(page, faces) for page in state.pages)
    return State(tuple(filter(None, pages)), state.constraints.without(rules_lost(state, pieces)))
