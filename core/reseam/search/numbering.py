"""Translates between a mixed pile's piece numbers and those of one kind's engine."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

from reseam.model.arrangement import Page
from reseam.model.constraints import Constraints
from reseam.model.edges import Numbers
from reseam.model.errors import InputError
from reseam.model.groups import PAGES_KEPT, Group, renumbered_group
from reseam.model.piece import label
from reseam.model.rules import Rule
from reseam.model.state import Pieces, State

ANY_PIECE = range(1 << 62)  # maps each number to itself
CONSTRAINTS_KEPT = 8


class Numbering:
    """That of a pile of one kind, where both numbers are the same. "Local" numbers are those of the kind's engine."""

    local: Numbers = ANY_PIECE  # by the pile's number
    in_pile: Numbers = ANY_PIECE  # by the local number

    def has(self, piece: int) -> bool:
        return True

    def local_pieces(self, pieces: Pieces) -> set[int]:
        """Those of the pile's pieces that are of this kind."""
        return {self.local[piece] for piece in pieces if self.has(piece)}

    def local_constraints(self, constraints: Constraints) -> Constraints:
        return constraints

    def local_state(self, state: State) -> State:
        return state

    def local_page(self, page: Page) -> Page:
        return page

    @contextmanager
    def relabelling(self) -> Iterator[None]:
        """An error that names pieces by their local labels leaves with the pile's."""
        yield


class Renumbering(Numbering):
    """That of one kind among several."""

    def __init__(self, members: Sequence[int]) -> None:
        """`members` are the pile's numbers in ascending order."""
        self._members = members
        self._local = {piece: number for number, piece in enumerate(members)}
        self.local = self._local
        self.in_pile = members
        # An edit or a step of the search changes few pages, and the engines cache by the constraints.
        self._local_group = lru_cache(PAGES_KEPT)(self._own_pieces)
        self.pile_group: Callable[[Group], Group] = lru_cache(PAGES_KEPT)(self._in_pile_numbers)
        self._local_constraints = lru_cache(CONSTRAINTS_KEPT)(self._own_constraints)

    def has(self, piece: int) -> bool:
        return piece in self._local

    def local_constraints(self, constraints: Constraints) -> Constraints:
        return self._local_constraints(constraints)

    def local_state(self, state: State) -> State:
        groups = map(self._local_group, state.pages)
        pages = tuple(group for group in groups if group)
        return State(pages, self.local_constraints(state.constraints))

    def local_page(self, page: Page) -> Page:
        return page.renumbered(self.local)

    def pile_constraints(self, before: Constraints, local: Constraints) -> Constraints:
        """The pile's constraints with these in place of the kind's. The rules that remain keep their order."""
        renumbered = (rule.renumbered(self.in_pile) for rule in local.rules)
        # Two locks of one seam are equal, so an old one finds its successor here.
        own = {rule: rule for rule in renumbered}
        kept = (own.get(rule, rule) for rule in before.rules if rule in own or not self._covers(rule))
        return replace(before, rules=tuple(dict.fromkeys((*kept, *own))))

    @contextmanager
    def relabelling(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.args = (re.sub(r"#([0-9]+)", self._pile_label, str(error)),)
            raise

    def _pile_label(self, local_label: re.Match[str]) -> str:
        piece = int(local_label[1]) - 1  # labels count from 1
        return label(self._members[piece])

    def _in_pile_numbers(self, page: Group) -> Group:
        return renumbered_group(page, self._members)

    def _covers(self, rule: Rule) -> bool:
        return bool(rule.pieces) and all(map(self.has, rule.pieces))

    def _own_pieces(self, page: Group) -> Group:
        return renumbered_group((own for own in page if self.has(own.piece)), self.local)

    def _own_constraints(self, constraints: Constraints) -> Constraints:
        rules = (rule.renumbered(self.local) for rule in constraints.rules if self._covers(rule))
        return replace(constraints, rules=tuple(rules))
