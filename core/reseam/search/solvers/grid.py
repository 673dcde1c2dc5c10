"""The solvers for rows and columns. They serve strips too, as a grid of one row."""

import numpy as np

from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.cells.view import blocks_in
from reseam.search.engine import Method
from reseam.search.grid.aco import aco
from reseam.search.grid.auto import rebuild
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.problem import pose_problem
from reseam.search.grid.vns import vns
from reseam.search.parameters import Parameters
from reseam.search.solver import Search, Solver


class GridSolver(Solver):
    def serves(self, engine: CellEngine, method: Method) -> bool:
        return engine.has_tables

    @staticmethod
    def incumbent(engine: CellEngine, start: State, method: Method) -> Incumbent:
        """The start as the best solution so far, in the grid algorithms' arrays."""
        problem = pose_problem(engine.pile, engine.tables, start.constraints, method.rows, method.cols)
        return Incumbent(problem, blocks_in(start))


class GridRebuild(GridSolver):
    """Ruin and recreate: breaks weak seams and grows the groups again."""

    names = ("auto",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        best = self.incumbent(engine, start, method)
        return Search(rebuild(best, rng, params.grid_rebuild), params.grid_rebuild.patience(best.problem.items))


class GridVns(GridSolver):
    """Variable neighbourhood search."""

    names = ("vns",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        best = self.incumbent(engine, start, method)
        return Search(vns(best, rng, params.grid_vns), params.grid_vns.patience)


class GridAco(GridSolver):
    """Ant colony optimisation."""

    names = ("aco",)

    def search(
        self, engine: CellEngine, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search:
        best = self.incumbent(engine, start, method)
        return Search(aco(best, engine.colony, rng), params.grid_aco.patience)
