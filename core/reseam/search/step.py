"""What a solver reports each time that it can be stopped."""

from collections.abc import Generator
from typing import NamedTuple

from reseam.model.groups import Group


class Step(NamedTuple):
    iteration: int
    cost: float  # of the best solution so far; lower is better
    pages: tuple[Group, ...] | None  # that solution, if it is new


Steps = Generator[Step, None, None]
