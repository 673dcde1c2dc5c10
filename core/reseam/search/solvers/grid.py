"""What the solvers for rows and columns share. They serve strips too, as a grid of one row."""

from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.cells.view import blocks_in
from reseam.search.engine import Method
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.problem import pose_problem
from reseam.search.solver import Solver


class GridSolver(Solver):
    def serves(self, engine: CellEngine, method: Method) -> bool:
        return engine.has_tables

    @staticmethod
    def incumbent(engine: CellEngine, start: State, method: Method) -> Incumbent:
        """The start as the best solution so far, in the grid algorithms' arrays."""
        problem = pose_problem(engine.pile, engine.tables, start.constraints, method.rows, method.cols)
        return Incumbent(problem, blocks_in(start))
