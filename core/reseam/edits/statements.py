"""Edits that say what the analyst sees or knows, and move nothing unless it must give way."""

from collections.abc import Collection
from dataclasses import replace

from reseam.edits.deciding import vetted, with_rules
from reseam.model.errors import InputError
from reseam.model.groups import pieces_on
from reseam.model.page_names import name_rules, with_named_first
from reseam.model.rules import InkGoesOn, OnePage, PageName
from reseam.model.state import Pieces, State
from reseam.model.wording import storable
from reseam.search.engine import Engine
from reseam.search.guidance.proposals import Proposal


def ink_goes_on(engine: Engine, state: State, piece: int, place: complex) -> State:
    """At this place of its outline. A neighbour that is blank there comes loose."""
    rule = InkGoesOn(piece, round(place.real, 2), round(place.imag, 2))
    return with_rules(engine, state, [rule])


def of_one_page(engine: Engine, state: State, pieces: Pieces) -> State:
    """If one of the pieces is known to be of a page already, the others are added to that."""
    engine.part_of(pieces)
    earlier = state.constraints.page_sets_among(state.with_groups(pieces))
    members = set(pieces).union(*(rule.pieces for rule in earlier))
    if len(members) < 2:
        raise InputError("Select the pieces or groups that belong to one page")
    return vetted(engine, with_rules(engine, state, [OnePage(tuple(sorted(members)))], earlier))


def name_page(state: State, piece: int, name: str) -> State:
    """Of the group that the piece is in. An empty name takes its name away."""
    names = _names_by_page(state)
    index = state.pages.index(state.page_of(piece))
    name = " ".join(storable(name).split())
    names[index] = [PageName(tuple(sorted(pieces_on(state.pages[index]))), name)] if name else []
    return _with_names(state, [rule for rules in names.values() for rule in rules])


def move_page(state: State, piece: int, places: int) -> State:
    """So many places further down the list of named pages."""
    names = _names_by_page(state)
    index = state.pages.index(state.page_of(piece))
    if index not in names:
        raise InputError("Only a page that has a name keeps its place in the list; name it first")
    order = list(names)
    at = order.index(index)
    order.insert(max(at + places, 0), order.pop(at))
    return _with_names(state, [rule for page in order for rule in names[page]])


def accept(engine: Engine, state: State, proposal: Proposal) -> State:
    """Its best new join is then locked as placed, so that no search takes it back."""
    best = max(proposal.change.gained, key=lambda lock: lock.on_trust or 0)
    return with_rules(engine, replace(state, pages=proposal.state.pages), [replace(best, placed=True)])


def decline(state: State, proposal: Proposal) -> State:
    """That forbids nothing, since some of its joins may be right."""
    return replace(state, constraints=state.constraints.adding([proposal.refusal]))


def _names_by_page(state: State) -> dict[int, list[PageName]]:
    return name_rules(list(map(pieces_on, state.pages)), state.constraints)


def _with_names(state: State, names: Collection[PageName]) -> State:
    constraints = state.constraints.without(state.constraints.names).adding(names)
    return with_named_first(replace(state, constraints=constraints))
