"""The switch that keeps bags apart."""

from dataclasses import replace

from reseam.edits.deciding import vetted
from reseam.model.bags import Bags
from reseam.model.rules import BagsApart
from reseam.model.state import State
from reseam.search.engine import Engine
from reseam.search.weak_joins import parts_without, taken_apart


def keep_bags_apart(engine: Engine, state: State, bags: Bags) -> State:
    """Pages come apart between their bags. Raises Contradiction if a lock or a span holds two together."""
    if state.constraints.bags_apart:
        return state
    constraints = state.constraints.adding([BagsApart(bags.numbers)])
    pages = engine.arrange_quickly(state).pages
    joins = (join for page in pages for join in page.joins if bags.numbers[join.a] != bags.numbers[join.b])
    part_of = parts_without(pages, {join.between(engine.pile.duplex) for join in joins}, constraints)
    apart = replace(taken_apart(state, part_of), constraints=constraints)
    return vetted(engine, engine.settled(apart, part_of, like=state))


def let_bags_meet(state: State) -> State:
    rule = state.constraints.bags_apart
    return replace(state, constraints=state.constraints.without([rule])) if rule else state


def with_all_bags(state: State, bags: Bags) -> State:
    """For a state from before further scans were added. If it keeps bags apart, it then does so with theirs too."""
    old = state.constraints.bags_apart
    if not old or old.bags == bags.numbers:
        return state
    rules = tuple(BagsApart(bags.numbers) if rule is old else rule for rule in state.constraints.rules)
    return replace(state, constraints=replace(state.constraints, rules=rules))
