"""What a solver reports each time that it can be stopped."""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

from reseam.model.cells import Block


class Step(NamedTuple):
    iteration: int
    cost: float  # of the best solution so far; lower is better
    pages: tuple[Block, ...] | None  # that solution, if it is new


Steps = Generator[Step, None, None]
Outcome = TypeVar("Outcome")


def finished(work: Generator[None, None, Outcome]) -> Outcome:
    """Runs work that offers chances to stop, without taking any."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
