"""Marks the joins that are a finding in themselves: those between bags, and those that a second examiner contests."""

from collections.abc import Sequence
from dataclasses import replace

from reseam.model.arrangement import Arrangement, Join, Page
from reseam.model.bags import Bags
from reseam.model.faces import scrap_of
from reseam.model.fits import Fit
from reseam.model.state import State


def with_marks(arrangement: Arrangement, state: State, bags: Bags, contested: Sequence[Fit]) -> Arrangement:
    """The very same arrangement and pages, where no mark changes."""
    duplex = state.constraints.duplex
    scraps = {scrap_of(piece, duplex) for fit in contested for piece in fit.pieces}

    def marked(join: Join) -> Join:
        between_bags = bags.numbers[join.a] != bags.numbers[join.b]
        is_contested = scrap_of(join.a, duplex) in scraps and any(map(Fit.of(state, join).same_as, contested))
        if (between_bags, is_contested) == (join.between_bags, join.contested):
            return join
        return replace(join, between_bags=between_bags, contested=is_contested)

    def marked_page(page: Page) -> Page:
        if not (bags.several or contested or page.marked_joins):
            return page
        joins = tuple(map(marked, page.joins))
        return page if joins == page.joins else replace(page, joins=joins)

    pages = tuple(map(marked_page, arrangement.pages))
    return arrangement if pages == arrangement.pages else replace(arrangement, pages=pages)
