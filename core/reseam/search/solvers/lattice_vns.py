"""Variable neighbourhood search for a shredder's pieces."""

from reseam.search.lattice.vns import Vns
from reseam.search.solvers.lattice import LatticeSolver


class LatticeVns(LatticeSolver):
    names = ("vns",)
    strategy = Vns
