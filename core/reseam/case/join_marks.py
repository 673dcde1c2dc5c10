"""Marks the joins that are a finding in themselves: those between bags, and those that a second examiner contests."""

from collections.abc import Sequence
from dataclasses import replace

from reseam.model.arrangement import Arrangement, Join, Page
from reseam.model.bags import Bags
from reseam.model.faces import scrap_of
from reseam.model.fits import Fit
from reseam.model.state import State


class JoinMarker:
    def __init__(self, bags: Bags, contested: Sequence[Fit]) -> None:
        self.bags = bags
        self.contested = contested
        # An edit leaves most pages as they were. Each is kept with its marked form, so that no other gets its identity.
        self._latest: dict[int, tuple[Page, Page]] = {}

    def marked(self, arrangement: Arrangement, state: State) -> Arrangement:
        """Takes the state's arrangement. It is the very same, and so is each page, where no mark changes."""
        pairs = [self._latest.get(id(page)) or (page, self._page(page, state)) for page in arrangement.pages]
        self._latest = {id(pair[0]): pair for pair in pairs}
        if all(page is marked for page, marked in pairs):
            return arrangement
        return replace(arrangement, pages=tuple(marked for _, marked in pairs))

    def _page(self, page: Page, state: State) -> Page:
        if not (self.bags.several or self.contested or page.marked_joins):
            return page
        duplex = state.constraints.duplex
        scraps = {scrap_of(piece, duplex) for fit in self.contested for piece in fit.pieces}

        def marked(join: Join) -> Join:
            between_bags = self.bags.numbers[join.a] != self.bags.numbers[join.b]
            contested = scrap_of(join.a, duplex) in scraps and any(map(Fit.of(state, join).same_as, self.contested))
            if (between_bags, contested) == (join.between_bags, join.contested):
                return join
            return replace(join, between_bags=between_bags, contested=contested)

        joins = tuple(map(marked, page.joins))
        return page if joins == page.joins else replace(page, joins=joins)
