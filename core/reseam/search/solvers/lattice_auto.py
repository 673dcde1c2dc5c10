"""Simulated annealing, helped by an ant, for a shredder's pieces."""

from reseam.search.lattice.auto import Auto
from reseam.search.solvers.lattice import LatticeSolver


class LatticeAuto(LatticeSolver):
    names = ("auto",)
    strategy = Auto
