"""Ant colony optimisation for rows and columns."""

import numpy as np

from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.engine import Method
from reseam.search.grid import aco
from reseam.search.parameters import Parameters
from reseam.search.solver import Search
from reseam.search.solvers.grid import GridSolver


class GridAco(GridSolver):
    names = ("aco",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        return Search(aco.aco(self.incumbent(engine, start, method), engine.colony, rng), params.grid_aco.patience)
