"""Keeps parked groups out of a search, without a rule: they go aside for its length, and come back unchanged."""

from reseam.model.constraints import Constraints
from reseam.model.desk_plan import parked_pages
from reseam.model.faces import both_faces
from reseam.model.groups import Group
from reseam.model.rules import Aside, OnePage
from reseam.model.state import State
from reseam.search.step import Step


class WithoutParked:
    def __init__(self, start: State, parked: frozenset[int]) -> None:
        self._start = start
        self._pages = tuple(parked_pages(start, parked))
        self.rest = _with_pages_aside(start, self._pages) if self._pages else start

    def whole(self, step: Step) -> Step:
        """A step of the search on the `rest`, with the parked groups too."""
        if step.pages is None or not self._pages:
            return step
        if set(step.pages) == set(self.rest.pages):
            return step._replace(pages=self._start.pages)
        return step._replace(pages=(*step.pages, *self._pages))


def _with_pages_aside(state: State, pages: tuple[Group, ...]) -> State:
    """Without these pages and the rules on their pieces."""
    duplex = state.constraints.duplex
    shown = sorted(piece for page in pages for piece, _ in page)
    faces = both_faces(shown, duplex)
    rules = [rule for rule in state.constraints.rules if faces.isdisjoint(rule.pieces)]
    for rule in state.constraints.rules:
        if isinstance(rule, OnePage) and not faces.isdisjoint(rule.pieces) and not faces.issuperset(rule.pieces):
            rules.append(OnePage(tuple(piece for piece in rule.pieces if piece not in faces)))
    rules += map(Aside, shown)
    others = tuple(page for page in state.pages if page[0].piece not in faces)
    return State(others, Constraints(tuple(rules), duplex))
