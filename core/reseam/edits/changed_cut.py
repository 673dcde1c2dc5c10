"""What remains of a state when some of its pieces get another kind of cut."""

from reseam.model.piece import Pile
from reseam.model.rules import Aside, Fetch, Rule
from reseam.model.state import Pieces, State


def rules_lost(state: State, pieces: Pieces) -> list[Rule]:
    """The rules that say how one of the pieces lies. They were stated for its old cut, and for its old image."""
    faces = {piece ^ face for piece in pieces for face in (0, state.constraints.duplex)}
    return [r for r in state.constraints.rules if not isinstance(r, Aside | Fetch) and not faces.isdisjoint(r.pieces)]


def with_cut_changed(state: State, pieces: Pieces, pile: Pile) -> State:
    """Takes a state from before the change, and the pile after it. Gives a state that an engine has yet to complete.

    The pieces leave their pages and lose their rules. A finished page that loses a piece is open again.
    """
    faces, lost = {piece ^ face for piece in pieces for face in (0, pile.duplex)}, rules_lost(state, pieces)
    pages = (tuple(cell for cell in page if cell.piece not in faces) for page in state.pages)
    return State(tuple(filter(None, pages)), state.constraints.without(lost))
