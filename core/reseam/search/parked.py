"""Keeps parked groups out of a search, without a rule: they go aside for its length, and come back unchanged."""

from reseam.model.constraints import Constraints
from reseam.model.desk_plan import parked_pages
from reseam.model.faces import both_faces
from reseam.model.rules import Aside
from reseam.model.state import State
from reseam.search.step import Step


class WithoutParked:
    def __init__(self, start: State, parked: frozenset[int]) -> None:
        self._start, self._pages = start, tuple(parked_pages(start, parked))
        shown = sorted(cell.piece for page in self._pages for cell in page)
        self._pieces, self.rest = both_faces(shown, start.constraints.duplex), start
        if shown:
            rules = (rule for rule in start.constraints.rules if self._pieces.isdisjoint(rule.pieces))
            others = tuple(page for page in start.pages if page[0].piece not in self._pieces)
            self.rest = State(others, Constraints((*rules, *map(Aside, shown)), start.constraints.duplex))

    def whole(self, step: Step) -> Step:
        """A step of the search on the `rest`, with the parked groups too."""
        if step.pages is None or not self._pages:
            return step
        if set(step.pages) == set(self.rest.pages):
            return step._replace(pages=self._start.pages)
        return step._replace(pages=(*step.pages, *self._pages))
