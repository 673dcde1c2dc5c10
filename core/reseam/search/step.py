"""What a solver reports each time that it can be stopped."""

from collections.abc import Generator
from typing import NamedTuple

from reseam.model.cells import Block
from reseam.model.pose import Poses


class Step(NamedTuple):
    iteration: int
    cost: float  # of the best solution so far; lower is better
    pages: tuple[Block, ...] | None  # that solution, if it is new
    poses: Poses = ()


Steps = Generator[Step, None, None]
