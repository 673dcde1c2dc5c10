"""Runs a solver from an arrangement, under the analyst's constraints."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from reseam.model.arrangement import Arrangement
from reseam.model.cells import Block, Cell
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile
from reseam.seams.scores import Scores
from reseam.search.placing import Placer
from reseam.search.step import Step
from reseam.search.stop import Stop, any_of, never, when_stalled
from reseam.search.strips.problem import pose_problem
from reseam.search.strips.vns import patience, vns


@dataclass(frozen=True)
class State:
    """Everything that an edit can change."""

    pages: tuple[Block, ...]
    constraints: Constraints


class Engine:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile, self.scores = pile, scores
        self._placer = Placer(pile, scores)

    def unsorted(self) -> State:
        """Each piece by itself, as the import found them."""
        pieces = (piece for piece in range(len(self.pile.pieces)) if piece not in self.pile.aside)
        return State(tuple((Cell(piece),) for piece in pieces), Constraints())

    def arrange(self, state: State) -> Arrangement:
        return self._placer.arrange(state.pages, state.constraints)

    def search(
        self, start: State, stop: Stop = never, seed: int = 0, listener: Callable[[Step], None] | None = None
    ) -> State:
        """Improves until `stop` says so or nothing more is found. The listener hears of every step."""
        problem = pose_problem(self.pile, self.scores, start.constraints)
        stop = any_of(stop, when_stalled(patience(problem)))
        pages, improved_at = start.pages, 0
        for step in vns(problem, start.pages, np.random.default_rng(seed)):
            if step.pages is not None:
                pages, improved_at = in_familiar_order(step.pages, start.pages), step.iteration
                step = step._replace(pages=pages)
            if listener:
                listener(step)
            if stop(step.iteration, step.iteration - improved_at):
                break
        return State(pages, start.constraints)


def in_familiar_order(pages: Iterable[Block], before: Iterable[Block]) -> tuple[Block, ...]:
    """Keeps each page where most of its pieces were, so that the analyst finds it again."""
    place = {cell.piece: rank for rank, cell in enumerate(cell for page in before for cell in page)}

    def middle(page: Block) -> int:
        return sorted(place.get(cell.piece, len(place)) for cell in page)[(len(page) - 1) // 2]

    return tuple(sorted(pages, key=middle))
