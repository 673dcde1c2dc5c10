"""The order in which a state lists its pages."""

from statistics import median_low

from reseam.model.cuts import CUTS
from reseam.model.faces import other_face
from reseam.model.groups import Group
from reseam.model.page_names import with_named_first
from reseam.model.piece import Pile
from reseam.model.state import State

FEWEST_ON_A_PAGE = 12  # pieces; smaller groups are listed after the larger ones


def in_order_of(before: State, state: State, pile: Pile) -> State:
    """Keeps each page where most of its pieces were and on the face that they showed, so the analyst finds it again."""
    page_number = {piece: number for number, page in enumerate(before.pages) for piece, _ in page}
    if pile.duplex:
        state = state.turned_over({page[0].piece for page in state.pages if _was_underneath(page, page_number)})
        page_number = {other_face(piece): number for piece, number in page_number.items()} | page_number
    by_size = not CUTS[pile.cut].single_row
    after_all = len(page_number)

    def rank(page: Group) -> tuple[int, int, int]:
        usual_number = median_low(page_number.get(piece, after_all) for piece, _ in page)
        return size_class(page) if by_size else 0, usual_number, -len(page)

    return with_named_first(State(tuple(sorted(state.pages, key=rank)), state.constraints))


def size_class(group: Group) -> int:
    """0 for a page, 1 for a small group and 2 for a loose piece. Pages must not get lost among many scraps."""
    if len(group) >= FEWEST_ON_A_PAGE:
        return 0
    return 1 if len(group) > 1 else 2


def _was_underneath(page: Group, shown_before: dict[int, int]) -> bool:
    """Whether fewer than half of its faces were on show."""
    shown = sum(piece in shown_before for piece, _ in page)
    return 2 * shown < len(page)
