"""Ruin and recreate for rows and columns: breaks weak seams and grows the groups again."""

import numpy as np

from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.engine import Method
from reseam.search.grid import auto
from reseam.search.parameters import Parameters
from reseam.search.solver import Search
from reseam.search.solvers.grid import GridSolver


class GridRebuild(GridSolver):
    names = ("auto",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        best = self.incumbent(engine, start, method)
        return Search(auto.rebuild(best, rng, params.grid_rebuild), params.grid_rebuild.patience(best.problem.items))
