"""The engine for strips and grids."""

import numpy as np

from reseam.model.arrangement import Arrangement
from reseam.model.cells import overleaf, parts, seams_of, tidy
from reseam.model.constraints import Constraints
from reseam.model.piece import STRIPS, Pile
from reseam.seams.scores import Scores
from reseam.search.engine import Engine, Method, State
from reseam.search.grid import aco, auto
from reseam.search.grid import problem as grid_problem
from reseam.search.grid import vns as grid_vns
from reseam.search.grid.incumbent import Incumbent
from reseam.search.placing import Placer
from reseam.search.shuffles import ruled, without
from reseam.search.step import Steps
from reseam.search.strips import problem as strip_problem
from reseam.search.strips import vns as strip_vns


class CellEngine(Engine):
    def __init__(self, pile: Pile, scores: Scores) -> None:
        self.pile, self.scores = pile, scores
        self.colony = aco.Colony()
        self.placer = Placer(pile, scores)

    def unsorted(self) -> State:
        return self.completed(State((), Constraints(duplex=self.pile.duplex)))

    def completed(self, state: State) -> State:
        duplex, rules = self.pile.duplex, state.constraints
        aside, placed = rules.aside(self.pile), {cell.piece >> duplex for page in state.pages for cell in page}
        missing = (
            p for p in range(0, len(self.pile.pieces), 1 + duplex) if p >> duplex not in placed and p not in aside
        )
        groups = dict.fromkeys(map(rules.standing_group_of, missing))
        loose = (group for group in groups if not (duplex and min(cell.piece for cell in group) % 2))
        kept = (tidy(part) for page in state.pages for part in parts(cell for cell in page if cell.piece not in aside))
        return State((*kept, *loose), rules)

    def obeying(self, state: State, constraints: Constraints) -> State:
        seams = seams_of([*state.pages, *(overleaf(page) for page in state.pages if constraints.duplex)])
        turned = {cell.piece: cell.turned for page in state.pages for cell in page}
        wrong = [min(met).piece for met in constraints.locked - seams]
        wrong += [piece for piece, way in constraints.fixed.items() if turned.get(piece, way) != way]
        faces = (0, constraints.duplex)
        loose = {cell.piece ^ face for piece in wrong for cell in constraints.group_of(piece) for face in faces}
        return self.completed(State(ruled(without(state.pages, loose), constraints), constraints))

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return self.placer.arrange(state.pages, state.constraints, both_faces)

    def _solver(self, start: State, method: Method, rng: np.random.Generator) -> tuple[Steps, int]:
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
