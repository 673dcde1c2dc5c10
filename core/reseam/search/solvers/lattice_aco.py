"""Ant colony optimisation for a shredder's pieces."""

from reseam.search.lattice.aco import AntColony
from reseam.search.solvers.lattice import LatticeSolver


class LatticeAco(LatticeSolver):
    names = ("aco",)
    strategy = AntColony
