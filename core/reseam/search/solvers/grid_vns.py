"""Variable neighbourhood search for rows and columns."""

import numpy as np

from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.engine import Method
from reseam.search.grid import vns
from reseam.search.parameters import Parameters
from reseam.search.solver import Search
from reseam.search.solvers.grid import GridSolver


class GridVns(GridSolver):
    names = ("vns",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        return Search(vns.vns(self.incumbent(engine, start, method), rng, params.grid_vns), params.grid_vns.patience)
