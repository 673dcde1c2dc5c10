"""Runs a solver from an arrangement, under the analyst's constraints."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from reseam.model.arrangement import Arrangement
from reseam.model.cells import Block, overleaf, parts, tidy
from reseam.model.constraints import Constraints
from reseam.model.piece import STRIPS, Pile
from reseam.seams.scores import Scores
from reseam.search.grid import aco, auto
from reseam.search.grid import problem as grid_problem
from reseam.search.grid import vns as grid_vns
from reseam.search.grid.incumbent import Incumbent
from reseam.search.placing import Placer
from reseam.search.step import Step, Steps
from reseam.search.stop import Stop, any_of, never, when_stalled
from reseam.search.strips import problem as strip_problem
from reseam.search.strips import vns as strip_vns

SOLVERS = ("auto", "vns", "aco")


@dataclass(frozen=True)
class State:
    """Everything that an edit can change. With duplex, a page is here by one of its faces."""

    pages: tuple[Block, ...]
    constraints: Constraints


@dataclass(frozen=True)
class Method:
    solver: str = "auto"
    rows: int | None = None  # the most that a page has, if the analyst knows
    cols: int | None = None


class Engine:
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile, self.scores = pile, scores
        self.colony = aco.Colony()
        self.placer = Placer(pile, scores)

    def unsorted(self) -> State:
        """Each piece by itself, as the import found them."""
        return self.completed(State((), Constraints(duplex=self.pile.duplex)))

    def completed(self, state: State) -> State:
        """With just the pieces in play: those that the state lacks come each by itself."""
        duplex, rules = self.pile.duplex, state.constraints
        aside, placed = rules.aside(self.pile), {cell.piece >> duplex for page in state.pages for cell in page}
        missing = (
            p for p in range(0, len(self.pile.pieces), 1 + duplex) if p >> duplex not in placed and p not in aside
        )
        groups = dict.fromkeys(map(rules.standing_group_of, missing))
        loose = (group for group in groups if not (duplex and min(cell.piece for cell in group) % 2))
        kept = (tidy(part) for page in state.pages for part in parts(cell for cell in page if cell.piece not in aside))
        return State((*kept, *loose), rules)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return self.placer.arrange(state.pages, state.constraints, both_faces)

    def search(
        self,
        start: State,
        stop: Stop = never,
        seed: int = 0,
        listener: Callable[[Step], None] | None = None,
        method: Method = Method(),
    ) -> State:
        """Improves until `stop` says so or nothing more is found. The listener hears of every step."""
        steps, patience = self._solver(start, method, np.random.default_rng(seed))
        stop = any_of(stop, when_stalled(patience))
        pages, improved_at = start.pages, 0
        with closing(steps):
            for step in steps:
                if step.pages is not None:
                    pages, improved_at = as_before(step.pages, start.pages, self.pile), step.iteration
                    step = step._replace(pages=pages)
                if listener:
                    listener(step)
                if stop(step.iteration, step.iteration - improved_at):
                    break
        return State(pages, start.constraints)

    def _solver(self, start: State, method: Method, rng: np.random.Generator) -> tuple[Steps, int]:
        """Its steps, and after how many fruitless iterations to give up."""
        if self.pile.cut == STRIPS and not self.pile.duplex and method.solver != "aco" and not method.cols:
            strips = strip_problem.pose_problem(self.pile, self.scores, start.constraints)
            return strip_vns.vns(strips, start.pages, rng), strip_vns.patience(strips)
        grid = grid_problem.pose_problem(self.pile, self.scores, start.constraints, method.rows, method.cols)
        best = Incumbent(grid, start.pages)
        if method.solver == "aco":
            return aco.aco(best, self.colony, rng), aco.PATIENCE
        if method.solver == "vns":
            return grid_vns.vns(best, rng), grid_vns.PATIENCE
        return auto.rebuild(best, rng), auto.patience(best.problem.items)


def as_before(pages: Iterable[Block], before: Iterable[Block], pile: Pile) -> tuple[Block, ...]:
    """Keeps each page where most of its pieces were and on the face that they showed, so the analyst finds it again."""
    place = {cell.piece: rank for rank, page in enumerate(before) for cell in page}
    if pile.duplex:
        pages = [p if 2 * sum(cell.piece in place for cell in p) >= len(p) else overleaf(p) for p in pages]
        place = {piece ^ 1: rank for piece, rank in place.items()} | place

    def rank(page: Block) -> tuple[int, int, int]:
        middle = sorted(place.get(cell.piece, len(place)) for cell in page)[(len(page) - 1) // 2]
        # A grid leaves many scraps, and the pages must not get lost among them.
        return 0 if pile.cut == STRIPS else (len(page) < 12) + (len(page) < 2), middle, -len(page)

    return tuple(sorted(pages, key=rank))
