"""Keeps bags apart: each is searched by itself, with the others aside."""

from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from reseam.model.page_names import with_named_first
from reseam.model.state import State
from reseam.search.page_order import size_class
from reseam.search.parked import WithoutParked
from reseam.search.step import Step, Steps
from reseam.search.vetoes import steps_with_vetoes

if TYPE_CHECKING:
    from reseam.search.engine import Engine, Method


def steps_by_bag(engine: "Engine", start: State, seed: int, method: "Method") -> Steps:
    """The bags take turns, so that a time limit leaves none unsorted. Without that rule, all are searched as one."""
    starts = _states_by_bag(start)
    if len(starts) < 2:
        yield from steps_with_vetoes(engine, start, seed, method)
        return
    latest = [Step(0, 0.0, own.pages) for own in starts]
    with ExitStack() as stack:
        searches = (stack.enter_context(closing(steps_with_vetoes(engine, own, seed, method))) for own in starts)
        running = dict(enumerate(searches))
        while running:
            improved = False
            for bag, steps in list(running.items()):
                if step := next(steps, None):
                    improved |= step.pages is not None
                    latest[bag] = step._replace(pages=step.pages or latest[bag].pages)
                else:
                    del running[bag]
            # That of the bag that is furthest behind, so that a budget of iterations is one for each.
            iteration = min((latest[bag].iteration for bag in running), default=max(own.iteration for own in latest))
            pages = sorted((page for own in latest for page in own.pages or ()), key=size_class)
            whole = with_named_first(State(tuple(pages), start.constraints))
            yield Step(iteration, sum(own.cost for own in latest), whole.pages if improved else None)


def _states_by_bag(state: State) -> list[State]:
    if not (rule := state.constraints.bags_apart):
        return [state]
    pieces = [own.piece for page in state.pages for own in page]
    bags = sorted({rule.bags[piece] for piece in pieces})
    return [WithoutParked(state, frozenset(p for p in pieces if rule.bags[p] != bag)).rest for bag in bags]
